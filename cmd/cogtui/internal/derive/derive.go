package derive

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// Formulae is the value of --derive. Each may use those before it.
type Formulae []*Formula

// Set adds one.
func (all *Formulae) Set(text string) error {
	f, err := Parse(text)
	if err == nil {
		*all = append(*all, f)
	}
	return err
}

func (*Formulae) String() string { return "" }

// Type implements pflag.Value.
func (*Formulae) Type() string { return "formula" }

// bound is a formula, with the place and the factor to physical units of each input in one run.
// A pinned input has the place −1, and its value for a factor.
type bound struct {
	*Formula
	columns []int
	scales  []float64
}

// bind returns the formulae that suit a run, and for each of all the reason that it does not, or nil.
func (all Formulae) bind(s *rundir.Snapshot) (suited []bound, faults []error) {
	var names []string
	for _, c := range s.Manifest.Columns {
		names = append(names, c.Name)
	}
	for _, f := range all {
		b, err := f.bind(s, names)
		if faults = append(faults, err); err == nil {
			suited, names = append(suited, b), append(names, f.Name)
		}
	}
	return suited, faults
}

func (f *Formula) bind(s *rundir.Snapshot, names []string) (bound, error) {
	b := bound{Formula: f}
	if slices.Contains(names, f.Name) {
		return b, fmt.Errorf("%s already has a parameter %s", s.Path, f.Name)
	}
	for _, input := range f.inputs {
		j := slices.Index(names, input)
		if j < 0 {
			// CosmoSIS puts a section before each name.
			j = slices.IndexFunc(names, func(name string) bool {
				return slices.Contains(s.Manifest.Renames[name], input) || strings.HasSuffix(name, "--"+input)
			})
		}
		if value, pinned := s.Manifest.Fixed[input]; j < 0 && pinned {
			b.columns, b.scales = append(b.columns, -1), append(b.scales, value)
			continue
		} else if j < 0 {
			hint := "it has " + strings.Join(names, ", ")
			if near := textfile.Nearest(input, names); near != "" {
				hint = "did you mean " + near + "?"
			}
			return b, fmt.Errorf("%s has no parameter %s; %s", s.Path, textfile.Quote(input), hint)
		}
		b.columns, b.scales = append(b.columns, j), append(b.scales, cmp.Or(s.Scales[names[j]], 1))
	}
	return b, nil
}

// Check refuses a formula that suits none of the runs. Of several runs, some may lack its inputs, or
// have the parameter already; it returns a remark on each that is then left without.
func (all Formulae) Check(runs ...*rundir.Snapshot) (remarks []string, err error) {
	faults := make([][]error, len(runs))
	for i, s := range runs {
		_, faults[i] = all.bind(s)
	}
	for k, f := range all {
		if !slices.ContainsFunc(faults, func(own []error) bool { return own[k] == nil }) {
			return nil, fmt.Errorf("--derive %s: %w", textfile.Quote(f.text), faults[0][k])
		}
		for i, s := range runs {
			suited, _ := all.bind(s)
			if !slices.ContainsFunc(suited, func(b bound) bool { return b.Name == f.Name }) &&
				!slices.ContainsFunc(s.Manifest.Columns, func(c record.Column) bool { return c.Name == f.Name }) {
				remarks = append(remarks, fmt.Sprintf("%s is not derived where %v", f.Name, faults[i][k]))
			}
		}
	}
	return remarks, nil
}

// Gaps tells of each column, from the first that a formula gave, that some samples have no value for.
func Gaps(r *stats.Report, first int) (gaps []string) {
	for j := first; j < len(r.Params); j++ {
		lost := 0.0
		for _, c := range r.Chains {
			for row, weight := range c.Draws.Weights {
				if !c.Excluded && math.IsNaN(c.Draws.Columns[j][row]) {
					lost += weight
				}
			}
		}
		if lost > 0 {
			gaps = append(gaps, fmt.Sprintf("%s has no value in %.3g%% of the samples, which its figures leave out", r.Params[j].Name, 100*lost/r.Samples))
		}
	}
	return gaps
}

// Deriver adds the formulae that suit it to the snapshots of one run in turn, and computes only the rows
// that are new.
type Deriver struct {
	Formulae
	done map[string][][]float64 // each table as it was last returned
}

// Apply returns the snapshot with the new columns. A value that is not finite is NaN.
func (d *Deriver) Apply(s *rundir.Snapshot) *rundir.Snapshot {
	suited, _ := d.bind(s)
	if len(suited) == 0 {
		return s
	}
	var added []record.Column
	for _, b := range suited {
		added = append(added, b.Column)
	}
	earlier := d.done
	d.done = map[string][][]float64{}
	return s.Extended(added, func(table string, rows int, columns [][]float64) [][]float64 {
		before := earlier[table]
		if len(before) != len(columns)+len(suited) {
			before = make([][]float64, len(columns)+len(suited))
		}
		for _, b := range suited {
			columns = append(slices.Clip(columns), b.fill(rows, columns, before))
		}
		d.done[table] = columns
		return columns
	})
}

// fill returns the formula's column. It keeps the values from before, as far as their inputs are the same.
func (b bound) fill(rows int, columns, before [][]float64) []float64 {
	values := before[len(columns)]
	same := min(len(values), rows)
	for _, j := range b.columns {
		for row := 0; j >= 0 && row < same; row++ {
			if math.Float64bits(columns[j][row]) != math.Float64bits(before[j][row]) {
				same = row
			}
		}
	}
	if same < len(values) {
		values = slices.Clone(values[:same]) // an earlier snapshot may still be read
	}
	inputs := slices.Clone(b.scales)
	for row := same; row < rows; row++ {
		for i, j := range b.columns {
			if j >= 0 {
				inputs[i] = b.scales[i] * columns[j][row]
			}
		}
		v := b.value(inputs)
		if math.IsInf(v, 0) {
			v = math.NaN()
		}
		values = append(values, v)
	}
	return values
}
