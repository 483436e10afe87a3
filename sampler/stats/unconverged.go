package stats

import (
	"fmt"
	"math"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// What an ended run must have to raise no alarm.
const (
	fewestESS = 100
	alarmRHat = 1.05
)

// farRHat is beyond what chains that have each mixed reach by chance.
const farRHat = 1.2

// advisedRMinus1 is the R−1 that advice aims at, which is the loosest that papers quote.
const advisedRMinus1 = 0.05

// boundOnRHat is the largest R-hat that a result may have.
func boundOnRHat(s *rundir.Snapshot) float64 {
	if s.Ensemble {
		return 1.1 // each of many walkers may be short
	}
	return alarmRHat
}

// isFinal says whether the samples are to be judged as a result. Whether another sampler is still
// at work cannot be known, so its chains always are.
func isFinal(s *rundir.Snapshot) bool {
	return s.State != record.Running && s.State != record.Paused && !s.Loading
}

// findUnconverged judges a result as a whole. It gives the first of its faults.
func findUnconverged(s *rundir.Snapshot, r *Report) []Finding {
	if !isFinal(s) || len(s.Chains) == 0 {
		return nil
	}
	if r.Samples == 0 {
		return []Finding{{Kind: FewSamples, Alarm: true, Message: "there are no samples after burn-in"}}
	}
	worst, _ := least(r.Params, func(p Param) float64 { return -p.RHat })
	scarce, _ := least(r.Params, func(p Param) float64 { return p.ESS })
	wide, width := least(r.Params, widthESS)
	var goal float64
	if s.Status != nil {
		goal = s.Status.Goal.ESS
	}
	f := Finding{Kind: FewSamples, Alarm: true}
	switch {
	case s.Status != nil && s.Status.MetPreview() && !(r.LeastESS >= fewestESS):
		f.Alarm = false
		f.Message = "the run ended on its preview, and its exact samples are too few for a result; use --preview, or resume with --set stop.preview=0"
	case r.WorstRHat > boundOnRHat(s):
		f = disagreement(s, r, worst)
	case math.IsNaN(r.LeastESS):
		f.Message = "there are too few distinct samples to tell whether they have converged"
	case r.LeastESS < fewestESS:
		// A user who asked for so few needs no alarm at getting them.
		f.Subject, f.Alarm = scarce, !(goal > 0 && r.LeastESS >= goal)
		f.Message = fmt.Sprintf("%s has only %.0f effective samples, so its mean is uncertain by %.2f σ; a result needs at least %d",
			mention(scarce), math.Floor(r.LeastESS), 1/math.Sqrt(r.LeastESS), fewestESS)
	case r.RMinus1 > 0.2+5*chanceRMinus1(r):
		f.Kind = Unconverged
		f.Message = fmt.Sprintf("the chains disagree in a combination of parameters: R-1 is %.2g, though each parameter alone looks converged; %s",
			r.RMinus1, goOn(s, r.RMinus1/advisedRMinus1))
	case width < fewestESS/2 || s.State == record.Finished && r.LeastESS >= widthPatience*goal && width < widthShare*goal:
		f.Subject, f.Alarm = wide, widthError(width) > 0.15
		f.Message = fmt.Sprintf("few samples reach the tails of %s, so its width is uncertain by %.0f%%; quote its quantiles", mention(wide), 100*widthError(width))
	default:
		return nil
	}
	return []Finding{f}
}

// chanceRMinus1 is about the R−1 of m chains that have mixed, in d parameters: the largest
// eigenvalue of a Wishart matrix.
func chanceRMinus1(r *Report) float64 {
	m, d := float64(len(r.draws(0))), float64(len(r.Varying()))
	return math.Pow(math.Sqrt(d)+math.Sqrt(m-1), 2) / (m - 1) * m / r.LeastESS
}

func disagreement(s *rundir.Snapshot, r *Report, name string) Finding {
	who := "the chains"
	if len(r.draws(0)) == 1 {
		who = "the two halves of the chain"
	}
	f := r.next.finding(s, r)
	f.Kind, f.Subject, f.Alarm = Unconverged, name, true
	f.Message = fmt.Sprintf("%s disagree in %s: R-hat is %.3g, where it should be under %v, and the least ESS is %.0f; %s",
		who, mention(name), r.WorstRHat, GoalRHat, math.Floor(r.LeastESS), f.Message)
	return f
}

// findDisagreement looks at a live run, whose young chains may differ for no fault. They disagree
// once most have mixed on their own, or have had ample time to.
func findDisagreement(s *rundir.Snapshot, r *Report) []Finding {
	const ample = 500 // rows of a chain for each parameter
	if !(r.WorstRHat > farRHat) {
		return nil
	}
	j := r.worstColumn()
	chains, grown := r.draws(0), 0
	for _, d := range chains {
		if len(d.Weights) >= ample*len(r.Varying()) || !mayHop(s, d) && hasMixed(d, j) {
			grown++
		}
	}
	if 2*grown <= len(chains) {
		return nil
	}
	return []Finding{disagreement(s, r, r.Params[j].Name)}
}

// findShort looks for chains too short for the other rules, whose rows lie far from the rest.
func findShort(s *rundir.Snapshot, r *Report) []Finding {
	const sigmas = 6
	grown := laterHalves(s, r)
	if len(grown) == 0 {
		return nil
	}
	var draws []Draws
	var heights []float64
	for _, c := range grown {
		draws, heights = append(draws, c.draws), append(heights, c.logPost)
	}
	var findings []Finding
	for k, c := range r.Chains {
		n := len(c.Draws.Weights)
		if n == 0 || n >= fewestRows || mayHop(s, c.Draws) {
			continue
		}
		evidence, param := "", ""
		// One point scatters more than the mean of many.
		if deficit := median(heights) - c.LogPost; deficit > 1.5*farBelow(len(r.Varying())) {
			evidence = fmt.Sprintf("%.0f below the others in ln posterior", deficit)
		}
		for _, j := range r.Varying() {
			if evidence != "" || countRows(draws) < 40*len(r.Varying()) || !(r.WorstRHat > 0) {
				break
			}
			rest, own := pooledMoments(draws, j), momentsOf(c.Draws.Columns[j], c.Draws.Weights).mean()
			if gap := math.Abs(own-rest.mean()) / rest.sd(); gap > sigmas && finite(gap) {
				param = r.Params[j].Name
				evidence = fmt.Sprintf("%.0f σ from the others in %s", gap, mention(param))
			}
		}
		if evidence != "" {
			findings = append(findings, Finding{
				Kind: Drifting, Chain: c.ID, Alarm: true, Remedy: &record.Command{Verb: record.Exclude, Chain: c.ID},
				Param: param, From: c.BurnIn + 1, To: lastStep(&s.Chains[k]),
				Message: fmt.Sprintf("chain %d has not burned in: what counts of it is short, and lies %s", c.ID, evidence),
			})
		}
	}
	return findings
}

// findUnannealed looks for a chain that an ended run left in its burn-in, while others got through.
func findUnannealed(s *rundir.Snapshot, r *Report) []Finding {
	var findings []Finding
	for _, c := range statuses(s) {
		if c.Annealing && isFinal(s) && r.Samples > 0 {
			findings = append(findings, Finding{
				Kind: Drifting, Chain: c.ID, Alarm: true, Remedy: &record.Command{Verb: record.Exclude, Chain: c.ID},
				From: min(1, c.Steps), To: c.Steps,
				Message: fmt.Sprintf("chain %d had not burned in when the run ended, so it cannot confirm the others", c.ID),
			})
		}
	}
	return findings
}

// findCopies looks for chains that repeat another, as those with one seed do. Their agreement is no evidence.
func findCopies(s *rundir.Snapshot, r *Report) []Finding {
	var findings []Finding
	for k, c := range r.Chains {
		rows := &s.Chains[k]
		for i, other := range r.Chains[:k] {
			if n := rows.SharedRows(&s.Chains[i]); !other.Excluded && n >= rows.RowAfter(c.BurnIn)+fewestRows && rows.Columns[0][0] != rows.Columns[0][n-1] {
				findings = append(findings, Finding{
					Kind: Copy, Chain: c.ID, Alarm: true, Remedy: &record.Command{Verb: record.Exclude, Chain: c.ID},
					From: 1, To: rows.Steps[n-1],
					Message: fmt.Sprintf("chain %d repeats the first %d rows of chain %d, so they count twice, and their agreement shows nothing", c.ID, n, other.ID),
				})
				break
			}
		}
	}
	return findings
}
