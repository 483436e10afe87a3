package format

import (
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

const cobayaSuffix = ".updated.yaml"

// cobaya is known by its YAML file, or by the header of its chains.
type cobaya struct{}

func (cobaya) recognises(d *Description) bool {
	return d.has(d.place.file(cobayaSuffix)) || d.headed
}

func (cobaya) describe(d *Description) error {
	d.Sampler = "Cobaya"
	return d.read(d.place.file(cobayaSuffix), (*Description).parseCobaya)
}

// parseCobaya takes roles, labels and limits from root.updated.yaml. The file can hold Python,
// which stays text here.
func (d *Description) parseCobaya(path, text string) error {
	var file struct {
		Theory map[string]yaml.Node
		Params map[string]yaml.Node
	}
	if err := yaml.Unmarshal([]byte(text), &file); err != nil {
		return textfile.Errorf(path, 0, "this is not Cobaya's YAML: %w", err)
	}
	d.Theory = textfile.Clean(strings.Join(slices.Sorted(maps.Keys(file.Theory)), ", "))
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
