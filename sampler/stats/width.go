package stats

import (
	"fmt"
	"math"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// findWidths looks for a width far from what the chains have used since annealing, or absurdly far
// from its starting value. Healthy widths oscillate by a factor of a few.
func findWidths(s *rundir.Snapshot) []Finding {
	const (
		factor             = 25
		collapsed, runaway = 1e-7, 1e4 // σ/σ₀
	)
	var findings []Finding
	sampled := sampledColumns(s.Manifest.Columns)
	usual := make([]float64, len(sampled))
	for i := range usual {
		usual[i] = usualWidth(s, i)
	}
	for _, c := range statuses(s) {
		f := Finding{Kind: Width, Chain: c.ID, Alarm: true, Remedy: &record.Command{Verb: record.Restart, Chain: c.ID}}
		worst := 0.0
		for i, w := range c.Widths[:min(len(c.Widths), len(sampled))] {
			ratio, of := w/usual[i], "the run's usual one"
			if c.Annealing || !(ratio > factor || ratio < 1.0/factor) {
				if w > collapsed && w < runaway {
					continue
				}
				ratio, of = w, "its starting value"
			}
			if size := math.Abs(math.Log(ratio)); size > worst {
				worst, f.Subject = size, s.Manifest.Columns[sampled[i]].Name
				verb := "run away"
				if ratio < 1 {
					verb = "collapsed"
				}
				f.Message = fmt.Sprintf("chain %d's width in %s has %s to %s times %s", c.ID, mention(f.Subject), verb, roughly(ratio), of)
			}
		}
		if worst > 0 {
			findings = append(findings, f)
		}
	}
	return findings
}

// usualWidth is the median, over the chains past annealing, of a parameter's width now and at two
// earlier overhauls. The earlier ones let a lone chain be judged, and break the tie between two.
func usualWidth(s *rundir.Snapshot, param int) float64 {
	var widths []float64
	for _, c := range statuses(s) {
		if c.Annealing || param >= len(c.Widths) {
			continue
		}
		widths = append(widths, c.Widths[param])
		past := overhaulsAfter(s, c.ID, c.BurnIn.Steps)
		for _, i := range []int{0, len(past) / 4} {
			if i < len(past) && param < len(past[i].Widths) {
				widths = append(widths, past[i].Widths[param])
			}
		}
	}
	if len(widths) < 3 {
		return math.NaN()
	}
	return median(widths)
}

// overhaulsAfter returns a chain's overhauls after a step.
func overhaulsAfter(s *rundir.Snapshot, id int, step int64) []record.Overhaul {
	if c := s.Chain(id); c != nil {
		for i, o := range c.Overhauls {
			if o.Step > step {
				return c.Overhauls[i:]
			}
		}
	}
	return nil
}

func roughly(x float64) string {
	if x >= 10 && x < 1e6 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.2g", x)
}
