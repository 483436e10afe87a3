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
		often   = 0.03 // of the steps since the first of them
	)
	var findings []Finding
	for _, c := range statuses(s) {
		troubles := slices.DeleteFunc(slices.Clone(c.Troubles), func(t record.Trouble) bool { return t.Step <= c.BurnIn.Steps })
		f := Finding{Kind: Theory, Chain: c.ID}
		switch {
		case len(troubles) > 0:
			steps := max(c.Steps-troubles[0].Step+1, int64(len(troubles)))
			f.Alarm = len(troubles) >= several && float64(len(troubles)) >= often*float64(steps)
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

// locate names the parameter in which the troubles lie most clearly to one side of the chain's
// latest samples, or of its point while there are none, and gives their range in it.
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
		p, own := r.Params[j], momentsOf(values, slices.Repeat([]float64{1}, len(values)))
		usual := momentsOf(recent.Columns[j], recent.Weights)
		centre, scale := usual.mean(), usual.sd()
		if !(scale > 0) && i < len(c.Point) {
			centre, scale = c.Point[i], 0
			if p.Min != nil && p.Max != nil {
				scale = (*p.Max - *p.Min) / 4
			}
		}
		score := math.Abs(own.mean()-centre) / math.Hypot(own.sd(), scale)
		if cmp.Less(best, score) || name == "" {
			best, name = score, p.Name
			where = fmt.Sprintf(", at %s = %.4g", name, slices.Min(values))
			if own.sd() > 0 {
				where = fmt.Sprintf(", at %s from %.4g to %.4g", name, slices.Min(values), slices.Max(values))
			}
		}
	}
	return name, where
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
