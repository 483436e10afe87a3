package preview

import (
	"fmt"
	"slices"

	"cogtui/sampler/record"
)

// Describe fills in the preview, or the reason that there is none, given the rest of a status.
func (p *Previewer) Describe(s *record.Status) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := p.current()
	switch {
	case s.Activity != nil:
		now.Refused = "burn-in is still " + s.Activity.Doing
	case len(s.Doubts) > 0:
		now.Refused = "the run cannot vouch for its surrogate. " + s.Doubts[0]
	case now.Bound > widest:
		now.Refused = tooPoor(now.Bound)
	case now.Serial == 0:
		now.Refused = p.awaited()
	}
	s.Preview = &now
}

func tooPoor(bound float64) string {
	return fmt.Sprintf("real calls show that the surrogate may be off by %.2g σ, and more than %v σ is not shown", bound, widest)
}

// awaited says what a first preview is waiting for.
func (p *Previewer) awaited() string {
	if len(p.fits) == 0 {
		return "no surrogate has been put to the test of real calls"
	}
	most := slices.MaxFunc(p.fits, func(a, b *fit) int { return len(a.fresh) - len(b.fresh) })
	switch best, needed := slices.MinFunc(p.fits, byBound), max(leastCalls-len(most.earlier), leastFresh); {
	case len(most.fresh) < needed:
		return fmt.Sprintf("the surrogate has met %d fresh real calls, and a bound takes %d", len(most.fresh), needed)
	case best.bound > widest:
		return tooPoor(min(best.bound, worstBound))
	case best.Dear() && p.goal == 0:
		return "the likelihoods are too slow to draw one beside the exact samples; set stop.preview to give it all the time"
	}
	return "too few samples have been drawn from the surrogate"
}

// Near says that the preview's bound meets the goal. Describe may still refuse it.
func (p *Previewer) Near() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := p.current()
	return now.Whole && now.Bound <= p.goal
}
