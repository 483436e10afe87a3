package sampler

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"testing"

	"cogtui/sampler/posterior"
)

// staged is a target seen through a made-up theory, which gives a curved function of each slow
// parameter. The likelihood undoes that function, and so scores whatever it is handed.
type staged struct {
	target
	// spoil, if set, changes the parameters that the likelihood gets from a replay, or returns false
	// for a read that was not recorded.
	spoil func(x []float64) bool
	// untaped, if set, says where a real call gives no tape.
	untaped func(x []float64) bool
	// padding lengthens each tape by so many bytes.
	padding int
}

// bendOver is the number of widths over which the made-up theory bends.
const bendOver = 4

// stage gives the target a Replay, with a real call as dear as so many replayed ones.
func stage(tg target, ratio float64) staged {
	m := *tg.model
	m.Replay = &posterior.Replay{Layout: "made up", Slow: ratio, Cheap: 1, Declared: true, Parts: []posterior.Part{{Name: "data", Replayed: true}}}
	for i, p := range m.Params {
		if !p.Fast {
			m.Replay.Inputs = append(m.Replay.Inputs, i)
		}
	}
	m.Derived, m.FastCost = []posterior.Derived{{Name: "chi2__data"}}, 1/ratio
	tg.model = &m
	return staged{target: tg}
}

func (s staged) likelihood() posterior.Likelihood { return &stagedLikelihood{s, s.target.likelihood()} }

type stagedLikelihood struct {
	staged
	real posterior.Likelihood
}

func (l *stagedLikelihood) Evaluate(ctx context.Context, x, keep []float64) (posterior.Result, error) {
	r, err := l.real.Evaluate(ctx, x, keep)
	if r.Derived = []float64{-2 * r.LogLike}; r.Slow && (l.untaped == nil || !l.untaped(x)) {
		r.Tape = &posterior.Tape{Name: fmt.Sprint(x)}
		for _, i := range l.model.Replay.Inputs {
			p := l.model.Params[i]
			r.Tape.Data = binary.LittleEndian.AppendUint64(r.Tape.Data, math.Float64bits(math.Sinh((x[i]-p.Start)/(bendOver*p.Width))))
		}
		r.Tape.Data = append(r.Tape.Data, make([]byte, l.padding)...)
	}
	return r, err
}

func (l *stagedLikelihood) Replay(ctx context.Context, reel *posterior.Reel, weights, x []float64) (posterior.Result, error) {
	x = slices.Clone(x)
	for j, i := range l.model.Replay.Inputs {
		sum := 0.0
		for n, tape := range reel.Tapes {
			sum += weights[n] * math.Float64frombits(binary.LittleEndian.Uint64(tape.Data[8*j:]))
		}
		x[i] = l.model.Params[i].Start + bendOver*l.model.Params[i].Width*math.Asinh(sum)
	}
	if l.spoil != nil && !l.spoil(x) {
		return posterior.Result{LogLike: math.NaN(), Failure: "data calls get_more"}, nil
	}
	r := posterior.Result{LogLike: l.logLike(x)}
	r.Derived = []float64{-2 * r.LogLike}
	return r, ctx.Err()
}

func (l *stagedLikelihood) Excerpt(_ context.Context, reel *posterior.Reel) (rows [][]float64, _ error) {
	for _, tape := range reel.Tapes {
		row := make([]float64, len(l.model.Replay.Inputs))
		for j := range row {
			row[j] = math.Float64frombits(binary.LittleEndian.Uint64(tape.Data[8*j:]))
		}
		rows = append(rows, row)
	}
	return rows, nil
}

func (s staged) chains(e *Ensemble) (chains []*Chain) {
	for i := range e.works {
		chains = append(chains, e.Chain(i+1, s.likelihood()))
	}
	return chains
}

// sampleChains steps the chains in turn until each has n more samples since any burn-in.
func sampleChains(t testing.TB, chains []*Chain, n int) sampled {
	r := sampled{chains: chains, samples: make([][][]float64, len(chains))}
	for slices.ContainsFunc(r.samples, func(s [][]float64) bool { return len(s) < n }) {
		for i, c := range chains {
			if len(r.samples[i]) < n {
				if step := mustStep(t, c); step.Sample {
					r.samples[i] = append(r.samples[i], step.X)
				} else {
					r.samples[i] = nil
				}
			}
		}
	}
	for _, c := range chains {
		r.slowCalls += c.Status().SlowCalls
	}
	return r
}

func burnInCalls(chains []*Chain) (calls int64) {
	for _, c := range chains {
		calls += c.Status().BurnIn.SlowCalls
	}
	return calls
}
