package sampler

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/record"
)

// Status returns the chain's state for the run directory.
func (c *Chain) Status() record.Chain {
	e, s := c.ensemble, &c.state
	status := record.Chain{
		ID: c.id, Steps: s.Counts.Steps, Accepted: s.Counts.Accepted, SlowCalls: s.Counts.SlowCalls,
		FastCalls: s.FastCalls, Failures: s.Failures,
		Lambda: s.Lambda, Annealing: !s.sampling(), BurnIn: s.BurnIn,
		Overhauls: s.Overhauls, NextOverhaul: c.nextOverhaul(),
		Widths: s.Tuning.scales(), Point: s.At.X, LogPost: s.At.LogPrior + s.At.LogLike,
		Stay: s.Stay, Troubles: s.Troubles,
		Engines: make([]record.Engine, len(e.engines)),
	}
	for k, slot := range e.engines {
		share := s.Shares[k]
		status.Engines[k] = record.Engine{Name: slot.name, Probability: share.Probability, Pinned: share.Pinned, Off: slot.off, Tally: s.Total.Engines[k]}
		if share.Pending {
			status.Engines[k].Pending = &share.Asked
		}
	}
	if k := e.index(engineDegeneracy); k >= 0 {
		d := e.engines[k].engine.(degeneracyEngine)
		sum := max(floats.Sum(d.weights), math.SmallestNonzeroFloat64)
		for k, move := range defaultMoves() {
			status.Moves = append(status.Moves, record.Engine{
				Name: move.name, Probability: d.weights[k] / sum, Off: d.moves[k].Off, Tally: s.Total.Moves[k],
			})
		}
	}
	return status
}
