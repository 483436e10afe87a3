// Package legacy reads what earlier runs can give to a new one: their real calls where the theory is the
// same, and else a start and a covariance.
package legacy

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/internal/tapefile"
	"cogtui/sampler/posterior"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// mostAncestors is how many runs are read beside those named, which started from them. Each costs a
// real call to check.
const mostAncestors = 3

// source is an earlier run.
type source struct {
	path     string
	snapshot *rundir.Snapshot
	report   *stats.Report // of its exact samples or of its preview, whichever are worth more
}

// Read returns the legacy of some runs to a model, and a sentence for each that says what it gives.
// A run that cannot be read gives nothing.
func Read(ctx context.Context, m *posterior.Model, paths []string) (l *posterior.Legacy, notes []string) {
	l = new(posterior.Legacy)
	var seen []os.FileInfo
	places := map[string]bool{}
	named := len(paths)
	paths = slices.Clone(paths)
	for i := 0; i < len(paths) && len(seen) < named+mostAncestors; i++ {
		path := paths[i]
		if info, err := os.Stat(path); err == nil && slices.ContainsFunc(seen, func(other os.FileInfo) bool { return os.SameFile(info, other) }) {
			continue
		} else if err == nil {
			seen = append(seen, info)
		}
		s, err := open(ctx, path)
		if err != nil {
			notes = append(notes, fmt.Sprintf("Nothing is taken from %s: %v.", shown(path), err))
			continue
		}
		var taken []string
		run, ancestors, lack := s.calls(m)
		if paths = append(paths, ancestors...); lack == "" {
			// A copy of a run has the same calls, which must not teach in one and be witnesses in the other.
			run.Calls = slices.DeleteFunc(run.Calls, func(c posterior.EarlierCall) bool {
				place := fmt.Sprint(c.X)
				defer func() { places[place] = true }()
				return places[place]
			})
			l.Runs, taken = append(l.Runs, run), append(taken, fmt.Sprintf("%d real calls, if a fresh one agrees with them", len(run.Calls)))
		} else {
			lack = " Its calls are not used, since " + lack + "."
		}
		if covariance, centre := s.start(m); covariance != nil && i < named && len(centre) > len(l.Centre) {
			l.Covariance, l.Centre = covariance, centre
			taken = append(taken, "the start and the covariance of "+listed(covariance.Names, len(m.Params)))
		}
		if taken == nil {
			taken = []string{"nothing"}
		}
		notes = append(notes, fmt.Sprintf("From %s: %s.%s", shown(path), strings.Join(taken, "; "), lack))
	}
	if l.Apart = apart(m, l); l.Apart {
		for row := range l.Centre {
			l.Centre[row] = m.Params[slices.IndexFunc(m.Params, func(p posterior.Param) bool { return p.Name == l.Covariance.Names[row] })].Start
		}
		notes = append(notes, "No earlier run has been near this model's own start, so burn-in climbs from there all the same.")
	}
	return l, notes
}

// apart says that the start which the user has given lies far from an earlier posterior, and from every earlier call.
func apart(m *posterior.Model, l *posterior.Legacy) bool {
	const far = 5 // times the posterior's width, or the start's own if that is more
	if l.Covariance == nil && l.Runs == nil {
		return false
	}
	hinted := (&posterior.Model{Params: m.Params, Legacy: l}).Hinted().Params
	near := func(at func(i int) float64) bool {
		for i, p := range m.Params {
			if !p.Unset && math.Abs(at(i)-p.Start) > far*max(hinted[i].Spread, p.Spread, p.Width) {
				return false
			}
		}
		return true
	}
	for _, run := range l.Runs {
		if slices.ContainsFunc(run.Calls, func(c posterior.EarlierCall) bool { return near(func(i int) float64 { return c.X[i] }) }) {
			return false
		}
	}
	return l.Covariance == nil || !near(func(i int) float64 { return hinted[i].Start })
}

func listed(names []string, all int) string {
	const most = 8
	if len(names) == all {
		return "every parameter"
	} else if len(names) > most {
		return fmt.Sprintf("%d of the %d parameters", len(names), all)
	}
	return strings.Join(names, ", ")
}

// shown returns a path from the working folder, if it lies within that.
func shown(path string) string {
	if here, err := os.Getwd(); err == nil {
		if short, err := filepath.Rel(here, path); err == nil && filepath.IsLocal(short) {
			return short
		}
	}
	return path
}

func open(ctx context.Context, path string) (*source, error) {
	const mostRows = 100_000
	reader, err := rundir.Open(path)
	if err != nil {
		return nil, err
	}
	s := &source{path: path}
	if s.snapshot, err = reader.ReadAll(ctx); err != nil {
		return nil, err
	}
	s.report = stats.Analyse(s.snapshot, stats.Options{MaxRows: mostRows})
	if preview, err := s.snapshot.Previewed(); err == nil && !(s.report.LeastESS > preview.Preview.ESS) {
		s.report = stats.Analyse(preview, stats.Options{MaxRows: mostRows})
	}
	return s, nil
}

// start returns the covariance and the mean of those of the model's parameters that the run has sampled
// or derived, and has found inside the model's prior. It returns nil if there are none.
func (s *source) start(m *posterior.Model) (*posterior.Covariance, []float64) {
	const samplesEach = 3 // for each parameter; fewer give a covariance that is worse than none
	var columns []int
	var names []string
	var sizes []float64
	for j, p := range s.report.Params {
		if p.SD > 0 && !math.IsInf(p.SD, 0) && !p.Periodic {
			for _, name := range append([]string{p.Name}, s.snapshot.Manifest.Renames[p.Name]...) {
				columns, names, sizes = append(columns, j), append(names, name), append(sizes, p.SD*cmp.Or(p.Scale, 1))
			}
		}
	}
	c := new(posterior.Covariance)
	var chosen []int
	var units, centre []float64
	rows, factors := m.Match(names, sizes)
	for i, row := range rows {
		if row < 0 || slices.Contains(chosen, columns[row]) {
			continue
		}
		old, p := s.report.Params[columns[row]], m.Params[i]
		if unit := factors[i] * cmp.Or(old.Scale, 1); unit*old.Mean > p.Min && unit*old.Mean < p.Max {
			c.Names, chosen, units, centre = append(c.Names, p.Name), append(chosen, columns[row]), append(units, unit), append(centre, unit*old.Mean)
		}
	}
	if chosen == nil || s.rows() < samplesEach*len(chosen) {
		return nil, nil
	}
	covariance, correlation := s.report.Covariance(chosen), mat.NewSymDense(len(chosen), nil)
	for i := range chosen {
		c.Matrix = append(c.Matrix, make([]float64, len(chosen)))
		for j := range chosen {
			c.Matrix[i][j] = covariance.At(i, j) * units[i] * units[j]
			correlation.SetSym(i, j, covariance.At(i, j)/math.Sqrt(covariance.At(i, i)*covariance.At(j, j)))
		}
	}
	if math.IsNaN(mat.Sum(correlation)) || !new(mat.Cholesky).Factorize(correlation) {
		return nil, nil
	}
	return c, centre
}

func (s *source) rows() (n int) {
	for _, c := range s.report.Chains {
		if !c.Excluded {
			n += len(c.Draws.Weights)
		}
	}
	return n
}

// Header describes a model's calls to the runs that will start from the one in dir.
func Header(m *posterior.Model, dir string, from []string) tapefile.Header {
	h := tapefile.Header{Theory: m.Replay.Theory, Inputs: map[string][2]float64{}, LogPriorMass: m.LogPriorMass}
	for _, p := range m.Params {
		h.Params = append(h.Params, p.Name)
	}
	for _, i := range m.Replay.Inputs {
		h.Inputs[m.Params[i].Name] = room(m.Params[i])
	}
	dir, _ = filepath.Abs(dir) // without a working folder, Rel fails below
	for _, path := range from {
		path, _ = filepath.Abs(path)
		if way, err := filepath.Rel(dir, path); err == nil {
			h.From = append(h.From, way)
		}
	}
	return h
}

// room is the range over which a parameter's prior sends scouts.
func room(p posterior.Param) [2]float64 { return [2]float64{p.Quantile(0.01), p.Quantile(0.99)} }
