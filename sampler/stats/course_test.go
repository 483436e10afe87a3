package stats

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/record"
)

func expectEvidence(t *testing.T, f Finding, param string, from, to, tolerance int64) {
	t.Helper()
	if f.Param != param || max(f.From-from, from-f.From, f.To-to, to-f.To) > tolerance {
		t.Errorf("the evidence is in %q from %d to %d, want %q from %d to %d", f.Param, f.From, f.To, param, from, to)
	}
}

// holdFrom keeps a column at one value from a row on.
func holdFrom(x []float64, row int) {
	for i := row; i < len(x); i++ {
		x[i] = x[row]
	}
}

func TestBlockThatStops(t *testing.T) {
	for _, n := range []int{1, 3} {
		chains := healthy(40, n, 3000)
		holdFrom(chains[n-1].Columns[0], 500)
		holdFrom(chains[n-1].Columns[2], 500)
		s, remedy := own(chains...), map[int]record.Verb{1: record.Reheat, 3: record.Restart}[n]
		f := expectOnly(t, s, Options{}, alarm(Frozen, n, "has not moved in x1 and x3 since step"), remedy)
		expectEvidence(t, f, "x1", s.Chains[n-1].Steps[499]+1, 3000, 0)
		if got := f.Worded(strings.ToUpper); !strings.Contains(got, "moved in X1 and X3 since step") {
			t.Errorf("with labels it reads %q", got)
		}
	}
}

func TestEveryMentionTakesItsLabel(t *testing.T) {
	chains := healthy(45, 4, 3000)
	floats.AddConst(8, chains[0].Columns[0])
	for _, c := range chains {
		for i, x := range c.Columns[2] {
			c.Columns[2][i] = math.Abs(x)
		}
	}
	s := own(chains...)
	s.Scales, s.Manifest.Columns[2].Min = map[string]float64{"x2": 0.01}, new(0.0)
	s.Status.Chains[1].Widths[1] = 50
	s.Status.Chains[2].Troubles = []record.Trouble{{Step: 2990, Point: []float64{3, 0, 0}, Failure: "no"}}
	findings := Analyse(s, Options{}).Findings
	for _, f := range findings {
		if got := f.Worded(func(string) string { return "ω" }); !strings.Contains(got, "ω") || regexp.MustCompile(`x[123]`).MatchString(got) || strings.ContainsFunc(f.Message, unicode.IsControl) {
			t.Errorf("%q reads %q", f.Message, got)
		}
	}
	if len(findings) != 5 {
		t.Errorf("got %+v", findings)
	}
}

func TestSlowBlockIsNoFault(t *testing.T) {
	chains := healthy(41, 3, 60_000)
	for _, c := range chains {
		for i := range c.Columns[0] {
			c.Columns[0][i] = c.Columns[0][i-i%150]
		}
	}
	expectNoAlarm(t, own(chains...))
}

func TestCollapse(t *testing.T) {
	// then joins a stretch of steps of another width to a healthy chain.
	then := func(d Draws, steps int, width float64) Draws {
		more := metropolis(seeded(42), steps, width, d.point(len(d.Weights)-1)...)
		for j := range d.Columns {
			more.Columns[j] = slices.Concat(d.Columns[j], more.Columns[j])
		}
		return Draws{slices.Concat(d.Weights, more.Weights), more.Columns}
	}
	chains := healthy(42, 3, 6000)
	start := healthy(43, 1, 3000)[0]

	chains[1] = then(start, 3000, 6)
	s := own(chains...)
	expectEvidence(t, expectOnly(t, s, Options{}, alarm(Collapse, 2, "against 0.3"), record.Restart), "x1", 3001, 6000, 200)
	expectOnly(t, foreign(chains[1]), Options{}, alarm(Collapse, 1, "before"), "")
	s.Status.Chains[1].Engines[0].Pinned = true
	s.Events = []record.Event{{Kind: "applied", Chain: 2, Step: 3000, Command: &record.Command{Verb: record.SetEngines}}}
	expectNoAlarm(t, s) // the user asked for it

	wide := metropolis(seeded(42), 6000, 6, 0, 0, 0)
	chains[1] = wide.slice(10, len(wide.Weights))
	expectOnly(t, foreign(chains...), Options{}, alarm(Collapse, 2, "in the other chains"), record.Exclude)

	chains[1] = then(chains[1], 6000, 1.3)
	expectNoAlarm(t, foreign(chains...)) // it has learned its proposal

	chains[1] = then(start, 3000, 0.02)
	expectOnly(t, foreign(chains...), noBurnIn(), alarm(Collapse, 2, "times shorter since step"), record.Exclude)
}

func TestNextStepWhenUnconverged(t *testing.T) {
	mends := func(chains []Draws, want Finding, verb record.Verb) {
		t.Helper()
		s := foreign(chains...)
		s.BurnRemoved = true
		s.Marks.Apply(*expectOnly(t, s, Options{}, want, verb).Remedy, []int{1, 2, 3, 4})
		expectNoAlarm(t, s)
	}
	chains := healthy(44, 4, 4000)
	floats.AddConst(1.5, chains[2].Columns[1])
	mends(chains, alarm(Unconverged, 3, "without chain 3 R-hat is 1"), record.Exclude)

	chains = healthy(44, 4, 4000)
	for _, c := range chains {
		floats.AddConst(2, c.Columns[1][:len(c.Weights)/4])
	}
	mends(chains, alarm(Unconverged, 0, "mark burn-in at step 1200"), record.MarkBurnIn)

	chains = healthy(44, 4, 4000)
	floats.AddConst(1.8, chains[0].Columns[1])
	floats.AddConst(1.8, chains[1].Columns[1])
	expectOnly(t, foreign(chains...), Options{}, alarm(Unconverged, 0, "separate modes"), "")

	rng := seeded(44)
	s := own(unweighted(autoregressive(rng, 2000, 0.997)), unweighted(autoregressive(rng, 2000, 0.997)))
	s.State = record.Stopped
	expectOnly(t, s, Options{}, alarm(Unconverged, 0, "resume, and run on to about"), "")
}

func TestOnlyCountsGiveAnAcceptance(t *testing.T) {
	for name, c := range map[string]struct {
		weights, x []float64
		want       float64
	}{
		"counts":        {[]float64{1, 3, 2, 2}, []float64{1, 2, 3, 4}, 0.5},
		"repeated rows": {[]float64{1, 1, 1, 1}, []float64{1, 1, 1, 4}, 0.5},
		"reweighted":    {[]float64{0.1, 3, 2.5, 2}, []float64{1, 2, 3, 4}, math.NaN()},
		"thinned":       {[]float64{1, 1, 1, 1}, []float64{1, 2, 3, 4}, math.NaN()},
	} {
		got := Analyse(foreign(Draws{c.weights, [][]float64{c.x}}), Options{}).Chains[0].Acceptance
		if got != c.want && !(math.IsNaN(got) && math.IsNaN(c.want)) {
			t.Errorf("%s: got %g, want %g", name, got, c.want)
		}
	}
}
