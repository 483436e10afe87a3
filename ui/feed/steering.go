package feed

import (
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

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
	covariance  *mat.SymDense // of the parameters that vary, in standard deviations; nil unless some engine is known
	tries       map[string]Tries
	pace, call  float64 // the least seconds for a step, and those of a slow call
	anySlowCall bool
}

func steer(s *rundir.Snapshot, r *stats.Report) Steering {
	const intervals = 40
	t := Steering{Slowdown: math.NaN(), tries: map[string]Tries{}}
	if s.Status == nil {
		return t
	}
	t.weigh(s.Status, r)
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
