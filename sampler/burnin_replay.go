package sampler

import (
	"encoding/gob"
	"math"

	"cogtui/sampler/internal/replay"
	"cogtui/sampler/record"
)

// climber is a chain's part in burn-in on the fitted theory.
type climber struct {
	Joined bool // it stands at the end of a walk
	Late   int  // steps taken since burn-in arrived
}

func init() { gob.RegisterName("climbing", new(climber)) }

func newClimber() burnIn { return new(climber) }

func (*climber) leads() {}

// step makes one real call where the guide wants it, and goes there.
func (b *climber) step(c *Chain, w *walker) func() bool {
	e, s, g := c.ensemble, &c.state, c.ensemble.guide.(replaying)
	step, ok := w.replayStep()
	if !ok {
		return nil
	}
	var stage replay.Stage
	e.spent.time(func() { stage, w.err = g.Next(step, b.Joined) })
	p := w.follow(stage.Walk)
	if stage.Walk.Scout() {
		// The chain stays where it is, and a failure out there is none of its troubles.
		calls := w.calls
		w.calls = nil
		return func() bool {
			w.calls = calls
			g.learn(c, w)
			s.Lambda, s.Stay = stage.Lambda, record.Stay{Since: s.Counts.Steps}
			if s.OverhaulNow {
				c.overhaul()
			}
			return false
		}
	}
	if p.outcome == open {
		p.outcome = accepted
	}
	return func() bool {
		g.learn(c, w)
		moved := c.settle(e.index(engineSurrogate), p, w)
		// A walk that began from the cloud may still be near where another chain's ended.
		parted := b.Joined
		s.Lambda, b.Joined = stage.Lambda, stage.Fit != nil && (b.Joined || moved)
		if s.OverhaulNow {
			c.overhaul()
		}
		if !stage.Arrived {
			return moved
		}
		if b.Late++; parted && moved || b.Late >= mostLate {
			e.spent.time(func() { b.arrive(c, stage, parted && moved) })
		}
		return moved
	}
}

// arrive tunes the exact engines on the Gaussian below the replayed posterior, and ends burn-in.
// After a poor fit the chain need not be where the real posterior is, so it first anneals from
// where it stands.
func (*climber) arrive(c *Chain, stage replay.Stage, joined bool) {
	const tries = 30
	e, s, cloud := c.ensemble, &c.state, stage.Fit.Points()
	s.Tuning.reshape(momentsOf(cloud))
	e.past.seed(cloud, 1)
	for range leastRehearsed {
		c.rehearse(stage.Fit, cloud[c.rng.IntN(len(cloud))])
		g := &s.Shares[e.index(engineSurrogate)].Gain
		g.Proposed, g.Cost = tries, tries*(1+stepCost)
		for i := range g.Jumps {
			g.Jumps[i] = tries * 2 * math.Erfc(stage.Miss/4)
		}
		c.overhaul()
	}
	if joined && stage.Miss < 3 {
		c.beginSampling(cloud)
		return
	}
	c.event("annealing", "the fitted theory is off by %.2g in χ²; annealing with the exact engines from here", stage.Miss)
	first := 1 / max(stage.Miss, 3)
	s.Burning, s.Lambda = &schedule{First: first, Steps: max(e.settings.AnnealSteps/4, 1)}, first
}
