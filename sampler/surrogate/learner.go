package surrogate

import (
	"math"
	"sync/atomic"

	"cogtui/sampler/internal/heritage"
	"cogtui/sampler/internal/replay"
	"cogtui/sampler/internal/search"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// MaxParams is the most parameters for which a quadratic, of some 1000 terms, can be fitted in seconds.
// Above it the surrogate is a network from the start.
const MaxParams = 44

// Learner gathers the slow calls of all chains and fits surrogates to them. Its methods are safe
// for concurrent use. The chain that finds a fit due makes it. The others wait for that alone, never
// for another chain's slow call, and meanwhile help with any replayed ones.
type Learner struct {
	model  *posterior.Model
	order  []int // the slow parameters, then the fast ones
	slow   int
	chains int

	trail *trail

	crew   *replay.Crew   // its turn guards what follows
	caller *replay.Caller // of the client whose turn it is
	chart  chart
	learnerState
	stack        *stack // nil unless the theory is fitted
	fit          *Fit
	notice       string
	wanted       int // scouts, as the user has set them
	aim          float64
	errands      []errand
	searchedFast bool // in this process

	// These are read without waiting for a fit.
	report    atomic.Pointer[record.Status]
	latest    atomic.Pointer[Fit]
	witnesses atomic.Pointer[heritage.Witnesses]
}

// learnerState is the part of a Learner that a checkpoint holds.
type learnerState struct {
	Calls    []*call // the latest, for a polynomial
	Notes    []note  // for a network and for walls
	Seen     int     // calls offered, failed ones too
	Scouts   int     // of those
	Fitted   int     // Seen at the present fit
	Due      int     // Seen at which the next fit is made
	Fits     int
	Errors   []float64  // |χ² − χ²*| of the latest calls drawn from a fit
	Cover    *ellipsoid // of the present cloud
	Anneal   annealing
	Search   search.Search
	Turns    []turn // the chart's, once they have moved
	Z        evidence
	Census   census
	Restarts int       // times that a mode was found after sampling had begun
	Missed   bool      // the present fit lacks a place where a real call was probable
	Saved    *fitState // set only in a checkpoint
}

// firstCalls is the fewest slow calls from which a first polynomial is made.
const firstCalls = 32

// NewLearner returns a learner with no calls. If anneal is false it leaves burn-in to the chains.
func NewLearner(m *posterior.Model, chains int, anneal bool) *Learner {
	l := &Learner{model: m, chart: newChart(m), chains: chains, wanted: -1, crew: replay.NewCrew(m), trail: new(trail)}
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
	if l.Due = firstCalls; len(l.order) <= MaxParams {
		l.Due = max(l.Due, l.callsForQuadratic()/4)
	}
	l.publish()
	return l
}

// Add offers one slow call, followed by its variations. source is the fit from which the first
// point was drawn, if it was.
func (c Client) Add(samples []Sample, source *Fit) {
	defer c.lock()()
	l := c.Learner
	defer l.publish()
	l.Seen++
	scout := l.scouted(samples)
	if !scout {
		l.learn(samples, source)
	}
	if l.stack == nil {
		return
	}
	made, burning := samples[0], l.Anneal.Outcome == Underway
	if drawn := !scout && source != nil && !burning; c.kept != nil && (made.Tape != nil || scout || drawn && made.Failure != "") {
		*c.kept = append(*c.kept, posterior.KeptCall{X: made.X, Tape: made.Tape, Scout: scout, Drawn: drawn, Restarts: l.Restarts})
	}
	l.tape(made, scout, !scout && (source != nil || burning))
}

func (l *Learner) learn(samples []Sample, source *Fit) {
	for _, s := range samples {
		if u := l.chart.locate(s.X); u != nil {
			l.keep(u, s.like(), false)
		}
	}
	c := l.newCall(samples)
	if source != nil {
		l.check(source, samples[0], c)
	}
	if c != nil && len(l.order) <= MaxParams {
		l.Calls = append(l.Calls[max(0, len(l.Calls)+1-l.capacity()):], c)
	}
}

// check holds a fit against a real call at a draw from it. c is nil if L is zero there.
func (l *Learner) check(source *Fit, s Sample, c *call) {
	u, p := source.chart.locate(s.X), source.newProbe()
	if u == nil || math.IsInf(p.logLike(u), -1) {
		return
	}
	if source.LogZError > 0 {
		weight := math.Exp(min(s.like()-p.logLike(u), 100))
		l.Z.add(source, weight)
		if l.fit != nil && source.LogZ == l.fit.LogZ && len(l.Census) > 1 {
			n := &l.Census[source.modeAt(u)]
			n.N, n.Sum, n.Squares = n.N+1, n.Sum+weight, n.Squares+weight*weight
		}
	}
	if c != nil {
		excess := c.Samples[0].chi2(source.Rough) + 2*p.value(u).Fitted
		l.Errors = append(l.Errors[max(0, len(l.Errors)-31):], math.Abs(excess))
		// A first guess, so that a spike does not bend the fit that must find it.
		c.Trust = max(1/(1+math.Pow(excess/(30*source.Miss()+3), 4)), 1e-12)
	}
}

// Visit tells of a sample. It returns how often a mode has been found since sampling first began:
// each time, the samples so far are not of the whole posterior.
func (l *Learner) Visit(x []float64) (restarts int) {
	defer Client{Learner: l}.lock()()
	if len(l.Census) == 1 {
		l.Census[0].Visits++
	} else if u := l.chart.locate(x); u != nil && len(l.Census) > 1 {
		l.Census[l.fit.modeAt(u)].Visits++
	}
	return l.Restarts
}

func (l *Learner) adopt(f *Fit) {
	if l.discovers(f) {
		l.Census, l.Z = nil, evidence{}
		l.Restarts++
	}
	l.Census = l.Census.carry(l.fit, f)
	l.fit, l.Cover, l.Fitted = f.via(nil), f.Cover, l.Seen
	l.Fits++
	l.publish()
}
