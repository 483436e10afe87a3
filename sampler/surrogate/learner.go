package surrogate

import (
	"bytes"
	"encoding/gob"
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// MaxParams is the most parameters for which a quadratic, of some 1000 terms, can be fitted in seconds.
const MaxParams = 44

// Learner gathers the slow calls of all chains and fits surrogates to them. Its methods are safe
// for concurrent use. The chain that finds a fit due makes it, and the others wait for that
// arithmetic alone, never for another chain's call.
type Learner struct {
	model  *posterior.Model
	chart  chart
	order  []int // the slow parameters, then the fast ones
	slow   int
	chains int

	mu sync.Mutex
	learnerState
	fit *Fit

	report atomic.Pointer[report] // read without waiting for a fit
}

// learnerState is the part of a Learner that a checkpoint holds.
type learnerState struct {
	Calls  []*call
	Seen   int // calls offered, failed ones too
	Due    int // Seen at which the next fit is made
	Fits   int
	Errors []float64 // |χ² − χ²*| of the latest calls drawn from a fit
	Cover  *frame    // of the present cloud
	Anneal annealing
	Z      evidence
	Saved  *fitState // set only in a checkpoint
}

type report struct {
	surrogate *record.Surrogate
	evidence  *record.Evidence
}

// NewLearner returns a learner with no calls. If anneal is false it leaves burn-in to the chains.
func NewLearner(m *posterior.Model, chains int, anneal bool) *Learner {
	l := &Learner{model: m, chart: newChart(m), chains: chains}
	var fast []int
	for i, p := range m.Params {
		if p.Fast {
			fast = append(fast, i)
		} else {
			l.order = append(l.order, i)
		}
	}
	l.slow, l.order = len(l.order), append(l.order, fast...)
	if l.slow == 0 {
		l.slow = len(fast)
	}
	if !anneal {
		l.Anneal.Outcome = Abandoned
	}
	l.Due = max(32, l.callsForQuadratic()/4)
	l.report.Store(&report{})
	return l
}

// Add offers one slow call, followed by its variations. source is the fit from which the first
// point was drawn, if it was.
func (l *Learner) Add(samples []Sample, source *Fit) {
	c, first := l.newCall(samples), samples[0]
	excess := math.NaN()
	if source != nil && c != nil {
		excess = c.Samples[0].chi2(source.Rough) + 2*source.LogLike(first.X)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.Seen++
	if source != nil && source.LogZError > 0 && !math.IsInf(excess, 0) {
		l.Z.add(source, excess)
	}
	if c != nil {
		if source != nil && !math.IsInf(excess, 0) {
			l.Errors = append(l.Errors[max(0, len(l.Errors)-31):], math.Abs(excess))
			// A first guess, so that a spike does not bend the fit that must find it.
			c.Trust = max(1/(1+math.Pow(excess/(30*source.Miss()+3), 4)), 1e-12)
		}
		l.Calls = append(l.Calls[max(0, len(l.Calls)+1-l.capacity()):], c)
	}
	l.publish()
}

// Current returns the fit for sampling at λ = 1, or nil if there is none yet. If a new one is
// due it makes it, around the points that states returns. Each refit waits for a third more
// calls, so they grow ever rarer, as exactness requires.
func (l *Learner) Current(states func(n int) [][]float64, rng *rand.Rand) *Fit {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.Anneal.Outcome == Underway {
		// A chain is past a burn-in whose end this learner's checkpoint has missed.
		l.abandon()
	}
	if l.Seen < l.Due {
		return l.fit
	}
	l.Due = l.Seen + max(24, l.Seen/3)
	var cloud [][]float64
	for _, x := range states(cloudSize(len(l.order))) {
		if u := l.chart.locate(x); u != nil {
			cloud = append(cloud, u)
		}
	}
	if f := l.refit(cloud, false, rng); f != nil && f.settle(1, 3, rng) {
		f.integrate(rng)
		l.adopt(f)
	}
	return l.fit
}

// refit returns a new fit around cloud, or nil. The fit's cloud is not yet settled.
func (l *Learner) refit(cloud [][]float64, rough bool, rng *rand.Rand) *Fit {
	frame, ok := newFrame(cloud, l.order)
	if !ok {
		return nil
	}
	f := &Fit{model: l.model, chart: l.chart, fitState: fitState{Frame: frame, Cloud: cloud, Rough: rough}}
	if f.Polynomial, ok = (regression{frame, l.slow, rough}).fit(l.Calls, rng); !ok {
		return nil
	}
	if !rough {
		f.Ceiling = newCeiling(l.Calls, frame, f.Miss())
	}
	return f
}

func (l *Learner) adopt(f *Fit) {
	l.fit, l.Cover = f, f.Cover
	l.Fits++
	l.publish()
}

func (l *Learner) publish() {
	if l.fit == nil {
		return
	}
	s := &record.Surrogate{Calls: len(l.Calls), Fits: l.Fits, Degree: l.fit.Polynomial.Degree, Error: l.fit.Miss()}
	if len(l.Errors) >= 4 {
		s.Error = quantile(l.Errors, 0.5)
	}
	l.report.Store(&report{s, l.Z.estimate()})
}

// Report describes the current fit and gives ln Z from it. Either may be nil.
func (l *Learner) Report() (*record.Surrogate, *record.Evidence) {
	r := l.report.Load()
	return r.surrogate, r.evidence
}

// MarshalBinary saves the training set and the current fit.
func (l *Learner) MarshalBinary() ([]byte, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	state := l.learnerState
	if l.fit != nil {
		state.Saved = &l.fit.fitState
	}
	var b bytes.Buffer
	err := gob.NewEncoder(&b).Encode(state)
	return b.Bytes(), err
}

// UnmarshalBinary restores what MarshalBinary saved for the same model.
func (l *Learner) UnmarshalBinary(data []byte) error {
	var state learnerState
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&state); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if state.Saved != nil {
		l.fit = &Fit{model: l.model, chart: l.chart, fitState: *state.Saved}
		state.Saved = nil
	}
	l.learnerState = state
	l.publish()
	return nil
}
