package feed

import (
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// Steering is what the engines are worth, and what the latest change of their shares has done.
type Steering struct {
	// Change is the latest command that set or released shares after burn-in, and Chains have applied it.
	Change *record.Command
	Chains []int
	// Slowdown is the time for an effective sample since the change, over that before it, in the run
	// as a whole. It is NaN until both can be measured, and 1 if they differ by no more than their noise.
	Slowdown float64
	// Since is the part of the time spent sampling that has passed since the change.
	Since float64

	yields      map[string]yield
	varying     int // parameters
	tries       map[string]Tries
	pace, call  float64 // the least seconds for a step, and those of a slow call
	anySlowCall bool
}

// seconds is how long a step takes that makes so many slow calls on average.
func (t Steering) seconds(calls float64) float64 {
	const fastStep = 0.02 // of a slow call
	return max(t.pace, t.call*max(calls, fastStep))
}

// yield is what an engine's step buys and costs, on average.
type yield struct {
	steps, calls float64
	jumps        []float64 // squared, in standard deviations, for each parameter that varies
}

// Tried is how many of an engine's steps after burn-in the forecast goes by.
func (t Steering) Tried(engine string) float64 { return t.yields[engine].steps }

// Rate forecasts the effective samples of its slowest parameter that a chain gains in a second, with the
// given shares. Steps whose squared jumps average d standard deviations have a correlation of 1 − d/2, which
// makes each worth d/(4 − d) samples. It is NaN if an engine with a share to speak of has not been tried.
func (t Steering) Rate(engines []record.Engine, shares []float64) float64 {
	// Each parameter's jumps take many steps to tell. Their mean takes few, and rehearsals give that too.
	const many, enough = 100, 20
	var mean, calls float64
	jumps := make([]float64, max(t.varying, 1))
	for i, e := range engines {
		own, tries := t.yields[e.Name], t.tries[e.Name]
		all, cost := sum(tries.Real, tries.Rehearsed, 1), 1.0
		if tries.Real.Proposed >= enough {
			all, cost = tries.Real, float64(tries.Real.SlowCalls)/float64(tries.Real.Proposed)
		}
		switch {
		case own.steps >= many:
			floats.AddScaled(jumps, shares[i], own.jumps)
			calls += shares[i] * own.calls
		case e.Name == "fast" && t.anySlowCall: // it costs nothing, and the slow parameters gain nothing
		case all.Proposed >= enough/2:
			mean, calls = mean+shares[i]*all.Distance/float64(all.Proposed), calls+shares[i]*cost
		case shares[i] > 0.05:
			return math.NaN()
		}
	}
	distance := min(mean+floats.Min(jumps), 2)
	return distance / (4 - distance) / t.seconds(calls)
}

// yieldsOf scales the sampler's sums by the posterior's widths.
func yieldsOf(status *record.Status, r *stats.Report) map[string]yield {
	yields, varying := map[string]yield{}, r.Varying()
	if len(status.Chains) == 0 || len(varying) == 0 {
		return yields
	}
	for k, e := range status.Chains[0].Engines {
		if k >= len(status.Yields) || status.Yields[k].Steps <= 0 || len(status.Yields[k].Jumps) <= slices.Max(varying) {
			continue
		}
		sums := status.Yields[k]
		own := yield{steps: sums.Steps, calls: sums.Cost / sums.Steps}
		for _, j := range varying {
			own.jumps = append(own.jumps, sums.Jumps[j]/sums.Steps/(r.Params[j].SD*r.Params[j].SD))
		}
		yields[e.Name] = own
	}
	return yields
}

func steer(s *rundir.Snapshot, r *stats.Report) Steering {
	const intervals = 40
	t := Steering{Slowdown: math.NaN(), tries: map[string]Tries{}}
	if s.Status == nil {
		return t
	}
	t.yields, t.varying = yieldsOf(s.Status, r), len(r.Varying())
	for _, status := range s.Status.Chains {
		t.call, t.anySlowCall = t.call+status.StepSeconds/float64(len(s.Status.Chains)), t.anySlowCall || status.SlowCalls > 0
		if c := s.Chain(status.ID); c != nil && !status.Annealing {
			// The last rehearsals of the burn-in stand in until there are intervals after it.
			for i := len(c.Overhauls) - 1; i >= max(len(c.Overhauls)-intervals, 0); i-- {
				if addInterval(t.tries, map[string]Tries{}, c.Overhauls, i); c.Overhauls[i].Step <= status.BurnIn.Steps {
					break
				}
			}
		}
	}
	if s.Status.PaceCalls && s.Status.Pace > 0 {
		t.call = max(t.call, 1/s.Status.Pace)
	} else if s.Status.Pace > 0 {
		t.pace = 1 / s.Status.Pace
	}
	if t.call == 0 {
		t.call = 1e-6
	}
	t.measure(s, r, t.findChange(s.Events))
	return t
}

// change is the step at which a chain applied the latest change, and that of the one before.
type change struct{ step, previous int64 }

func (t *Steering) findChange(events []record.Event) map[int]change {
	changes, closed := map[int]change{}, false
	for _, e := range slices.Backward(events) {
		if e.Kind != "applied" || e.Command == nil || e.Command.Verb != record.SetEngines && e.Command.Verb != record.Release {
			continue
		}
		command := *e.Command
		if command.Chain = 0; t.Change == nil {
			t.Change = &command
		}
		switch c, seen := changes[e.Chain]; {
		case seen:
			changes[e.Chain] = change{c.step, max(c.previous, e.Step)}
		case !closed && reflect.DeepEqual(&command, t.Change):
			changes[e.Chain], t.Chains = change{step: e.Step}, append(t.Chains, e.Chain)
			continue
		}
		closed = true
	}
	return changes
}

// stretch is the same part of several chains.
type stretch struct {
	draws []stats.Draws
	steps float64
	tally record.Tally
}

func (p *stretch) add(c *rundir.Chain, columns []int, from, to int64) {
	first, end := c.RowAfter(from), c.RowAfter(to)
	if first >= end {
		return
	}
	d := stats.Draws{Weights: c.Weights[first:end]}
	for _, j := range columns {
		d.Columns = append(d.Columns, c.Columns[j][first:end])
	}
	p.draws = append(p.draws, d)
	for _, w := range d.Weights {
		p.steps += w
	}
	tries := map[string]Tries{}
	for i := len(c.Overhauls) - 1; i >= 0 && c.Overhauls[i].Step > from; i-- {
		if c.Overhauls[i].Step <= to {
			addInterval(tries, map[string]Tries{}, c.Overhauls, i)
		}
	}
	for _, t := range tries {
		p.tally = sum(p.tally, t.Real, 1)
	}
}

// measure compares the least ESS of equally long stretches on either side of the change, so that
// both estimates have the same bias.
func (t *Steering) measure(s *rundir.Snapshot, r *stats.Report, changes map[int]change) {
	const longest, leastESS = 10_000, 40
	var before, after stretch
	var since, counted, changed float64
	sampled := false
	for _, ch := range r.Chains {
		if ch.Excluded {
			continue
		}
		counted++
		c, at := s.Chain(ch.ID), changes[ch.ID]
		sampled = sampled || at.step > ch.BurnIn
		if n := min(written(c)-at.step, at.step-max(at.previous, ch.BurnIn), longest/int64(max(len(changes), 1))); n > 0 {
			before.add(c, r.Varying(), at.step-n, at.step)
			after.add(c, r.Varying(), max(at.step, written(c)-n), written(c))
			since, changed = since+float64(written(c)-at.step)/float64(written(c)-ch.BurnIn), changed+1
		}
	}
	if !sampled {
		t.Change, t.Chains = nil, nil // there is nothing before it to compare with
		return
	}
	cost := func(p stretch) (seconds, ess float64) {
		ess, _ = stats.Convergence(p.draws)
		return p.steps * t.seconds(float64(p.tally.SlowCalls)/float64(p.tally.Proposed)) / ess, ess
	}
	was, essBefore := cost(before)
	is, essAfter := cost(after)
	if ratio := is / was; max(essBefore, essAfter) >= leastESS && !math.IsNaN(ratio) {
		if math.Abs(math.Log(ratio)) < 0.1+3/math.Sqrt(max(essBefore, essAfter)) {
			ratio = 1
		}
		t.Slowdown, t.Since = counted/(counted-changed+changed/ratio), since/changed
	}
}
