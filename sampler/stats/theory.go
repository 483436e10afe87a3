package stats

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// findTheory reports calls that failed or disagreed sharply with the surrogate. They are an alarm
// when they come often after annealing. Annealing roams the whole prior, where some are expected.
func findTheory(s *rundir.Snapshot, r *Report) []Finding {
	const (
		several = 3
		often   = 0.03 // of the slow calls since the first of them
	)
	var findings []Finding
	for _, c := range statuses(s) {
		troubles := slices.DeleteFunc(slices.Clone(c.Troubles), func(t record.Trouble) bool { return t.Step <= c.BurnIn.Steps })
		f := Finding{Kind: Theory, Chain: c.ID}
		switch {
		case len(troubles) > 0:
			steps := max(c.Steps-troubles[0].Step+1, int64(len(troubles)))
			slowCalls := float64(steps) * min(float64(c.SlowCalls)/float64(max(c.Steps, 1)), 1)
			f.Alarm = len(troubles) >= several && float64(len(troubles)) >= often*slowCalls
			f.Message = fmt.Sprintf("the theory %s in chain %d's last %d steps", symptoms(troubles), c.ID, steps)
		case c.Failures > 0:
			troubles = c.Troubles
			f.Alarm = c.Annealing && c.Failures >= 20 && 2*c.Failures > c.SlowCalls+c.FastCalls
			f.Message = fmt.Sprintf("the theory failed %s while chain %d annealed", times(c.Failures), c.ID)
		default:
			continue
		}
		var where string
		f.Subject, where = locate(s, r, c, troubles)
		f.Message += where
		for _, t := range slices.Backward(troubles) {
			if t.Failure != "" {
				f.Message += ": " + clip(t.Failure)
				break
			}
		}
		findings = append(findings, f)
	}
	return findings
}

func symptoms(troubles []record.Trouble) string {
	var failed, spiked int64
	worst := 0.0
	for _, t := range troubles {
		if t.Failure != "" {
			failed++
		} else {
			spiked++
			worst = max(worst, math.Abs(t.Excess))
		}
	}
	var parts []string
	if failed > 0 {
		parts = append(parts, "failed "+times(failed))
	}
	if spiked > 0 {
		parts = append(parts, fmt.Sprintf("disagreed with the surrogate %s, by up to %s in χ²,", times(spiked), roughly(worst)))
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
			best, name, where = score, p.Name, ", at "+p.Name+span(values, centre, slices.Min(distances) > scale)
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
