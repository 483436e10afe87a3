package replay

import (
	"iter"
	"math"
	"slices"
	"strings"

	"cogtui/sampler/posterior"
)

// Play returns what a real call at x would give, if the tape is that of x's inputs.
func (c *Caller) Play(tape *posterior.Tape, x []float64) posterior.Result {
	if tape == nil || math.IsInf(c.crew.model.LogPrior(x), -1) {
		return posterior.Result{LogLike: math.Inf(-1)}
	}
	return c.replay(&Fit{Salt: 1, reel: &posterior.Reel{Name: tape.Name, Tapes: []*posterior.Tape{tape}}}, []float64{1}, x)
}

const (
	// Another kind of CPU may move χ² by roundedChi2, and any other number by that share of itself.
	roundedChi2, roundedShare = 0.02, 1e-4
	// unlikeChecks is how many calls must agree to that much. One in twenty would by chance, under a
	// change that moves the posterior by a tenth of σ.
	unlikeChecks = 3
	// mostTried is how many calls are played in search of some that have a likelihood here.
	mostTried = 40
)

// Repeats makes an earlier run's calls again, and says whether the theory still gives their tapes.
// One call is enough if its tape is the same to the bit. If none could be made, found is false.
func (c *Caller) Repeats(calls []posterior.EarlierCall) (same, found bool) {
	checks, tried := 0, 0
	for _, call := range slices.Backward(calls) {
		if call.Name == "" || math.IsInf(c.crew.model.LogPrior(call.X), -1) {
			continue
		}
		if tried++; tried > mostTried {
			break
		}
		was := c.Play(call.Tape(), call.X)
		if math.IsInf(was.LogLike, -1) {
			continue
		}
		now := c.Real(call.X)
		if now.Tape != nil && now.Tape.Name == call.Name {
			return true, true
		}
		if !c.agree(was, now) {
			return false, true
		}
		if checks++; checks == unlikeChecks {
			return true, true
		}
	}
	return false, false
}

func (c *Caller) agree(was, now posterior.Result) bool {
	if now.Failure != "" || !(2*math.Abs(was.LogLike-now.LogLike) < roundedChi2) {
		return false
	}
	for j, d := range c.crew.model.Derived {
		leeway := roundedShare * math.Abs(now.Derived[j])
		if strings.HasPrefix(d.Name, "chi2") {
			leeway = roundedChi2
		}
		if math.Abs(was.Derived[j]-now.Derived[j]) > leeway {
			return false
		}
	}
	return true
}

// Room returns how many inherited tapes of a size a first fit may choose from.
func Room(m *posterior.Model, size int) int {
	const choice = 2 // times as many as it will keep
	return min(choice*capacity(m, size, mostTeaching), mostCalls)
}

// Inherit takes an earlier run's call, whose tape has the given ln L at a point of the prior. That is
// x, unless the prior excludes x: the theory there still teaches.
func (t *Tapes) Inherit(m *posterior.Model, x, scored []float64, logLike float64, tape *posterior.Tape) {
	t.Calls = append(slices.Clone(t.Calls), &call{X: x, Scored: scored, LogLike: logLike, Tape: tape, Surprise: math.MaxFloat64})
	t.Capacity = capacity(m, len(tape.Data), min(len(t.Calls), mostTeaching))
}

// Rescore plays each inherited tape at the point that move gives, and keeps that score if it is the
// better.
func (t *Tapes) Rescore(c *Caller, move func(x []float64) []float64) {
	calls := slices.Clone(t.Calls)
	moved, scores := make([][]float64, len(calls)), make([]float64, len(calls))
	for i, old := range calls {
		if old.Scored != nil {
			moved[i] = move(old.Scored)
		}
	}
	c.Each(len(calls), func(by *Caller, i int) {
		if scores[i] = math.Inf(-1); moved[i] != nil {
			scores[i] = by.Play(calls[i].Tape, moved[i]).LogLike
		}
	})
	for i, old := range calls {
		if scores[i] > old.LogLike {
			better := *old
			better.Scored, better.LogLike, calls[i] = moved[i], scores[i], &better
		}
	}
	t.Calls = calls
}

// Inherited yields the point and the ln L of each inherited call that lies inside the prior.
func (t *Tapes) Inherited(m *posterior.Model) iter.Seq2[[]float64, float64] {
	return func(yield func([]float64, float64) bool) {
		for _, c := range t.Calls {
			moved := c.Scored == nil || slices.ContainsFunc(m.Replay.Inputs, func(i int) bool { return c.X[i] != c.Scored[i] })
			if !moved && !yield(c.Scored, c.LogLike) {
				return
			}
		}
	}
}
