package replay

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// Tapes holds the real calls that teach the theory, and the fit to them. A checkpoint can hold it,
// and then needs Restore. Its slices are replaced and never edited, so a copy stands by itself.
type Tapes struct {
	Calls    []*call // those of the fit, and then the others
	Fit      *Fit    // nil before the first
	Capacity int     // of a fit
	Misses   []miss  // of the latest calls near the posterior
}

// call is a real call that gave a tape. It never changes.
type call struct {
	X        []float64
	LogLike  float64
	Tape     *posterior.Tape
	Surprise float64 // |χ² − χ²₁| under the fit of its time
	Spike    bool    // far worse than a good fit foretold, where that fit was sure

	Scored []float64 // where an inherited tape has that ln L; nil for a call of this run
}

func (c *call) scoredAt() []float64 {
	if c.Scored != nil {
		return c.Scored
	}
	return c.X
}

// miss is a real call beside what the fit foretold, before it was fitted.
type miss struct {
	Size        float64   // |χ² − χ²₁|
	Chi2, Parts []float64 // by likelihood: χ², and |χ² − χ²₁|
}

const (
	// mostBytes keeps a replayed call quick, and memory small: each worker holds the tapes, and
	// saving a checkpoint takes several copies of them.
	mostBytes = 24 << 20
	// A fit begins with room for so many calls for each term of a quadratic, which follows the CMB to
	// 0.01 in χ². It has at least leastCalls if the bytes allow, and fewestCalls whatever their size.
	// mostCalls bounds the time of a fit, which goes as the cube.
	callsPerTerm, leastCalls, fewestCalls, mostCalls = 5, 60, 12, 600
	// remembered is how many misses describe the fit.
	remembered = 32
)

// IsSpike says whether χ² exceeds what a fit foretold by too much for that fit's typical error. A
// poor fit tells no spike.
func IsSpike(excess, typical float64) bool {
	const least, times, poor = 10, 30, 1
	return typical < poor && excess > least+times*typical
}

// Add takes a real call that has a likelihood and a tape. A scout's is no test of the fit.
func (t *Tapes) Add(c *Caller, x []float64, r posterior.Result, scout bool) {
	added := &call{X: x, LogLike: r.LogLike, Tape: r.Tape, Surprise: math.MaxFloat64}
	if t.Fit != nil && !scout {
		if foretold, likelyError := c.At(t.Fit, x, math.Inf(1)); foretold.LogLike > math.Inf(-1) {
			excess := 2 * (foretold.LogLike - r.LogLike)
			added.Surprise, added.Spike = math.Abs(excess), likelyError < 1 && len(t.Misses) > 0 && IsSpike(excess, t.Miss(remembered))
			m := miss{Size: added.Surprise}
			for _, part := range c.crew.model.Replay.Parts {
				m.Chi2, m.Parts = append(m.Chi2, r.Derived[part.Column]), append(m.Parts, math.Abs(r.Derived[part.Column]-foretold.Derived[part.Column]))
			}
			t.Misses = append(slices.Clone(t.Misses[max(0, len(t.Misses)+1-remembered):]), m)
		}
	}
	t.Capacity = capacity(c.crew.model, len(r.Tape.Data), t.Capacity)
	t.Calls = append(slices.Clone(t.Calls), added)
	// The next fit chooses among its own calls and a third as many new ones: those that surprised most.
	if len(t.Calls) > t.Capacity*4/3 && t.Fit != nil && len(t.Calls) > t.Fit.Size {
		dullest := slices.MinFunc(t.Calls[t.Fit.Size:], func(a, b *call) int { return cmp.Compare(a.worth(), b.worth()) })
		t.Calls = slices.DeleteFunc(t.Calls, func(c *call) bool { return c == dullest })
	}
}

// capacity returns how many tapes of a size a fit has room for: the number wanted, within the limits.
func capacity(m *posterior.Model, size, wanted int) int {
	k := len(m.Replay.Inputs)
	return min(max(wanted, callsPerTerm*(k+1)*(k+2)/2, leastCalls), max(mostBytes/size, fewestCalls, k*k), mostCalls)
}

func (c *call) worth() float64 {
	if c.Spike {
		return min(c.Surprise, 1) // or spikes would crowd out all else
	}
	return c.Surprise
}

// Miss returns the median |χ² − χ²₁| of the latest n calls. Before there is one, it goes by the
// calls that the fit has left out in turn.
func (t *Tapes) Miss(n int) float64 { return t.missAt(n, 0.5) }

func (t *Tapes) missAt(n int, share float64) float64 {
	if len(t.Misses) == 0 && t.Fit != nil {
		return 2 * t.Fit.Usual
	}
	var sizes []float64
	for _, m := range t.Misses[max(0, len(t.Misses)-n):] {
		sizes = append(sizes, m.Size)
	}
	return frame.Quantile(sizes, share)
}

// Parts describes each likelihood at the latest calls.
func (t *Tapes) Parts(m *posterior.Model) (parts []record.Part) {
	for i, part := range m.Replay.Parts {
		var chi2, misses []float64
		for _, m := range t.Misses {
			chi2, misses = append(chi2, m.Chi2[i]), append(misses, m.Parts[i])
		}
		parts = append(parts, record.Part{Name: part.Name, Seconds: part.Seconds, Replayed: part.Replayed, FitError: frame.Quantile(misses, 0.5)})
		if chi2 != nil {
			parts[i].Chi2 = stat.Mean(chi2, nil)
		}
	}
	return parts
}

// Restore makes the fit of a checkpoint ready for use.
func (t *Tapes) Restore() error {
	if f := t.Fit; f != nil && (f.Size > len(t.Calls) || f.solve(t.Calls[:f.Size]) == nil) {
		return errors.New("the fit of the theory cannot be made again")
	}
	return nil
}
