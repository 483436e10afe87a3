package surrogate

import (
	"math"
	"slices"
)

// turn is a periodic parameter. The chart cuts its circle open opposite to Centre.
type turn struct {
	Index               int
	Min, Period, Centre float64
}

// wrap returns the value that is the same as v and lies within a period from low.
func (t turn) wrap(v, low float64) float64 { return v - t.Period*math.Floor((v-low)/t.Period) }

func (t turn) open(v float64) float64 { return t.wrap(v, t.Centre-t.Period/2) }

// turnChart moves each cut away from the best call, so that a peak stays in one piece. All that
// is held in the chart's coordinates moves with it.
func (l *Learner) turnChart() {
	const astray = 6 // a peak within a sixth of a period of the centre still has a third on either side
	best, ok := l.bestNote()
	for k, t := range l.chart.turns {
		if !ok || math.Abs(best.U[t.Index]-t.Centre) < t.Period/astray {
			continue
		}
		t.Centre = best.U[t.Index]
		l.chart.turns = slices.Clone(l.chart.turns)
		l.chart.turns[k] = t
		l.Turns = l.chart.turns
		move := func(u *[]float64) {
			*u = slices.Clone(*u)
			(*u)[t.Index] = t.open((*u)[t.Index])
		}
		for i := range l.Notes {
			move(&l.Notes[i].U)
		}
		for i := range l.Anneal.Cloud {
			move(&l.Anneal.Cloud[i])
		}
		for _, c := range l.Calls {
			for i := range c.Samples {
				move(&c.Samples[i].U)
			}
		}
	}
}
