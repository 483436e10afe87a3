package stats

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// iid returns so many chains of independent draws of f(z), for a unit Gaussian z.
func iid(seed uint64, chains, n int, f func(float64) float64) []Draws {
	rng := seeded(seed)
	out := make([]Draws, chains)
	for k := range out {
		x := autoregressive(rng, n, 0)
		for i := range x {
			x[i] = f(x[i])
		}
		out[k] = unweighted(x)
	}
	return out
}

func unchanged(x float64) float64 { return x }

func expectNoAlarm(t *testing.T, s *rundir.Snapshot) *Report {
	t.Helper()
	r := Analyse(s, Options{})
	if len(r.Findings) > 0 && r.Findings[0].Alarm {
		t.Errorf("got %+v", r.Findings)
	}
	return r
}

func TestESSOfTailsAndWidths(t *testing.T) {
	// For x = z², the kurtosis is 15, so a width needs (15−1)/2 times the draws of a Gaussian's.
	const n = 40_000
	for kurtosis, f := range map[float64]func(float64) float64{3: unchanged, 15: func(z float64) float64 { return z * z }} {
		p := Analyse(own(iid(1, 4, n/4, f)...), Options{}).Params[0]
		if !within(p.TailESS/n, 1, 0.1) || !within(p.WidthESS*(kurtosis-1)/2/n, 1, 0.25) {
			t.Errorf("kurtosis %g: %+v", kurtosis, p)
		}
	}
}

func TestGoals(t *testing.T) {
	heavy := func(z float64) float64 { return math.Sinh(1.5 * z) }
	// One long visit in each half of a chain leaves the bulk well mixed, but not the tail.
	sticky := iid(2, 4, 2000, func(z float64) float64 { return math.Mod(z, 1.7) })
	for _, c := range sticky {
		floats.AddConst(3.4, c.Columns[0][500:550])
		floats.AddConst(3.4, c.Columns[0][1500:1550])
	}
	ess, tight := record.Goal{ESS: 1000}, record.Goal{RMinus1: 0.01}
	for name, c := range map[string]struct {
		chains  []Draws
		goal    record.Goal
		doubted bool
		ends    string
	}{
		"Gaussian":            {iid(2, 4, 350, unchanged), ess, false, "stop.ess = 1000"},
		"heavy tails":         {iid(2, 4, 350, heavy), ess, false, ""},
		"sticky tail":         {sticky, record.Goal{ESS: 500}, false, ""},
		"no variance":         {iid(2, 4, 6000, func(z float64) float64 { return math.Sinh(4 * z) }), ess, false, "width uncertain"},
		"a doubt":             {iid(2, 4, 1000, unchanged), ess, true, ""},
		"a doubt that stays":  {iid(2, 4, 1500, unchanged), ess, true, "cannot vouch"},
		"R-1":                 {healthy(2, 4, 8000), tight, false, "stop.r_minus_1 = 0.01"},
		"R-1 of one chain":    {healthy(2, 1, 30_000), tight, false, "stop.r_minus_1"},
		"R-1 too large":       {healthy(2, 4, 500), tight, false, ""},
		"R-1 small by chance": {healthy(2, 2, 100), record.Goal{RMinus1: 10}, false, ""},
	} {
		s := own(c.chains...)
		if s.Status.Goal = c.goal; c.doubted {
			s.Status.Doubts = []string{"why"}
			expectOnly(t, s, Options{}, alarm(Doubt, 0, "why"), "")
		}
		v, r := Judge(s, c.goal), Analyse(s, Options{})
		if ends := c.ends != ""; v.Shortfall <= 1 != ends || r.Progress == 1 != ends || !strings.Contains(v.Reason, c.ends) || v.Doubted != c.doubted {
			t.Errorf("%s: %+v at progress %g", name, v, r.Progress)
		}
		if c.goal.ESS > 0 && !c.doubted && (r.LeastESS < c.goal.ESS || r.WorstRHat > GoalRHat || Meets(c.chains, c.goal.ESS) != (c.ends != "")) {
			t.Errorf("%s: the bulk alone decides, with ESS %g and R-hat %g", name, r.LeastESS, r.WorstRHat)
		}
	}
}

func TestUnconverged(t *testing.T) {
	for _, n := range []int{2, 4, 16} {
		chains := healthy(20, n, 3000)
		for _, c := range chains[:n/2] {
			floats.AddConst(1.6, c.Columns[1])
		}
		expectOnly(t, foreign(chains...), Options{}, alarm(Unconverged, 0, "the chains disagree in x2"), "")
		expectOnly(t, own(chains...), Options{}, alarm(Unconverged, 0, "the chains disagree in x2"), "")
	}
	lone := healthy(20, 1, 3000)
	x := lone[0].Columns[0]
	floats.Scale(4, x[len(x)/2:])
	expectOnly(t, foreign(lone...), noBurnIn(), alarm(Unconverged, 0, "the two halves of the chain disagree in x1"), record.MarkBurnIn)

	thin := healthy(21, 2, 3000)
	for k, c := range thin {
		for i, x := range c.Columns[0] {
			c.Columns[1][i] = x + 0.01*(c.Columns[1][i]+3*float64(k))
		}
	}
	expectOnly(t, foreign(thin...), noBurnIn(), alarm(Unconverged, 0, "in a combination of parameters"), "")
}

func TestFewSamplesAlarmOnlyOnceARunHasEnded(t *testing.T) {
	s := own(iid(22, 2, 35, unchanged)...)
	expectNoAlarm(t, s)
	s.State = record.Stopped
	expectOnly(t, s, Options{}, alarm(FewSamples, 0, "effective samples"), "")
	s.Status.Goal.ESS = 30
	expectNoAlarm(t, s)
}

func TestFrozenParameter(t *testing.T) {
	for _, n := range []int{1, 3} {
		chains := healthy(23, n, 3000)
		for _, c := range chains {
			clear(c.Columns[1])
		}
		s := foreign(chains...)
		expectOnly(t, s, Options{}, alarm(Frozen, 0, "x2 is sampled, but has never moved"), "")
		s.Manifest.Columns[1].Min, s.Manifest.Columns[1].Max = new(0.0), new(0.0)
		expectNoAlarm(t, s)
	}
	chains := healthy(23, 3, 3000)
	clear(chains[2].Columns[0])
	expectOnly(t, own(chains...), Options{}, alarm(Frozen, 3, "has not moved in x1"), record.Restart)
}

func TestShortChainThatNeverBurnedIn(t *testing.T) {
	for _, steps := range []int{3, 25, 70, 150} {
		s := foreign(append(healthy(24, 2, 3000), metropolis(seeded(24), steps, 0.1, 12, 0, 0))...)
		if f := Analyse(s, Options{}).Findings; len(f) == 0 || !f[0].Alarm || f[0].Chain != 3 {
			t.Errorf("%d steps: %+v", steps, f)
		}
	}
	expectNoAlarm(t, foreign(append(healthy(24, 2, 3000), healthy(25, 1, 25)...)...))
}

func TestCopiedChain(t *testing.T) {
	chains := healthy(26, 2, 3000)
	expectOnly(t, foreign(append(chains, chains[0])...), Options{}, alarm(Copy, 3, "of chain 1"), record.Exclude)
}

func TestHoppingBetweenModes(t *testing.T) {
	chains := healthy(27, 4, 3000)
	// Chain 1 begins in the lesser mode, and chain 2 ends in it.
	n := len(chains[1].Weights)
	floats.AddConst(30, chains[0].Columns[0][:60])
	floats.AddConst(30, chains[1].Columns[0][11*n/20:])
	s := own(chains...)
	if f := Analyse(s, Options{}).Findings; len(f) < 2 || !f[1].Alarm {
		t.Fatalf("without word of the modes, got %+v", f)
	}
	unit := []float64{1, 1, 1}
	s.Status.Modes = []record.Mode{{Weight: 0.9, Centre: []float64{0, 0, 0}, Width: unit}, {Weight: 0.1, Centre: []float64{30, 0, 0}, Width: unit}}
	if f := Analyse(s, Options{}).Findings; slices.ContainsFunc(f, func(f Finding) bool { return f.Chain != 0 }) || !strings.Contains(f[len(f)-1].Message, "90%, 10%") {
		t.Errorf("got %+v", f)
	}
}

func TestOnlyFaultsAreBlamedOnTheTheory(t *testing.T) {
	s := own(healthy(28, 3, 3000)...)
	troubled := func(trouble record.Trouble) *rundir.Snapshot {
		trouble.Step = 2990
		s.Status.Chains[1].Troubles = slices.Repeat([]record.Trouble{trouble}, 8)
		return s
	}
	expectOnly(t, troubled(record.Trouble{Point: []float64{2, 0, 0}, Failure: posterior.Edge + "w"}), Options{}, Finding{Kind: Theory, Chain: 2, Message: "edge of the model"}, "")
	expectOnly(t, troubled(record.Trouble{Point: []float64{5, 0, 0}, Excess: -40}), Options{}, Finding{Kind: Surrogate, Chain: 2, Message: "off by up to 40"}, "")
	expectOnly(t, troubled(record.Trouble{Point: []float64{1, 0, 0}, Excess: -40}), Options{}, alarm(Theory, 2, "disagreed"), "")
}

func TestPeakAcrossThePeriodicLimits(t *testing.T) {
	chains := healthy(29, 4, 3000)
	want := Analyse(own(chains...), Options{})
	s := own(chains...)
	s.Manifest.Columns[0] = record.Column{Name: "x1", Min: new(0.0), Max: new(100.0), Periodic: true}
	for k, c := range s.Chains {
		s.Chains[k].Columns = slices.Clone(c.Columns)
		s.Chains[k].Columns[0] = nil
		for _, x := range c.Columns[0] {
			s.Chains[k].Columns[0] = append(s.Chains[k].Columns[0], math.Mod(x+100, 100))
		}
	}
	r := Analyse(s, Options{})
	got, line := r.Params[0], want.Params[0]
	if ess, _ := Converged(s); len(r.Findings) > 0 || !within(got.Mean, line.Mean, 1e-3) || !within(ess, want.LeastESS, 1e-6) ||
		!floats.EqualApprox([]float64{got.SD, got.Q16, got.ESS, got.RHat, r.RMinus1}, []float64{line.SD, line.Q16, line.ESS, line.RHat, want.RMinus1}, 1e-6) {
		t.Errorf("got %+v and %v, want %+v", got, r.Findings, line)
	}
	if m := r.Marginal(0, 0, 50); !within(m.X[floats.MaxIdx(m.Density)], 0, 0.4) || m.X[0] > -3 {
		t.Errorf("the marginal is %v", m)
	}
}

func TestNestedSamples(t *testing.T) {
	// Points from the edge of a flat prior inwards, weighted by a unit Gaussian.
	d := Draws{Columns: make([][]float64, 1)}
	for i := 2000; i > 0; i-- {
		x := float64(i*(1-i%2*2)) / 200
		d.Weights, d.Columns[0] = append(d.Weights, math.Exp(-x*x/2)/1000), append(d.Columns[0], x)
	}
	s := foreign(d)
	s.Kind = "nested"
	expectOnly(t, s, Options{}, Finding{Kind: Files, Message: "nested samples"}, "")
	r := Analyse(s, Options{BurnIn: new(0.9)})
	if p := r.Params[0]; !within(p.SD, 1, 0.01) || !within(r.LeastESS, 200*math.Sqrt(math.Pi), 2) || !math.IsNaN(r.WorstRHat) {
		t.Errorf("got %+v", p)
	}
}

func TestWalkersBurnInTogether(t *testing.T) {
	s := foreign(iid(30, 20, 300, unchanged)...)
	s.Ensemble = true
	if r := expectNoAlarm(t, s); r.Samples != 6000 {
		t.Errorf("%g samples count of walkers that had no burn-in", r.Samples)
	}
	for _, c := range s.Chains {
		for i := range 60 {
			c.Columns[0][i] *= math.Pow(0.9, float64(60-i)) // they spread from a small ball
		}
	}
	if r := expectNoAlarm(t, s); r.Chains[0].BurnIn < 50 || r.Chains[0].BurnIn > 70 || r.Chains[7].BurnIn != r.Chains[0].BurnIn {
		t.Errorf("the burn-in is %d and %d", r.Chains[0].BurnIn, r.Chains[7].BurnIn)
	}
}
