package run

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// yieldMemory is the steps of an engine over which its yield fades. The widths change meanwhile, but
// a parameter that moves by rare long jumps needs many.
const yieldMemory = 10_000

// mostJumping is the most parameters whose jumps are summed. The sums go as its square, in a status that is
// written every second.
const mostJumping = 16

func jumpSums(m *posterior.Model) int {
	if len(m.Params) > mostJumping {
		return 0
	}
	return record.Packed(len(m.Params), 0)
}

// yields measures the engines' steps, for the monitor's forecasts. No step depends on it.
type yields struct {
	mu       sync.Mutex
	byEngine []record.Yield
}

// add takes the step that led from one state of a chain to the next.
func (y *yields) add(m *posterior.Model, before, after *record.Chain) {
	y.mu.Lock()
	defer y.mu.Unlock()
	for k, e := range after.Engines {
		if k == len(y.byEngine) {
			y.byEngine = append(y.byEngine, record.Yield{Jumps: make([]float64, jumpSums(m))})
		}
		if e.Proposed == before.Engines[k].Proposed {
			continue
		}
		own := &y.byEngine[k]
		if own.Steps++; own.Steps > yieldMemory {
			fade := yieldMemory / own.Steps
			own.Steps, own.Cost = yieldMemory, fade*own.Cost
			floats.Scale(fade, own.Jumps)
		}
		own.Cost += float64(e.SlowCalls-before.Engines[k].SlowCalls) + m.FastCost*float64(after.FastCalls-before.FastCalls)
		if len(own.Jumps) > 0 {
			addJump(own.Jumps, m, before.Point, after.Point)
		}
	}
}

func addJump(sums []float64, m *posterior.Model, from, to []float64) {
	var jump [mostJumping]float64
	for i, p := range m.Params {
		if jump[i] = to[i] - from[i]; p.Periodic {
			jump[i] = math.Remainder(jump[i], p.Max-p.Min)
		}
		for j := range i + 1 {
			k := record.Packed(i, j)
			sums[k] = max(min(sums[k]+jump[i]*jump[j], math.MaxFloat64), -math.MaxFloat64) // JSON has no infinity
		}
	}
}

// resume goes on from a status, unless that is damaged.
func (y *yields) resume(last []record.Yield, m *posterior.Model) {
	if !slices.ContainsFunc(last, func(y record.Yield) bool { return len(y.Jumps) != jumpSums(m) }) {
		y.byEngine = last
	}
}

func (y *yields) read() []record.Yield {
	y.mu.Lock()
	defer y.mu.Unlock()
	all := slices.Clone(y.byEngine)
	for k := range all {
		all[k].Jumps = slices.Clone(all[k].Jumps)
	}
	return all
}
