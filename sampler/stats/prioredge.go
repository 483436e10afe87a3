package stats

import (
	"fmt"
	"math"
)

// findPriorEdges notes sampled parameters with mass against a limit of their prior.
func findPriorEdges(r *Report) []Finding {
	const (
		near  = 0.25 // standard deviations
		piled = 0.04 // of the mass; a Gaussian cut 1.5 σ from its peak has that much so near
	)
	chains := r.draws(0)
	var findings []Finding
	for _, j := range r.Varying() {
		p := r.Params[j]
		if !(p.ESS >= 20) || p.Periodic {
			continue
		}
		against := func(limit *float64) float64 {
			if limit == nil || min(math.Abs(p.Q025-*limit), math.Abs(p.Q975-*limit)) > near*p.SD {
				return 0
			}
			sum := 0.0
			for _, c := range chains {
				for i, x := range c.Columns[j] {
					if math.Abs(x-*limit) < near*p.SD {
						sum += c.Weights[i]
					}
				}
			}
			return sum / r.Samples
		}
		f := Finding{Kind: PriorEdge, Subject: p.Name}
		const one = "%s is piled against its %s limit %g, with %.0f%% of the samples within σ/4 of it"
		switch low, high := against(p.Min), against(p.Max); {
		case low >= piled && high >= piled:
			f.Message = fmt.Sprintf("%s fills its prior from %g to %g, so the limits set its spread", mention(p.Name), *p.Min, *p.Max)
		case low >= piled:
			f.Message = fmt.Sprintf(one, mention(p.Name), "lower", *p.Min, 100*low)
		case high >= piled:
			f.Message = fmt.Sprintf(one, mention(p.Name), "upper", *p.Max, 100*high)
		default:
			continue
		}
		findings = append(findings, f)
	}
	return findings
}
