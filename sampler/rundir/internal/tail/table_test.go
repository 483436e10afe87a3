package tail

import (
	"fmt"
	"strings"
	"testing"
	"unicode"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/memory"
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

func TestTablesTooLargeForMemoryAreRefused(t *testing.T) {
	const line = "1 2 3 4\n"
	table := NewTable("x.txt", SampleLead, []record.Column{{Name: "a"}, {Name: "b"}}, Layout{})
	table.split([]byte(strings.Repeat(line, sampleRows)), table)
	table.Size, table.More = int64(10_000_000*len(line)), true
	within := func(bytes float64) error {
		return makeRoom([]*Table{table}, func() memory.Room { return memory.Room{Bytes: bytes, Limit: "here"} })
	}
	if err := within(3e8); err == nil || !strings.Contains(err.Error(), "x.txt: the run's 10.2 million rows") || table.expected() != 0 {
		t.Errorf("got %v, and room for %d rows", err, table.expected())
	}
	if err := within(3e10); err != nil || table.expected() < 10_000_000 {
		t.Errorf("got %v, and room for %d rows", err, table.expected())
	}
}
