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
			y.byEngine = append(y.byEngine, record.Yield{Jumps: make([]float64, len(m.Params))})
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
		for j, p := range m.Params {
			jump := after.Point[j] - before.Point[j]
			if p.Periodic {
				jump = math.Remainder(jump, p.Max-p.Min)
			}
			own.Jumps[j] = min(own.Jumps[j]+jump*jump, math.MaxFloat64)
		}
	}
}

// resume goes on from a status, unless that is damaged.
func (y *yields) resume(last []record.Yield, params int) {
	if !slices.ContainsFunc(last, func(y record.Yield) bool { return len(y.Jumps) != params }) {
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
