package tail

import (
	"fmt"
	"strings"
	"testing"
	"unicode"

	"cogtui/sampler/record"
)

func FuzzRows(f *testing.F) {
	for _, seed := range []string{"1 2 3 4\n0.5 1D2 3 nan\n", "# weight minuslogpost b a\n1 2 3 4\n", "1;2,5;\"3\";4\n,,,\n"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		rows := NewTable("file", SampleLead, []record.Column{{Name: "a"}, {Name: "b", Derived: true}}, Layout{})
		rows.partial = rows.split(text, rows)
		rows.FinishLastLine()
		c := rows.Columns()
		steps, _ := rows.Steps(nil)
		for i, w := range c[0] {
			if sum := w + c[1][i] + c[2][i]; w < 0 || sum-sum != 0 || i > 0 && steps[i] < steps[i-1] {
				t.Fatalf("row %d of %+v", i, c)
			}
		}
		if shown := fmt.Sprint(rows.Skipped); strings.ContainsFunc(shown, unicode.IsControl) {
			t.Fatalf("%q", shown)
		}
	})
}
