package format

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/tail"
)

const cobayaSuffix = ".updated.yaml"

// cobaya is known by its YAML file, or by the header of its chains.
type cobaya struct{}

// cobayaHeader returns the names in a line "# weight minuslogpost …", after those two.
func cobayaHeader(h head) []string {
	for _, line := range h.above {
		if fields := tail.HeaderFields([]byte(line)); fields != nil && strings.EqualFold(fields[0], "weight") && fields[1] == "minuslogpost" {
			return fields[tail.SampleLead:]
		}
	}
	return nil
}

func (cobaya) recognises(d *Description) bool {
	return d.has(d.place.file(cobayaSuffix)) || !d.has(d.place.file(namesSuffix)) && cobayaHeader(d.head) != nil
}

func (cobaya) describe(d *Description) (err error) {
	d.Sampler, d.NamedBy = "Cobaya", d.head.path
	switch names := cobayaHeader(d.head); {
	case d.has(d.place.file(namesSuffix)), names == nil && d.head.header() == nil:
		err = d.readNames()
	case names == nil || d.head.text.Columns != nil:
		err = plainTable{}.describe(d) // a spreadsheet has moved or added columns
	default:
		for _, name := range names {
			d.Columns = append(d.Columns, record.Column{Name: name, Derived: isCobayaFigure(name)})
		}
		d.inferTemperature()
	}
	return errors.Join(err, d.read(d.place.file(cobayaSuffix), (*Description).parseCobaya), d.read(d.place.file(".logZ"), (*Description).parseLogZ))
}

func isCobayaFigure(name string) bool {
	return name == "chi2" || strings.HasPrefix(name, "chi2__") || strings.HasPrefix(name, "minuslogprior")
}

// inferTemperature serves chains that have lost their YAML. Cobaya divides minuslogpost by the
// temperature, and leaves its parts as they are.
func (d *Description) inferTemperature() {
	at := func(name string) int {
		return slices.IndexFunc(d.Columns, func(c record.Column) bool { return c.Name == name })
	}
	prior, chi2 := at("minuslogprior"), at("chi2")
	if prior < 0 || chi2 < 0 || len(d.head.rows) < 3 || d.head.width() != tail.SampleLead+len(d.Columns) {
		return
	}
	var ratios []float64
	for _, row := range d.head.rows {
		ratios = append(ratios, (row[tail.SampleLead+prior]+row[tail.SampleLead+chi2]/2)/row[1])
	}
	if t := ratios[0]; slices.Max(ratios)-slices.Min(ratios) < 1e-3*t && math.Abs(t-1) > 0.01 {
		d.setTemperature(fmt.Sprintf("%.4g", t))
	}
}

func (d *Description) parseLogZ(_, text string) error {
	var file struct {
		Value string `yaml:"logZ"`
		Error string `yaml:"logZstd"`
	}
	if yaml.Unmarshal([]byte(text), &file) == nil { // a damaged one costs only the figure
		d.Evidence = evidenceOf(file.Value, file.Error)
	}
	return nil
}

var cobayaNested = regexp.MustCompile(`(?i)polychord|nest|nautilus`)

// takeCobayaSampler reads the kind of samples from the blocks sampler and post.
func (d *Description) takeCobayaSampler(path string, sampler, post *yaml.Node) error {
	name, options := sampler.Value, &yaml.Node{}
	if sampler.Kind == yaml.MappingNode && len(sampler.Content) > 0 {
		name = sampler.Content[0].Value
		options = yamlField(sampler, name)
	}
	if name == "evaluate" {
		return textfile.Errorf(path, 0, "Cobaya's evaluate wrote this run, and its rows are not samples of the posterior")
	}
	if cobayaNested.MatchString(name) || yamlField(options, "sampler_type").Value == Nested {
		d.Kind = Nested
	}
	if post.Kind == yaml.MappingNode { // it has cooled the chains
		skipped, _ := textfile.Float(yamlField(post, "skip").Value)
		d.BurnRemoved = skipped > 0
	} else if t := yamlField(options, "temperature"); t.Value != "" {
		d.setTemperature(t.Value)
	}
	return nil
}

// parseCobaya takes roles, labels and limits from root.updated.yaml. The file can hold Python,
// which stays text here.
func (d *Description) parseCobaya(path, text string) error {
	var file struct {
		Theory        map[string]yaml.Node
		Params        map[string]yaml.Node
		Sampler, Post yaml.Node
	}
	if err := yaml.Unmarshal([]byte(text), &file); err != nil {
		return textfile.Errorf(path, 0, "this is not Cobaya's YAML: %w", err)
	}
	d.Theory = textfile.Clean(strings.Join(slices.Sorted(maps.Keys(file.Theory)), ", "))
	if err := d.takeCobayaSampler(path, &file.Sampler, &file.Post); err != nil {
		return err
	}
	if !slices.ContainsFunc(d.Columns, func(c record.Column) bool { return file.Params[c.Name].Kind != 0 }) {
		return nil // the chains have lost their header
	}
	for j := range d.Columns {
		c := &d.Columns[j]
		node := file.Params[c.Name]
		prior := yamlField(&node, "prior")
		c.Derived = prior.Kind != yaml.MappingNode && prior.Kind != yaml.SequenceNode
		if label := yamlField(&node, "latex"); label.Tag != "!!null" && label.Value != "" {
			c.Label = textfile.Clean(label.Value)
		}
		if c.Derived {
			c.Min, c.Max = yamlLimit(yamlField(&node, "min")), yamlLimit(yamlField(&node, "max"))
		} else {
			c.Min, c.Max = priorLimits(prior)
		}
		periodic := cmp.Or(yamlField(&node, "periodic").Value, yamlField(prior, "periodic").Value)
		c.Periodic = strings.EqualFold(periodic, "true") && c.Min != nil && c.Max != nil
		renames := yamlField(&node, "renames")
		for _, other := range append([]*yaml.Node{renames}, renames.Content...) {
			if other.Tag == "!!str" {
				if d.Renames == nil {
					d.Renames = map[string][]string{}
				}
				d.Renames[c.Name] = append(d.Renames[c.Name], textfile.Clean(other.Value))
			}
		}
	}
	return nil
}

// priorLimits returns the support of [min, max], of {min, max}, or of SciPy's usual distributions.
func priorLimits(prior *yaml.Node) (lo, hi *float64) {
	if prior.Kind == yaml.SequenceNode && len(prior.Content) == 2 {
		return yamlLimit(prior.Content[0]), yamlLimit(prior.Content[1])
	}
	number := func(key string, otherwise float64) float64 {
		if v := yamlLimit(yamlField(prior, key)); v != nil {
			return *v
		}
		return otherwise
	}
	if lo, hi = yamlLimit(yamlField(prior, "min")), yamlLimit(yamlField(prior, "max")); lo != nil || hi != nil {
		return lo, hi
	}
	loc, scale := number("loc", 0), number("scale", 1)
	scaled := func(key string) *float64 {
		if v := yamlLimit(yamlField(prior, key)); v != nil {
			return limitAt(loc + scale**v)
		}
		return nil
	}
	switch yamlField(prior, "dist").Value {
	case "", "uniform", "beta", "triang":
		return limitAt(loc), limitAt(loc + scale)
	case "halfnorm", "halfcauchy", "expon", "gamma", "lognorm", "chi2", "rayleigh":
		return limitAt(loc), nil
	case "truncnorm", "loguniform", "reciprocal":
		return scaled("a"), scaled("b")
	}
	return nil, nil
}

// yamlField returns an empty node if there is no such key.
func yamlField(mapping *yaml.Node, key string) *yaml.Node {
	if mapping.Alias != nil {
		mapping = mapping.Alias
	}
	for i := 0; mapping.Kind == yaml.MappingNode && i+1 < len(mapping.Content); i += 2 {
		if value := mapping.Content[i+1]; mapping.Content[i].Value == key && value.Alias != nil {
			return value.Alias
		} else if mapping.Content[i].Value == key {
			return value
		}
	}
	return &yaml.Node{}
}

func yamlLimit(node *yaml.Node) *float64 {
	if v, ok := textfile.Float(node.Value); ok {
		return limitAt(v)
	}
	return nil
}
