package stats

import (
	"fmt"
	"math"
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// trialRows bounds the rows on which a next step is tried out.
const trialRows = 5000

// nextStep is what would help chains that disagree. Its zero value says that only more samples would.
type nextStep struct {
	burnIn int64   // a later one for all chains, after which they agree
	apart  int     // a chain without which the others agree
	rHat   float64 // after either
	mixed  bool    // every chain has mixed on its own, so that more of the same may not help
}

// chooseNextStep tries what costs no calls: a later burn-in, and then doing without one chain.
func chooseNextStep(s *rundir.Snapshot, r *Report) nextStep {
	if !(r.WorstRHat > alarmRHat) || s.Loading {
		return nextStep{}
	}
	worst, chains := r.worstColumn(), r.draws(0)
	// A trial must pass by a margin, since one of several would otherwise pass by luck.
	agree := func(chains []Draws) (rHat float64, ok bool) {
		for _, columns := range [][]int{{worst}, r.Varying()} {
			var ess float64
			ess, rHat = extremes(estimateAll(pickAll(chains, columns...), len(columns), trialRows))
			if !(ess >= fewestESS && rHat < (1+boundOnRHat(s))/2) {
				return rHat, false
			}
		}
		return rHat, true
	}
	var ids []int
	first, last := int64(0), int64(math.MaxInt64) // the steps that all chains have
	for k, c := range r.Chains {
		if !c.Excluded && len(c.Draws.Weights) > 0 {
			ids, first, last = append(ids, c.ID), max(first, c.BurnIn), min(last, lastStep(&s.Chains[k]))
		}
	}
	for _, part := range []float64{0.3, 0.5} {
		step := first + int64(part*float64(last-first))
		var rest []Draws
		for _, id := range ids {
			rest = append(rest, drawsAfter(s, s.Chain(id), step))
		}
		if rHat, ok := agree(rest); ok && step > first {
			return nextStep{burnIn: step, rHat: rHat}
		}
	}
	if len(chains) > 2 {
		k := oddOneOut(chains, worst)
		if rHat, ok := agree(slices.Delete(slices.Clone(chains), k, k+1)); ok {
			return nextStep{apart: ids[k], rHat: rHat}
		}
	}
	return nextStep{mixed: len(chains) > 1 && !slices.ContainsFunc(chains, func(d Draws) bool { return !hasMixed(d, worst) })}
}

// finding returns the step as the end of a message, with its remedy and evidence.
func (n nextStep) finding(s *rundir.Snapshot, r *Report) Finding {
	switch {
	case n.burnIn > 0:
		return Finding{
			Message: fmt.Sprintf("mark burn-in at step %d, after which R-hat is %.3g", n.burnIn, n.rHat),
			Remedy:  &record.Command{Verb: record.MarkBurnIn, Step: n.burnIn}, From: 1, To: n.burnIn,
		}
	case n.apart > 0:
		return Finding{
			Message: fmt.Sprintf("without chain %d R-hat is %.3g, so check that it has not found what the others miss", n.apart, n.rHat),
			Remedy:  &record.Command{Verb: record.Restart, Chain: n.apart},
			Chain:   n.apart, From: r.Chain(n.apart).BurnIn + 1, To: lastStep(s.Chain(n.apart)),
		}
	case n.mixed && r.WorstRHat > farRHat || !finite(r.WorstRHat):
		return Finding{Message: "each keeps to a place of its own, so compare their marginals for separate modes, which a longer run may not join"}
	}
	// R-hat² − 1 falls as 1/N.
	return Finding{Message: goOn(s, (r.WorstRHat*r.WorstRHat-1)/(GoalRHat*GoalRHat-1))}
}

// goOn advises a run that is longer by some factor.
func goOn(s *rundir.Snapshot, factor float64) string {
	verb := "run on"
	if isFinal(s) && s.State != record.Foreign {
		verb = "resume, and run on"
	}
	unit := math.Pow10(int(math.Log10(factor))) // one digit is all that is known
	return fmt.Sprintf("%s to about %s times as many samples", verb, roughly(math.Round(factor/unit)*unit))
}

// worstColumn returns the sampled parameter that has the largest R-hat. There must be one.
func (r *Report) worstColumn() int {
	return slices.IndexFunc(r.Params, func(p Param) bool { return !p.Derived && p.RHat == r.WorstRHat })
}

// hasMixed says whether one chain has crossed its own range in a column many times.
func hasMixed(d Draws, column int) bool {
	const ess = 30
	moves, x := 0, d.Columns[column]
	for i := 1; i < len(x) && moves < 4*ess; i++ {
		if x[i] != x[i-1] {
			moves++
		}
	}
	return moves >= 4*ess && estimateAll([]Draws{d.pick([]int{column})}, 1, trialRows)[0].ESS >= ess
}

// oddOneOut returns the index of the chain whose mean and width in a column are least like the usual ones.
func oddOneOut(chains []Draws, column int) (odd int) {
	means, sds := make([]float64, len(chains)), make([]float64, len(chains))
	for k, c := range chains {
		m := momentsOf(c.Columns[column], c.Weights)
		means[k], sds[k] = m.mean(), m.sd()
	}
	mean, sd, most := median(means), median(sds), 0.0
	for k := range chains {
		if gap := math.Hypot((means[k]-mean)/sd, math.Log(sds[k]/sd)); gap > most {
			odd, most = k, gap
		}
	}
	return odd
}
