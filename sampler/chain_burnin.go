package sampler

import "cogtui/sampler/record"

// burn is a step that the chain's burn-in asks for.
func (c *Chain) burn(w *walker) func() bool {
	e, s, b := c.ensemble, &c.state, c.state.Burning
	here := situation{e.model, &e.settings, c.rng, s.At, w.learner}
	var r request
	if w.consult(func() { r = b.ask(here) }); r.instead != nil {
		b = r.instead
		r = b.ask(here)
	}
	if w.err != nil {
		return nil
	}
	w.lambda = r.lambda
	finish := c.run(r, w)
	return func() bool {
		if b != s.Burning {
			c.handOver(b)
		}
		if r.errand != scouting {
			s.Lambda = r.lambda
		}
		moved := finish()
		return c.heed(b.tell(here, result{s.At, moved})) || moved
	}
}

// run makes the calls of a request.
func (c *Chain) run(r request, w *walker) func() bool {
	s := &c.state
	if r.errand == byEngines {
		return c.advance(w)
	}
	if r.errand == scouting {
		w.scout(r.x)
		return func() bool {
			s.Stay = record.Stay{Since: s.Counts.Steps}
			return false
		}
	}
	var p proposal
	if w.fit = r.fit; r.errand == correcting {
		p = w.try(drawnEngine(r.x))
	} else if p.to, p.outcome = w.evaluate(r.x); p.outcome == open {
		p.outcome = accepted
	}
	if r.errand == probing {
		return func() bool {
			if p.outcome == accepted {
				s.At, s.Stay.Since = p.to, s.Counts.Steps
			}
			return p.outcome == accepted
		}
	}
	w.calls = w.varied(w.calls)
	count := func() {}
	if r.arrived && w.calls != nil {
		count = c.tryFits(w, nil, r.fit)
	}
	return func() bool {
		count()
		c.teach(w, r.fit)
		return c.settle(c.ensemble.index(engineSurrogate), p, w)
	}
}

// handOver leaves burn-in to the exact engines, whose merits are not those that the fit promised.
func (c *Chain) handOver(next burnIn) {
	const unnoticed = 2 // steps within which the learner has never begun
	s := &c.state
	if s.Counts.Steps > unnoticed {
		c.event("annealing", "the surrogate cannot follow this posterior; annealing with the exact engines")
	}
	if _, fromPrior := next.(*survey); fromPrior {
		s.Tuning = newTuning(c.ensemble.model)
	}
	s.Burning = next
	for k := range s.Shares {
		s.Shares[k].Gain.fade(0)
	}
	c.reshare()
}

// heed carries out a verdict, and says whether that has moved the chain.
func (c *Chain) heed(v verdict) bool {
	e, s := c.ensemble, &c.state
	if v.work != nil {
		s.Work = v.work
		e.setWork(c.id, s.Work)
	}
	if v.moveTo != nil {
		s.At = *v.moveTo
	}
	if v.event != "" {
		c.event("annealing", "%s", v.event)
	}
	if v.restarts > s.Restarts {
		s.Restarts = v.restarts
		e.previewer.Forget(v.restarts)
	}
	// The last quarter of a chain's own states is near enough to the posterior to start a covariance.
	near := s.Tuning.Recent[len(s.Tuning.Recent)*3/4:]
	if v.rehearse.fit != nil {
		near = v.rehearse.fit.Points()
		e.spent.time(func() { c.catchUp(v.rehearse, near) })
	}
	if s.led() && s.OverhaulNow {
		c.overhaul()
	}
	if v.next != nil {
		s.Burning, s.Lambda = v.next, v.lambda
	}
	if v.over {
		s.Burning, s.Lambda = nil, 1
		e.adaptation.beginSampling(&s.Tuning, near)
		c.event("annealing", "annealing ended after %d slow calls", s.Counts.SlowCalls)
	}
	return v.moveTo != nil
}
