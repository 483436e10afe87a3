package backend

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"cogtui/configs"
	"cogtui/sampler/posterior"
)

// newModel turns the config's parameters into a model. Fast gives a parameter's speed where the
// config does not.
func newModel(cfg *configs.Config, fast func(name string) bool) *posterior.Model {
	m := &posterior.Model{Fixed: map[string]float64{}}
	for _, p := range cfg.Params {
		if p.Fixed != nil {
			m.Fixed[p.Name] = *p.Fixed
			continue
		}
		param := posterior.Param{
			Name: p.Name, Label: cmp.Or(p.Label, label(p.Name)),
			Min: p.Prior[0], Max: p.Prior[1], Start: p.Start, Spread: p.Spread, Width: p.Width, Fast: fast(p.Name),
			Periodic: p.Periodic,
		}
		if p.Fast != nil {
			param.Fast = *p.Fast
		}
		if len(p.Normal) > 0 {
			param.Shape = posterior.Normal(p.Normal[0], p.Normal[1], param.Min, param.Max)
		}
		m.Params = append(m.Params, param)
	}
	return m
}

// addDerived appends the names that the model lacks, with the config's labels.
func addDerived(m *posterior.Model, cfg *configs.Config, names ...string) {
	for _, name := range names {
		if hasParam(m, name) || slices.ContainsFunc(m.Derived, func(d posterior.Derived) bool { return d.Name == name }) {
			continue
		}
		d := posterior.Derived{Name: name, Label: label(name)}
		for _, given := range cfg.Derived {
			if given.Name == name {
				d.Label = cmp.Or(given.Label, d.Label)
				if len(given.Prior) > 0 {
					d.Min, d.Max = limit(given.Prior[0]), limit(given.Prior[1])
				}
			}
		}
		m.Derived = append(m.Derived, d)
	}
}

func limit(v float64) *float64 {
	if math.IsInf(v, 0) {
		return nil
	}
	return &v
}

func askedFor(cfg *configs.Config) []string {
	names := make([]string, len(cfg.Derived))
	for i, d := range cfg.Derived {
		names[i] = d.Name
	}
	return names
}

func indexOf(m *posterior.Model, name string) int {
	return slices.IndexFunc(m.Params, func(p posterior.Param) bool { return p.Name == name })
}

// hasParam says whether any of the names is sampled or pinned.
func hasParam(m *posterior.Model, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		_, pinned := m.Fixed[name]
		return pinned || indexOf(m, name) >= 0
	})
}

func startOf(m *posterior.Model) []float64 {
	x := make([]float64, len(m.Params))
	for i, p := range m.Params {
		x[i] = p.Start
	}
	return x
}

// named returns every parameter at x, pinned ones too.
func named(m *posterior.Model, x []float64) map[string]float64 {
	values := make(map[string]float64, len(x)+len(m.Fixed))
	maps.Copy(values, m.Fixed)
	for i, p := range m.Params {
		values[p.Name] = x[i]
	}
	return values
}

// label gives LaTeX for the usual names, and makes any other safe to typeset.
func label(name string) string {
	return cmp.Or(map[string]string{
		"omega_b": `\omega_{\rm b}`, "omega_dm": `\omega_{\rm dm}`, "H0": `H_0`, "z_re": `z_{\rm re}`, "tau": `\tau`,
		"Omega_k": `\Omega_k`, "Omega_m": `\Omega_{\rm m}`, "Omega_Lambda": `\Omega_\Lambda`,
		"n_s": `n_{\rm s}`, "A_s": `10^{10}A_{\rm s}`, "logA": `\ln(10^{10}A_{\rm s})`, "A_planck": `A_{\rm Planck}`,
		"mnu": `\Sigma m_\nu`, "nnu": `N_{\rm eff}`, "nrun": `n_{\rm run}`, "wa": `w_a`, "YHe": `Y_{\rm He}`,
		"sigma8": `\sigma_8`, "rdrag": `r_{\rm drag}`, "z_r": `z_{\rm r}`, "l_d": `\ell_{\rm d}`, "chi2": `\chi^2`,
	}[name], strings.ReplaceAll(name, "_", `\_`))
}

// identifyModel adds the parameters and their priors to the identity. Starts, widths and labels
// leave the posterior as it is, so they may change.
func (b *Backend) identifyModel() {
	var sampled, derived []string
	for _, p := range b.model.Params {
		sampled = append(sampled, p.Name)
	}
	for _, d := range b.model.Derived {
		derived = append(derived, d.Name)
	}
	b.identity["params"], b.identity["derived"] = strings.Join(sampled, " "), strings.Join(derived, " ")
	prior := func(limits, normal []float64) string {
		var parts []string
		if len(limits) > 0 {
			parts = append(parts, fmt.Sprintf("prior [%v, %v]", limits[0], limits[1]))
		}
		if len(normal) > 0 {
			parts = append(parts, fmt.Sprintf("normal [%v, %v]", normal[0], normal[1]))
		}
		return strings.Join(parts, ", ")
	}
	for _, p := range b.config.Params {
		switch key := "params." + p.Name; {
		case p.Fixed != nil:
			b.identity[key] = fmt.Sprint("fixed at ", *p.Fixed)
		case b.model.Params[indexOf(b.model, p.Name)].Fast:
			b.identity[key] = prior(p.Prior, p.Normal) + ", fast"
		default:
			b.identity[key] = prior(p.Prior, p.Normal)
		}
		if p.Periodic {
			b.identity["params."+p.Name] += ", periodic"
		}
	}
	for _, d := range b.config.Derived {
		if text := prior(d.Prior, d.Normal); text != "" {
			b.identity["derived."+d.Name] = text
		}
	}
}

var quoted = regexp.MustCompile(`"([^"]+)"`)

// keyNamedIn returns the config's key for the first name that a theory's message quotes.
func (b *Backend) keyNamedIn(message string) string {
	if match := quoted.FindStringSubmatch(message); match != nil {
		name := match[1]
		_, setting := b.config.Backend.CAMB[name]
		switch {
		case setting:
			return "backend.camb." + name
		case slices.Contains(askedFor(b.config), name):
			return "derived." + name
		case b.model != nil && hasParam(b.model, name):
			return "params." + name
		}
	}
	return "backend.kind"
}
