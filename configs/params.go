package configs

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"cogtui/configs/textfile"
)

var validName = regexp.MustCompile(`^[\pL_][\pL\pN_.-]{0,99}$`)

// nameRule keeps a parameter's name fit for the chain files.
func nameRule(table, name string) rule {
	return rule{table, name, validName.MatchString(name), "a name of letters, digits and underscores that starts with a letter"}
}

// entries returns the names in [params] or [derived], leaving out those that are set to false.
func (c *Config) entries(key string, most int) (*node, []string, error) {
	table := c.source.child(key)
	switch {
	case table == nil:
		return nil, nil, nil
	case table.table == nil:
		return nil, nil, table.mismatch(key, "a table of names, as in ["+key+".H0]")
	case len(table.keys) > most:
		return nil, nil, table.errorf("[%s] has %d entries, above the limit of %d", key, len(table.keys), most)
	case c.Backend.Kind == KindCobaya && len(table.keys) > 0:
		return nil, nil, table.errorf("[%s] cannot be used with a Cobaya file, which holds the parameters itself", key)
	}
	var names []string
	for _, name := range table.keys {
		if r := nameRule(key, name); !r.ok {
			return nil, nil, table.table[name].errorf("%s in [%s] is not %s", textfile.Quote(name), key, r.want)
		}
		if keep, isFlag := table.table[name].value.(bool); keep || !isFlag {
			names = append(names, name)
		}
	}
	return table, names, nil
}

func (c *Config) fillParams() error {
	table, names, err := c.entries("params", textfile.MaxColumns)
	if err != nil {
		return err
	}
	sampled := 0
	for _, name := range names {
		p, key, n := Param{Name: name}, "params."+name, table.child(name)
		if err := decode(n, key, &p); err != nil {
			return err
		}
		if p.Fixed != nil {
			p = Param{Name: name, Fixed: p.Fixed, Start: *p.Fixed}
			err = c.require(rule{key + ".fixed", p.Start, finite(p.Start), "finite"})
		} else {
			err = c.checkSampled(key, n, &p)
			sampled++
		}
		if err != nil {
			return err
		}
		c.Params = append(c.Params, p)
	}
	switch {
	case sampled == 0 && c.Backend.Kind != KindCobaya:
		return c.Errorf("params", "no parameter is sampled; add one, as [params.x] with prior = [0, 1]")
	case sampled > textfile.MaxParams:
		return c.Errorf("params", "%d parameters are sampled, above the limit of %d", sampled, textfile.MaxParams)
	}
	return nil
}

func (c *Config) checkSampled(key string, n *node, p *Param) error {
	if len(p.Prior) == 0 && len(p.Normal) == 0 {
		hint := ""
		others := slices.DeleteFunc(slices.Clone(c.source.child("params").keys), func(k string) bool { return k == p.Name })
		if near := textfile.Nearest(p.Name, others); near != "" {
			hint = fmt.Sprintf("; or did you mean params.%s?", near)
		}
		return c.Errorf(key, "%s has no prior; give prior = [min, max], normal = [mean, sd] or fixed = value%s", key, hint)
	}
	if err := cmp.Or(c.checkPrior(key, p.Prior, p.Normal), c.checkLabel(key, &p.Label)); err != nil {
		return err
	}
	if p.Periodic && len(p.Normal) > 0 {
		return c.Errorf(key+".periodic", "%s is periodic, so it needs a flat prior = [min, max], and no normal", key)
	}
	if len(p.Prior) == 0 {
		p.Prior = []float64{math.Inf(-1), math.Inf(1)}
	}
	lo, hi := p.Prior[0], p.Prior[1]
	start, width := lo/2+hi/2, (hi-lo)/10
	if len(p.Normal) > 0 {
		start, width = min(max(p.Normal[0], lo), hi), min(p.Normal[1], width)
		if math.Abs(start-p.Normal[0]) > 30*p.Normal[1] {
			return c.Errorf(key+".normal", "%s.normal is %s, which has no weight inside its prior %s", key, list(p.Normal), list(p.Prior))
		}
	} else if !finite(hi - lo) {
		return c.Errorf(key+".prior", "%s.prior is %s; a flat prior needs finite limits", key, list(p.Prior))
	}
	if n.child("start") == nil {
		p.Start = start
	}
	if n.child("width") == nil {
		p.Width = width
	}
	if !(p.Start >= lo && p.Start <= hi && finite(p.Start)) {
		blame := key + ".start"
		if n.child("start").dir == "" { // the start is a preset's, so the user changed the prior
			blame = key + ".prior"
		}
		return c.Errorf(blame, "%s.start is %v, outside its prior %s", key, p.Start, list(p.Prior))
	}
	return c.require(
		rule{key + ".width", p.Width, p.Width > 0 && finite(p.Width), "positive; to pin the parameter, use fixed"},
		rule{key + ".spread", p.Spread, p.Spread >= 0 && finite(p.Spread), "0 or more"},
	)
}

func (c *Config) checkPrior(key string, prior, normal []float64) error {
	return c.require(
		rule{key + ".prior", list(prior), len(prior) == 0 || len(prior) == 2 && prior[0] < prior[1], "[min, max], with min below max"},
		rule{
			key + ".normal", list(normal),
			len(normal) == 0 || len(normal) == 2 && finite(normal[0]) && finite(normal[1]) && normal[1] > 0, "[mean, sd], with sd positive",
		},
	)
}

// list prints numbers as TOML does.
type list []float64

func (l list) String() string { return strings.ReplaceAll(fmt.Sprint([]float64(l)), " ", ", ") }

func (c *Config) checkLabel(key string, label *string) error {
	// In double quotes, TOML reads \tau as a tab and "au".
	if strings.ContainsFunc(*label, unicode.IsControl) {
		return c.Errorf(key+".label", `%s.label holds a control character; put LaTeX in single quotes, as in '\tau'`, key)
	}
	*label = strings.Trim(textfile.Clean(*label), "$ ")
	return nil
}

func (c *Config) fillDerived() error {
	table, names, err := c.entries("derived", textfile.MaxColumns-textfile.MaxParams)
	if err != nil {
		return err
	}
	for _, name := range names {
		d, key, n := Derived{Name: name}, "derived."+name, table.child(name)
		if slices.ContainsFunc(c.Params, func(p Param) bool { return p.Name == name }) {
			return c.Errorf(key, "%s is a parameter, not a derived one; put its prior in [params.%s], as normal = [mean, sd]", name, name)
		}
		if _, bare := n.value.(bool); !bare {
			if err := decode(n, key, &d); err != nil {
				return err
			}
		}
		if err := cmp.Or(c.checkPrior(key, d.Prior, d.Normal), c.checkLabel(key, &d.Label)); err != nil {
			return err
		}
		c.Derived = append(c.Derived, d)
	}
	return nil
}
