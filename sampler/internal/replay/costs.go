package replay

import (
	"sync/atomic"
	"time"

	"cogtui/sampler/record"
)

// meter counts calls and their time.
type meter struct{ calls, nanoseconds atomic.Int64 }

func (m *meter) since(began time.Time) {
	m.calls.Add(1)
	m.nanoseconds.Add(int64(time.Since(began)))
}

func (m *meter) cost(name string) record.Cost {
	return record.Cost{Name: name, Seconds: time.Duration(m.nanoseconds.Load()).Seconds(), Calls: m.calls.Load()}
}

// mean returns the seconds of a call, taking a guess as worth so many calls.
func (m *meter) mean(guess, worth float64) float64 {
	c := m.cost("")
	return (c.Seconds + guess*worth) / (float64(c.Calls) + worth)
}

// The model's first timing counts as so many calls. The first replays also load the tapes.
const slowGuess, replayedGuess = 2, 1000

// Ratio is the number of replayed calls that take as long as a real one.
func (w *Crew) Ratio() float64 {
	r := w.model.Replay
	if r.Declared {
		return r.Slow / r.Cheap
	}
	return w.slow.mean(r.Slow, slowGuess) / w.replayed.mean(r.Cheap, replayedGuess)
}

// Costs returns those of the real calls and of the replayed ones.
func (w *Crew) Costs() [2]record.Cost {
	return [2]record.Cost{w.slow.cost("real calls"), w.replayed.cost("replayed calls")}
}

// Resume takes on the costs that a checkpoint holds.
func (w *Crew) Resume(costs [2]record.Cost) {
	for i, m := range []*meter{&w.slow, &w.replayed} {
		m.calls.Store(costs[i].Calls)
		m.nanoseconds.Store(int64(costs[i].Seconds * float64(time.Second)))
	}
}
