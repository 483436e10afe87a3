package stats

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

func TestEstimatesByHand(t *testing.T) {
	nan := math.NaN()
	s := foreign(
		Draws{[]float64{1, 3}, [][]float64{{0, 4}, {7, 7}, {nan, 1}}},
		Draws{[]float64{2, 2}, [][]float64{{4, 6}, {7, 7}, {1, 8}}},
	)
	s.Manifest.Columns[2].Derived = true
	r := Analyse(s, noBurnIn())
	// The chains have means 3 and 5 and variances 3 and 1, so R−1 = (1+1) / 2.
	if p := r.Params[0]; p.Mean != 4 || !within(p.SD, math.Sqrt(3), 1e-12) || p.Q025 != 0 || p.Median != 4 || p.Q975 != 6 || !within(r.RMinus1, 1, 1e-12) {
		t.Errorf("got %+v and R-1 %g", p, r.RMinus1)
	}
	if p := r.Params[1]; p.Mean != 7 || p.SD != 0 || !math.IsNaN(p.ESS) {
		t.Errorf("the constant column gave %+v", p)
	}
	if p := r.Params[2]; p.Mean != 3 {
		t.Errorf("the column with a gap gave %+v", p)
	}
	if p := r.Estimate(0, 2); p.Mean != 5 || p.Name != "x1" {
		t.Errorf("chain 2 gave %+v", p)
	}
}

func TestBurnIn(t *testing.T) {
	type changes []func(*rundir.Snapshot)
	mark := func(step int64) func(*rundir.Snapshot) {
		return func(s *rundir.Snapshot) { s.Marks.BurnIn = map[int]int64{1: step} }
	}
	restarted := func(s *rundir.Snapshot) { s.Status.Chains[0].BurnIn.Steps = 20 }
	other := func(s *rundir.Snapshot) { s.Status, s.Manifest.Format = nil, 0 }
	for name, c := range map[string]struct {
		changes changes
		option  *float64
		samples float64
		source  BurnInSource
	}{
		"none":                  {nil, nil, 40, FromAnnealing},
		"mark within a row":     {changes{mark(13)}, nil, 27, FromMark},
		"mark past the end":     {changes{mark(99)}, nil, 0, FromMark},
		"step for the mark":     {changes{mark(13)}, new(5.0), 35, FromOption},
		"fraction":              {nil, new(0.5), 20, FromOption},
		"restart after a mark":  {changes{mark(5), restarted}, nil, 20, FromAnnealing},
		"mark that reaches":     {changes{mark(5), restarted, func(s *rundir.Snapshot) { s.ReachesBack = map[int]bool{1: true} }}, nil, 35, FromMark},
		"other sampler":         {changes{other}, nil, 40, FromSuggestion},
		"other sampler's files": {changes{other, func(s *rundir.Snapshot) { s.IgnoreRows = 3 }}, nil, 10, FromFiles},
	} {
		s := own(Draws{[]float64{10, 10, 10, 10}, [][]float64{{1, 2, 3, 4}}})
		for _, change := range c.changes {
			change(s)
		}
		if r := Analyse(s, Options{BurnIn: c.option}); r.Samples != c.samples || r.Chains[0].Source != c.source || s.Chains[0].Weights[1] != 10 {
			t.Errorf("%s: %g samples from %s, want %g from %s", name, r.Samples, r.Chains[0].Source, c.samples, c.source)
		}
	}
}

func TestConvergedIsTheReports(t *testing.T) {
	s := own(healthy(5, 3, 2000)...)
	s.Manifest.Columns[1].Derived = true
	s.Marks = record.Marks{BurnIn: map[int]int64{1: 701}, Excluded: map[int]bool{3: true}}
	r := Analyse(s, Options{})
	if ess, rhat := Converged(s); ess != r.LeastESS || rhat != r.WorstRHat || r.Samples != 3299 {
		t.Errorf("%g and %g, but the report has %g and %g from %g samples", ess, rhat, r.LeastESS, r.WorstRHat, r.Samples)
	}
	history := r.History(4)
	if len(history) != 4 || history[3].LeastESS != r.LeastESS || !(history[0].LeastESS < r.LeastESS/2) {
		t.Errorf("history %+v", history)
	}
}

func TestAnalyserFollowsChanges(t *testing.T) {
	var a Analyser
	s := own(healthy(6, 2, 2000)...)
	s.Revision = 1
	first := a.Analyse(s, Options{})
	s.Status.Chains[1].Idle = 1000
	second := a.Analyse(s, Options{})
	if &first.Params[0] != &second.Params[0] || len(first.Findings) != 0 || len(second.Findings) != 1 {
		t.Errorf("a new status must reuse the estimates and refresh the findings: %v, then %v", first.Findings, second.Findings)
	}
	s.Status.Chains[1].BurnIn.Steps = 2000
	if r := a.Analyse(s, Options{}); r.Samples != 2000 {
		t.Errorf("%g samples after a restart, want 2000", r.Samples)
	}
}

func TestThinningKeepsEstimates(t *testing.T) {
	s := own(healthy(7, 4, 20_000)...)
	whole, thinned := Analyse(s, Options{}), Analyse(s, Options{MaxRows: 15_000})
	if thinned.Params[0].Mean != whole.Params[0].Mean || !within(thinned.Params[0].Q84, whole.Params[0].Q84, 0.03) ||
		!within(thinned.LeastESS/whole.LeastESS, 0.95, 0.1) {
		t.Errorf("thinned %+v, whole %+v", thinned.Params[0], whole.Params[0])
	}
}

func TestProgress(t *testing.T) {
	s := own(healthy(8, 2, 10_000)...)
	ess := Analyse(s, Options{}).LeastESS
	for _, c := range []struct {
		goal           record.Goal
		progress, left float64
	}{
		{record.Goal{ESS: 4 * ess}, 0.25, 300},
		{record.Goal{ESS: 4 * ess, SlowCalls: 40_000}, 0.5, 100},
		{record.Goal{Accepted: 5 * min(s.Status.Chains[0].Accepted, s.Status.Chains[1].Accepted)}, 0.2, 400},
	} {
		s.Status.Goal = c.goal
		if r := Analyse(s, Options{}); !within(r.Progress, c.progress, 1e-9) || !within(r.TimeLeft, c.left, 1e-6) || r.ESSPerCall != ess/20_000 {
			t.Errorf("%+v: progress %g with %g s left", c.goal, r.Progress, r.TimeLeft)
		}
	}
}

func TestChainsWithFewRows(t *testing.T) {
	none, one := Draws{Columns: make([][]float64, 3)}, Draws{[]float64{2}, [][]float64{{0}, {0}, {0}}}
	for _, chains := range [][]Draws{{none}, {one}, {none, one}, slices.Concat(healthy(9, 2, 500), []Draws{none, one})} {
		r := Analyse(foreign(chains...), Options{})
		r.History(3)
		for _, id := range []int{0, len(chains)} {
			r.Marginal(0, id, 10)
			r.Density(0, 1, id, 10)
			r.Estimate(0, id)
		}
		if len(r.Findings) != 1 || r.Findings[0].Kind != FewSamples || math.IsNaN(r.LeastESS) != (len(chains) < 4) || math.IsNaN(r.RMinus1) != (len(chains) < 4) {
			t.Errorf("%d chains: ESS %g, R-1 %g, %v", len(chains), r.LeastESS, r.RMinus1, r.Findings)
		}
	}
}

// Any numbers that the reader lets through give a report, with no panic and no figure out of range.
func TestOddNumbers(t *testing.T) {
	values := rapid.SampledFrom([]float64{0, 1, 1 + 1e-15, -3, 1e-320, 1e-160, 1e149, -1e149, 0.1, 7})
	weights := rapid.SampledFrom([]float64{0, 1, 1, 1, 2, 0.3, 1e-320, 1e9, 1e99})
	checkProperty(t, func(t *rapid.T) {
		var chains []Draws
		for range rapid.IntRange(1, 3).Draw(t, "chains") {
			n := rapid.SampledFrom([]int{1, 2, 5, 40, 90}).Draw(t, "rows")
			column := func(from *rapid.Generator[float64]) []float64 {
				few := rapid.SliceOfN(from, 1, 4).Draw(t, "choices")
				return rapid.SliceOfN(rapid.SampledFrom(few), n, n).Draw(t, "column")
			}
			chains = append(chains, Draws{column(weights), [][]float64{column(values), column(values), column(rapid.OneOf(values, rapid.Just(math.NaN())))}})
		}
		s := foreign(chains...)
		s.Manifest.Columns[0].Min, s.Manifest.Columns[2].Derived = new(0.0), true
		r := Analyse(s, Options{MaxRows: rapid.SampledFrom([]int{0, 30}).Draw(t, "MaxRows")})
		r.History(2)
		if len(chains) == 3 && len(chains[0].Weights) == 90 { // it is slow
			r.Density(0, 2, 0, 5)
		}
		for j, p := range r.Params {
			if p.Q025 > p.Q975 || p.ESS <= 0 || slices.ContainsFunc(r.Marginal(j, 0, 9).Density, func(d float64) bool { return !(d >= 0 && d <= 1) }) {
				t.Fatalf("%+v has the density %v", p, r.Marginal(j, 0, 9).Density)
			}
			Measure(p.Mean, p.SD)
		}
	})
}

func TestMeasure(t *testing.T) {
	for want, in := range map[string][2]float64{
		"67 ± 10":            {67.1, 9.97},
		"0.02300 ± 0.00014":  {0.023, 0.000141},
		"0.000 ± 0.027":      {-0.0001, 0.027},
		"(2.101 ± 0.034)e-9": {2.1012e-9, 3.4e-11},
		"3.046":              {3.046, 0},
		"-":                  {math.NaN(), 1},
	} {
		if got := Measure(in[0], in[1]); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
