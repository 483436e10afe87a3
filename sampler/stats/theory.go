package stats

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// findTheory reports the calls that failed or disagreed sharply with the surrogate. Only faults of
// the theory can be an alarm: an edge that the model declares and a surrogate that is off are notes.
func findTheory(s *rundir.Snapshot, r *Report) []Finding {
	var findings []Finding
	for _, c := range statuses(s) {
		var faults, edges, misses []record.Trouble
		for _, t := range c.Troubles {
			switch {
			case posterior.IsEdge(t.Failure):
				edges = append(edges, t)
			case t.Failure != "" || isSpike(s, r, t):
				faults = append(faults, t)
			case t.Step > c.BurnIn.Steps:
				misses = append(misses, t)
			}
		}
		add := func(f Finding, troubles []record.Trouble, after string) {
			var where string
			f.Chain = c.ID
			if len(troubles) > 0 {
				f.From, f.To = troubles[0].Step, troubles[len(troubles)-1].Step
			}
			f.Subject, where = locate(s, r, c, troubles)
			f.Message += where + lastFailure(troubles) + after
			findings = append(findings, f)
		}
		if f, troubles := theoryFaults(c, faults, len(edges)); f.Message != "" {
			add(f, troubles, "")
		}
		if len(edges) > 0 {
			add(Finding{Kind: Theory, Message: fmt.Sprintf("chain %d has met an edge of the model, which cuts the posterior as a prior does", c.ID)}, edges, "")
		}
		if len(misses) > 0 {
			add(Finding{Kind: Surrogate, Message: fmt.Sprintf("the surrogate was off by up to %s in χ² for chain %d", roughly(largestExcess(misses)), c.ID)},
				misses, "; that costs calls, and does not bias the samples")
		}
	}
	return findings
}

// theoryFaults is an alarm when faults come often after annealing. Annealing roams the whole prior,
// where some are expected. It also returns the faults that it speaks of.
func theoryFaults(c record.Chain, faults []record.Trouble, edges int) (Finding, []record.Trouble) {
	const (
		several = 3
		often   = 0.03 // of the slow calls since the first of them
	)
	f := Finding{Kind: Theory}
	if late := slices.DeleteFunc(slices.Clone(faults), func(t record.Trouble) bool { return t.Step <= c.BurnIn.Steps }); len(late) > 0 {
		frequent := func(count, steps int64) bool {
			slowCalls := float64(steps) * min(float64(c.SlowCalls)/float64(max(c.Steps, 1)), 1)
			return count >= several && float64(count) >= often*slowCalls
		}
		steps := max(c.Steps-late[0].Step+1, int64(len(late)))
		f.Alarm = frequent(int64(len(late)), steps)
		f.Message = fmt.Sprintf("the theory %s in chain %d's last %d steps", symptoms(late), c.ID, steps)
		// The latest few come thick or thin as the widths swing, so a lull does not end the alarm.
		// Annealing took at most one failure for each of its steps.
		if since := c.Failures - c.BurnIn.Steps; !f.Alarm && edges == 0 && frequent(since, c.Steps-c.BurnIn.Steps) {
			f.Alarm = true
			f.Message = fmt.Sprintf("the theory failed at least %d times in chain %d's last %d steps", since, c.ID, c.Steps-c.BurnIn.Steps)
		}
		return f, late
	}
	// The count of failures takes in edges, so the latest few must speak for the rest.
	if c.Failures > 0 && len(faults) > edges {
		f.Alarm = c.Annealing && c.Failures >= 20 && 2*c.Failures > c.SlowCalls+c.FastCalls
		f.Message = fmt.Sprintf("the theory failed %s while chain %d annealed", times(c.Failures), c.ID)
	}
	return f, faults
}

// isSpike says whether a disagreement lies amid the samples, where a surrogate that is otherwise
// good has many calls to go by. Anywhere else, the surrogate is the likelier to be wrong.
func isSpike(s *rundir.Snapshot, r *Report, t record.Trouble) bool {
	const (
		good   = 0.3 // its median error in χ²
		sigmas = 3
	)
	if fit := s.Status.Surrogate; fit != nil && fit.Error > good || separateModes(s) != nil {
		return false
	}
	for i, j := range sampledColumns(s.Manifest.Columns) {
		if p := r.Params[j]; i < len(t.Point) && !(math.Abs(t.Point[i]-p.Median) <= sigmas*(p.Q84-p.Q16)/2) {
			return false
		}
	}
	return true
}

func lastFailure(troubles []record.Trouble) string {
	for _, t := range slices.Backward(troubles) {
		if t.Failure != "" {
			return ": " + clip(strings.TrimPrefix(t.Failure, posterior.Edge))
		}
	}
	return ""
}

func largestExcess(troubles []record.Trouble) (worst float64) {
	for _, t := range troubles {
		worst = max(worst, math.Abs(t.Excess))
	}
	return worst
}

func symptoms(troubles []record.Trouble) string {
	var failed, spiked int64
	for _, t := range troubles {
		if t.Failure != "" {
			failed++
		} else {
			spiked++
		}
	}
	var parts []string
	if failed > 0 {
		parts = append(parts, "failed "+times(failed))
	}
	if spiked > 0 {
		parts = append(parts, fmt.Sprintf("disagreed with the surrogate %s, by up to %s in χ²,", times(spiked), roughly(largestExcess(troubles))))
	}
	return strings.Join(parts, " and ")
}

// locate names the parameter in which the troubles lie most clearly away from the chain's
// latest samples, or from its point while there are none, and says where they lie in it.
func locate(s *rundir.Snapshot, r *Report, c record.Chain, troubles []record.Trouble) (name, where string) {
	chain := r.Chain(c.ID)
	if chain == nil {
		return "", ""
	}
	n, best := len(chain.Draws.Weights), -1.0
	recent := chain.Draws.slice(max(n-1000, 0), n)
	for i, j := range sampledColumns(s.Manifest.Columns) {
		var values []float64
		for _, t := range troubles {
			if i < len(t.Point) {
				values = append(values, t.Point[i])
			}
		}
		if len(values) == 0 {
			break
		}
		p, usual := r.Params[j], momentsOf(recent.Columns[j], recent.Weights)
		centre, scale := usual.mean(), usual.sd()
		if !(scale > 0) && i < len(c.Point) {
			centre, scale = c.Point[i], 0
			if p.Min != nil && p.Max != nil {
				scale = (*p.Max - *p.Min) / 4
			}
		}
		distances := make([]float64, len(values))
		for k, v := range values {
			distances[k] = math.Abs(v - centre)
		}
		away := momentsOf(distances, slices.Repeat([]float64{1}, len(values)))
		if score := away.mean() / math.Hypot(away.sd(), scale); cmp.Less(best, score) || name == "" {
			best, name, where = score, p.Name, ", at "+mention(p.Name)+span(values, centre, slices.Min(distances) > scale)
		}
	}
	return name, where
}

// span gives the range of values, or the gap between them if they flank centre and are apart from it.
func span(values []float64, centre float64, apart bool) string {
	slices.Sort(values)
	low, high := values[0], values[len(values)-1]
	switch above, _ := slices.BinarySearch(values, centre); {
	case low == high:
		return fmt.Sprintf(" = %.4g", low)
	case apart && above > 0 && above < len(values):
		return fmt.Sprintf(" up to %.4g and from %.4g", values[above-1], values[above])
	}
	return fmt.Sprintf(" from %.4g to %.4g", low, high)
}

func times(n int64) string {
	if n == 1 {
		return "once"
	}
	return fmt.Sprintf("%d times", n)
}

// clip shortens a theory's own message, which the worker's log has in full.
func clip(text string) string {
	const most = 80
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most-3]) + "..."
	}
	return text
}
