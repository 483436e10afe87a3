package legacy

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/configs/textfile"
	"cogtui/sampler/internal/tapefile"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// calls returns the run's calls in the model's parameters and the runs that it started from, or else
// why they cannot be used.
func (s *source) calls(m *posterior.Model) (run posterior.EarlierRun, ancestors []string, lack string) {
	switch {
	case s.snapshot.State == record.Foreign:
		return run, nil, "another sampler keeps no tapes"
	case m.Replay == nil:
		return run, nil, "this run does not fit its theory"
	}
	file, err := tapefile.Read(s.snapshot.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && file.Calls == nil:
		return run, nil, "it has kept none"
	case err != nil:
		return run, nil, err.Error()
	}
	if lack = difference(file.Header, m); lack != "" {
		return run, nil, textfile.Clean(lack)
	}
	for _, way := range file.From {
		if path := filepath.Join(s.snapshot.Path, way); hasTapes(path) {
			ancestors = append(ancestors, path)
		}
	}

	// A prior that is wider by this share of itself, or a cut that keeps this much more in its logarithm, opens no new ground.
	const slack = 0.2
	run = posterior.EarlierRun{Name: shown(s.path), Searched: m.LogPriorMass < file.LogPriorMass+slack}
	run.SameData = len(m.Data) > 0 && maps.Equal(m.Data, s.snapshot.Manifest.Data)
	var columns []int
	var params []posterior.Param
	for _, i := range m.Replay.Inputs {
		was, sampled := file.Inputs[m.Params[i].Name]
		column := slices.IndexFunc(s.snapshot.Manifest.Columns, func(c record.Column) bool { return c.Name == m.Params[i].Name })
		if !sampled || column < 0 {
			run.Pinned = true
			continue
		}
		now, limits := room(m.Params[i]), s.snapshot.Manifest.Columns[column]
		run.Searched = run.Searched && max(was[0]-now[0], now[1]-was[1]) < slack*(was[1]-was[0])
		columns, params = append(columns, column), append(params, m.Params[i])
		run.Min, run.Max = append(run.Min, limit(limits.Min, -1)), append(run.Max, limit(limits.Max, 1))
	}
	if !run.Pinned {
		run.Cloud = s.cloud(columns, params)
	}
	// A mode that is found late brings scouts and draws of its own. A full file may have missed that.
	last := file.Calls[len(file.Calls)-1].Restarts
	if status := s.snapshot.Status; status != nil && status.Search != nil {
		last = max(last, status.Search.Restarts)
	}
	for _, e := range file.Calls {
		run.Calls = append(run.Calls, posterior.EarlierCall{
			X: point(m, file.Header, e.X), Scout: e.Scout, Drawn: e.Drawn && e.Restarts == last,
			Name: e.Name, Size: e.Size, Tape: func() *posterior.Tape { return file.Tape(e) },
		})
	}
	return run, ancestors, ""
}

func hasTapes(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, tapefile.Name))
	return err == nil
}

func limit(v *float64, side int) float64 {
	if v == nil {
		return math.Inf(side)
	}
	return *v
}

// difference says why a model's theory may not give the tapes of a file, or nothing if it should.
func difference(h tapefile.Header, m *posterior.Model) string {
	old, now := h.Theory, m.Replay.Theory
	for _, name := range slices.Sorted(maps.Keys(now.Code)) {
		if was, known := old.Code[name]; known && was != now.Code[name] {
			return name + " has been edited"
		}
	}
	inputs := map[string]bool{}
	for _, i := range m.Replay.Inputs {
		inputs[m.Params[i].Name] = true
	}
	for _, name := range slices.Sorted(maps.Keys(inputs)) {
		_, sampled := h.Inputs[name]
		if _, pinned := old.Pins[name]; !sampled && !pinned {
			return "its theory was not given " + name
		}
	}
	for _, name := range slices.Sorted(maps.Keys(h.Inputs)) {
		if !inputs[name] {
			return "it varied " + name + ", which this theory does not"
		}
	}
	for _, name := range keysOfBoth(old.Pins, now.Pins) {
		was, had := old.Pins[name]
		if is, has := now.Pins[name]; !inputs[name] && (had != has || was != is) {
			return "the two do not pin " + name + " alike"
		}
	}
	for _, name := range keysOfBoth(old.Traits, now.Traits) {
		if old.Traits[name] != now.Traits[name] {
			return fmt.Sprintf("the two differ in %s", name)
		}
	}
	return ""
}

func keysOfBoth[V any](a, b map[string]V) []string {
	return slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))))
}

// point returns a call's point in the model's parameters.
func point(m *posterior.Model, h tapefile.Header, old []float64) []float64 {
	x := make([]float64, len(m.Params))
	for i, p := range m.Params {
		input, j := slices.Contains(m.Replay.Inputs, i), slices.Index(h.Params, p.Name)
		switch {
		case j >= 0 && (input || old[j] > p.Min && old[j] < p.Max):
			x[i] = old[j]
		case input:
			x[i] = h.Theory.Pins[p.Name]
		default:
			x[i] = p.Start
		}
	}
	return x
}

// cloud returns samples of equal weight in some columns, or nil if they are too few to give a density.
func (s *source) cloud(columns []int, params []posterior.Param) (cloud [][]float64) {
	const size, leastEach = 2000, 20 // rows, for each column
	rows, total := s.rows(), 0.0
	if rows < leastEach*len(columns) {
		return nil
	}
	for _, c := range s.report.Chains {
		if !c.Excluded {
			total += floats.Sum(c.Draws.Weights)
		}
	}
	inputs := posterior.Model{Params: params}
	step := total / float64(min(size, rows))
	left := step / 2
	for _, c := range s.report.Chains {
		for row := 0; row < len(c.Draws.Weights) && !c.Excluded; row++ {
			for left -= c.Draws.Weights[row]; left < 0; left += step {
				theta := make([]float64, len(columns))
				for j, column := range columns {
					theta[j] = c.Draws.Columns[column][row]
				}
				// A report turns a periodic parameter to centre its peak, and the calls have it within its limits.
				inputs.Wrap(theta)
				cloud = append(cloud, theta)
			}
		}
	}
	return cloud
}
