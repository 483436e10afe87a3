package format

import (
	"fmt"
	"strings"
	"testing"
	"unicode"

	"cogtui/sampler/record"
)

func FuzzDescription(f *testing.F) {
	for _, seed := range []string{
		"a* \\alpha # why\nb\n", "a 0 N\n", "burn_removed = T\nignore_rows=0.3\n",
		"params:\n  a: &p {prior: [0, 1], latex: a}\n  b: *p\n", "params: {a: {prior: {dist: truncnorm, a: -1, b: 2, scale: 2}}}",
		"data.parameters['a'] = [1, 0, None, 1, 1, 'nuisance']",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, parse := range []func(*Description, string, string) error{
			(*Description).parseNames, (*Description).parseRanges, (*Description).parseProperties,
			(*Description).parseCobaya, (*Description).parseMontePython,
			(*Description).parseInputParams, (*Description).parseNestedStats, (*Description).parseLogZ,
		} {
			d := Description{Scales: map[string]float64{}, Columns: []record.Column{{Name: "a"}, {Name: "b"}}}
			shown := fmt.Sprint(parse(&d, "file", text), d.Theory)
			for _, c := range d.Columns {
				if shown += c.Name + c.Label; c.Name == "" || strings.ContainsFunc(shown, unicode.IsControl) {
					t.Fatalf("%+v in %q", c, shown)
				}
			}
		}
	})
}
