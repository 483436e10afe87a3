package surrogate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"cogtui/sampler/internal/heritage"
	"cogtui/sampler/internal/replay"
	"cogtui/sampler/posterior"
)

// heir is what a fitted theory has taken from earlier runs. Their calls are scored by this run's
// likelihoods, and then burn-in goes its usual way, with as few real calls as they leave it to make.
type heir struct {
	Begun  bool
	Taught int // calls
	Spared int // of the first scouts
	// Spans says that the calls vary every input and reach the peak, so that the fit needs no round of
	// fresh calls before it is believed.
	Spans     bool
	Apart     bool        // the ascent goes from the user's start, and the calls are noted only after it
	Unseen    [][]float64 // the points of the calls that are to be witnesses
	Witnesses *heritage.Witnesses
}

func (l *Learner) owesInheritance() bool {
	return l.stack != nil && !l.stack.Heir.Begun && l.Anneal.Phase == ascending && l.model.Legacy != nil && l.model.Legacy.Runs != nil
}

// inherit checks each earlier run with a fresh call, and has the calls of those that pass teach the theory.
func (l *Learner) inherit() {
	m, s := l.model, *l.stack
	runs, refusals := l.repeated(m.Legacy.Runs)
	size := 1
	for _, run := range runs {
		for _, call := range run.Calls {
			size = max(size, call.Size)
		}
	}
	teachers, witnesses := heritage.Share(runs, replay.Room(m, size))
	tapes, scored, likes := make([]*posterior.Tape, len(teachers)), make([][]float64, len(teachers)), make([]float64, len(teachers))
	l.caller.Each(len(teachers), func(by *replay.Caller, i int) {
		tapes[i], scored[i] = teachers[i].Tape(), inside(m, teachers[i].X)
		likes[i] = by.Play(tapes[i], scored[i]).LogLike
	})
	if l.caller.Err() != nil {
		return
	}

	h, scouts := heir{Begun: true}, 0
	count := func(call posterior.EarlierCall) {
		if call.Scout && (l.isCMB() || m.LogPrior(call.X) > math.Inf(-1)) {
			scouts++
		}
	}
	for i, call := range teachers {
		if math.IsInf(likes[i], -1) {
			continue
		}
		s.Tapes.Inherit(m, call.X, scored[i], likes[i], tapes[i])
		h.Taught++
		count(call)
	}
	for k, run := range runs {
		h.Spans, h.Spared = h.Spans || !run.Pinned, max(h.Spared, l.spared(run))
		for _, call := range run.Calls {
			if call.Name == "" {
				count(call) // it has looked, and found the theory to fail
			}
		}
		for _, call := range witnesses[k] {
			h.Unseen = append(h.Unseen, call.X)
		}
	}
	h.Spared, h.Apart = min(h.Spared, scouts), m.Legacy.Apart
	h.Spans = h.Spans && !h.Apart
	s.Heir, l.Search.Draws, l.notice = h, l.Search.Draws+scouts, strings.Join(refusals, "; ")
	if *l.stack = s; h.Apart {
		return
	}
	if l.noteInherited(&s); h.Taught >= l.round() {
		l.Due = l.Seen
	}
}

// noteInherited has the inherited calls count as places where real calls have been. The ascent starts
// from the best of those, and the search takes in any that is probable.
func (l *Learner) noteInherited(s *stack) {
	for x, like := range s.Tapes.Inherited(l.model) {
		if u := l.chart.locate(x); u != nil {
			l.keep(u, like, false)
		}
	}
}

// repeated returns the runs whose theory is still what it was, and what is to be said of the others.
func (l *Learner) repeated(runs []posterior.EarlierRun) (sound []posterior.EarlierRun, refusals []string) {
	same, found := make([]bool, len(runs)), make([]bool, len(runs))
	l.caller.Each(len(runs), func(by *replay.Caller, k int) { same[k], found[k] = by.Repeats(runs[k].Calls) })
	for k, run := range runs {
		switch {
		case same[k]:
			sound = append(sound, run)
		case found[k]:
			refusals = append(refusals, fmt.Sprintf("the calls of %s are not used, since a fresh call shows that the theory no longer gives their tapes", run.Name))
		default:
			refusals = append(refusals, fmt.Sprintf("the calls of %s are not used, since too few have a likelihood here to be checked", run.Name))
		}
	}
	return sound, refusals
}

// inside returns the nearest point that is well inside the prior's limits.
func inside(m *posterior.Model, x []float64) []float64 {
	const margin = 1e-3 // of the prior's mass
	x = slices.Clone(x)
	for i, p := range m.Params {
		if !(x[i] >= p.Min && x[i] <= p.Max) {
			x[i] = min(max(x[i], p.Quantile(margin)), p.Quantile(1-margin))
		}
	}
	return x
}

// spared returns how many of the first scouts an earlier run's may stand for. Half of them went where
// its own data made them promising, so new data get as many of their own. The CMB is too wild for that
// to have helped.
func (l *Learner) spared(run posterior.EarlierRun) int {
	switch {
	case !run.Searched || run.Pinned:
		return 0
	case run.SameData || l.isCMB():
		return l.firstScouts()
	}
	return l.firstScouts() / 2
}

// settleIn gives the inherited calls the other parameters that suit the first cloud, since new
// likelihoods may want those far from where they were, and sees whether the calls then reach the peak.
func (l *Learner) settleIn(s *stack, first *Fit, rng *rand.Rand) {
	d := len(l.order)
	if s.Heir.Taught == 0 {
		return
	}
	reaches := func() bool {
		best, ok := l.bestNote()
		// A draw from the posterior lies about d/2 below its peak.
		return ok && best.Like > s.Ascent.Summit.LogP-l.model.LogPrior(s.Ascent.Summit.X)-float64(d)/2-1
	}
	unsuited := !reaches() && d > len(l.model.Replay.Inputs)
	if unsuited {
		complete := heritage.Completion(l.model, first.Points())
		s.Tapes.Rescore(l.caller, func(x []float64) []float64 { return complete(x, rng) })
	}
	if unsuited || s.Heir.Apart {
		l.noteInherited(s)
	}
	s.Heir.Spans = s.Heir.Spans && reaches()
}

// summon scores the witnesses that lie near the posterior of f, with which burn-in ends.
func (l *Learner) summon(h heir, f *Fit, rng *rand.Rand) heir {
	if l.model.Legacy == nil || h.Unseen == nil {
		return h
	}
	w := &heritage.Witnesses{Inputs: l.model.Replay.Inputs}
	var calls []posterior.EarlierCall
	for _, run := range l.model.Legacy.Runs {
		// The run may have gone on since, and only what was set aside then is surely unseen.
		held := slices.DeleteFunc(slices.Clone(run.Calls), func(c posterior.EarlierCall) bool {
			return !slices.ContainsFunc(h.Unseen, func(x []float64) bool { return slices.Equal(x, c.X) })
		})
		if len(held) > 0 && w.Include(run, len(held)) {
			calls = append(calls, held...)
		}
	}
	cloud := f.Points()
	cover, complete := w.Cover(cloud), heritage.Completion(l.model, cloud)
	if h.Unseen = nil; cover == nil {
		return h
	}
	calls = slices.DeleteFunc(calls, func(c posterior.EarlierCall) bool { return !w.Matters(cover(c.X)) })
	for _, call := range calls {
		w.Calls = append(w.Calls, heritage.Witness{X: complete(call.X, rng)})
	}
	l.caller.Each(len(calls), func(by *replay.Caller, i int) { w.Calls[i].LogLike = by.Play(calls[i].Tape(), w.Calls[i].X).LogLike })
	w.Calls = slices.DeleteFunc(w.Calls, func(c heritage.Witness) bool { return math.IsInf(l.model.LogPrior(c.X), -1) })
	h.Witnesses = w
	return h
}

// Witnesses returns the calls of earlier runs that no fit has seen, or nil. It does not wait for a fit.
func (l *Learner) Witnesses() *heritage.Witnesses { return l.witnesses.Load() }

// Kept returns the calls of the step that later runs can use.
func (c Client) Kept() []posterior.KeptCall {
	if c.kept == nil {
		return nil
	}
	return *c.kept
}
