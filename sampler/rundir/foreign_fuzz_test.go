package rundir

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
		for _, parse := range []func(*description, string, string) error{
			(*description).parseNames, (*description).parseRanges, (*description).parseProperties,
			(*description).parseCobaya, (*description).parseMontePython,
		} {
			d := description{columns: []record.Column{{Name: "a"}, {Name: "b"}}}
			shown := fmt.Sprint(parse(&d, "file", text), d.theory)
			for _, c := range d.columns {
				if shown += c.Name + c.Label; c.Name == "" || strings.ContainsFunc(shown, unicode.IsControl) {
					t.Fatalf("%+v in %q", c, shown)
				}
			}
		}
	})
}

func FuzzRows(f *testing.F) {
	for _, seed := range []string{"1 2 3 4\n0.5 1D2 3 nan\n", "# weight minuslogpost b a\n1 2 3 4\n", "1;2,5;\"3\";4\n,,,\n"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		rows := newTable("file", sampleLead, []record.Column{{Name: "a"}, {Name: "b", Derived: true}})
		rows.partial = rows.split(text, rows)
		rows.finishLastLine()
		c := rows.chain(1, nil)
		for i, w := range c.Weights {
			if sum := w + c.MinusLogPost[i] + c.Columns[0][i]; w < 0 || sum-sum != 0 || i > 0 && c.Steps[i] < c.Steps[i-1] {
				t.Fatalf("row %d of %+v", i, c)
			}
		}
		if shown := fmt.Sprint(c.Skipped); strings.ContainsFunc(shown, unicode.IsControl) {
			t.Fatalf("%q", shown)
		}
	})
}
