package quantity

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
	"cogtui/ui/internal/tex"
)

// Shared is one quantity across several runs.
type Shared struct {
	record.Column // as in the first run that has it; derived only if it is so in all

	// At has its column in each run, or −1. Times Unit, that run's values are in the first one's unit.
	At   []int
	Unit []float64

	first candidate // with the names of all runs
}

// Runs is how many runs have the quantity.
func (s Shared) Runs() int {
	n := 0
	for _, j := range s.At {
		if j >= 0 {
			n++
		}
	}
	return n
}

// Conversion says how a run's own column becomes the quantity.
func (s Shared) Conversion(name string, run int, r *stats.Report) string {
	own := r.Params[s.At[run]].Name
	if s.Unit[run] != 1 {
		own += fmt.Sprintf(" times %.6g", s.Unit[run])
	}
	return fmt.Sprintf("In %s, %s is %s.", name, s.Name, own)
}

// candidate is a column of one run, with all that may tell what it is.
type candidate struct {
	stats.Param
	known *known
	names []string
}

// evidence says whether a column is a quantity seen before, the strongest kind first. A run may
// hold one quantity twice, as h and H0, and then the one of the same name is taken.
var evidence = []func(first, c candidate) bool{
	func(first, c candidate) bool { return first.Name == c.Name && compatible(first, c) },
	func(first, c candidate) bool {
		return compatible(first, c) && slices.ContainsFunc(c.names, func(name string) bool { return slices.Contains(first.names, name) })
	},
	func(first, c candidate) bool { return c.known != nil && first.known == c.known },
	func(first, c candidate) bool {
		return first.known == c.known && c.Label != "" && tex.Plain(c.Label) == tex.Plain(first.Label)
	},
}

// compatible is false where a common name hides two meanings.
func compatible(a, b candidate) bool {
	return a.known == b.known || a.known == nil && a.Label == "" || b.known == nil && b.Label == ""
}

// Match finds each quantity of the runs in all that have it, and lists them with cosmology first.
// Several runs meet in physical units; a lone one keeps its values as they are written.
func Match(runs []*rundir.Snapshot, reports []*stats.Report) []Shared {
	var all []Shared
	for run, r := range reports {
		var left []int
		candidates := make([]candidate, len(r.Params))
		for j, p := range r.Params {
			renames := runs[run].Manifest.Renames[p.Name]
			if len(runs) > 1 {
				p.Column = Physical(p.Column, p.Scale)
			} else {
				p.Column, p.Scale = AsWritten(p.Column, p.Scale), 0
			}
			candidates[j], left = candidate{p, identify(p.Column, renames...), append([]string{p.Name}, renames...)}, append(left, j)
		}
		for _, same := range evidence {
			left = slices.DeleteFunc(left, func(j int) bool {
				i := slices.IndexFunc(all, func(s Shared) bool { return s.At[run] < 0 && same(s.first, candidates[j]) })
				if i >= 0 {
					all[i].add(run, j, candidates[j])
				}
				return i >= 0
			})
		}
		for _, j := range left {
			c := candidates[j]
			s := Shared{Column: withUsualLabel(c.Column), At: slices.Repeat([]int{-1}, len(reports)), Unit: make([]float64, len(reports)), first: c}
			// Two quantities that share a name must not share a row's.
			if run > 0 && slices.ContainsFunc(all, func(t Shared) bool { return t.Name == s.Name }) {
				s.Name += fmt.Sprintf("(%d)", run+1)
			}
			s.add(run, j, c)
			all = append(all, s)
		}
	}
	columns := make([]record.Column, len(all))
	for i, s := range all {
		columns[i] = s.Column
	}
	ordered := make([]Shared, len(all))
	for i, j := range Order(columns) {
		ordered[i] = all[j]
	}
	return ordered
}

// add takes what the files do not say of the unit from the means, since labels disagree on whether
// their factor multiplies or divides. It does so only where the unit is known to vary, and the two
// columns are not plainly the same.
func (s *Shared) add(run, j int, c candidate) {
	first := s.first
	s.At[run], s.Unit[run] = j, cmp.Or(c.Scale, 1)
	s.first.names, s.Derived = append(slices.Clip(first.names), c.names...), s.Derived && c.Derived
	varies := first.known != nil && first.known.scaled ||
		math.Abs(c.Mean) > 3*c.SD && (factor.MatchString(tex.Plain(first.Label)) || factor.MatchString(tex.Plain(c.Label)))
	if ratio := first.Mean * cmp.Or(first.Scale, 1) / c.Mean / s.Unit[run]; varies && (first.Name != c.Name || first.Label != c.Label) && ratio > 0 && !math.IsInf(ratio, 0) {
		s.Unit[run] *= math.Pow10(int(math.Round(math.Log10(ratio))))
	}
}

// Choose picks quantities by their name in any run, or by any of their usual names.
func Choose(all []Shared, wanted []string) ([]Shared, error) {
	var chosen []Shared
	var taken []int
	for _, name := range wanted {
		name = strings.TrimSpace(name)
		k, i := identify(record.Column{Name: name}), -1
		for _, fits := range []func(Shared) bool{
			func(s Shared) bool { return s.Name == name },
			func(s Shared) bool { return slices.Contains(s.first.names, name) },
			func(s Shared) bool { return strings.HasSuffix(s.Name, "--"+name) },
			func(s Shared) bool { return k != nil && s.first.known == k },
		} {
			if i < 0 {
				i = slices.IndexFunc(all, fits)
			}
		}
		if i < 0 {
			return nil, unknown(all, name)
		}
		if !slices.Contains(taken, i) {
			chosen, taken = append(chosen, all[i]), append(taken, i)
		}
	}
	return chosen, nil
}

func unknown(all []Shared, name string) error {
	have, those := "this run has", make([]string, len(all))
	for i, s := range all {
		if those[i] = s.Name; len(s.At) > 1 {
			have = "these runs have"
		}
	}
	return fmt.Errorf("there is no parameter %q; %s %s", name, have, strings.Join(those, ", "))
}
