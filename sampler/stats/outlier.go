package stats

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// fewestRows is how many rows a chain needs before its mean says anything.
const fewestRows = 30

// farBelow is a deficit in mean ln posterior that chance does not give. In d dimensions a
// Gaussian's ln posterior has a standard deviation of √(d/2).
func farBelow(d int) float64 { return 3 + 3*math.Sqrt(float64(d)/2) }

// settled is the later half of a chain, which a late burn-in has not touched.
type settled struct {
	id       int
	draws    Draws
	logPost  float64
	highest  float64 // ln posterior
	from, to int64   // steps
	lame     bool    // it has stopped, frozen or collapsed
}

func laterHalves(s *rundir.Snapshot, r *Report) []settled {
	var halves []settled
	for k, c := range r.Chains {
		if n := len(c.Draws.Weights); n >= fewestRows && !c.Excluded {
			late, all := c.Draws.slice(n/2, n), s.Chains[k].MinusLogPost
			all = all[len(all)-len(late.Weights):]
			steps := s.Chains[k].Steps[len(s.Chains[k].Steps)-len(all)-1:]
			halves = append(halves, settled{c.ID, late, -momentsOf(all, late.Weights).mean(), -slices.Min(all), steps[0] + 1, steps[len(all)], false})
		}
	}
	return halves
}

// findOutliers looks for chains far below the best in ln posterior, or far from most in a parameter.
// Chains that have a finding on their moves do not show where a parameter should be.
func findOutliers(s *rundir.Snapshot, r *Report, onMoves []Finding) []Finding {
	chains := laterHalves(s, r)
	if len(chains) < 2 {
		return nil
	}
	for k, c := range chains {
		chains[k].lame = slices.ContainsFunc(onMoves, func(f Finding) bool { return f.Chain == c.id })
	}
	far := map[int]departure{}
	for _, j := range r.Varying() {
		for _, d := range departures(chains, j) {
			if d.sigmas > far[d.chain].sigmas {
				far[d.chain] = d
			}
		}
	}
	best := slices.MaxFunc(chains, func(a, b settled) int { return cmp.Compare(a.logPost, b.logPost) })
	var findings []Finding
	for _, c := range chains {
		f := Finding{Kind: Outlier, Chain: c.id, Alarm: true, Remedy: &record.Command{Verb: record.Restart, Chain: c.id}, From: c.from, To: c.to}
		d, isFar := far[c.id]
		deficit := best.logPost - c.logPost
		switch {
		case mayHop(s, c.draws):
			continue
		// A chain that also reaches the others' height has only spent longer in a low, broad mode.
		case deficit > farBelow(len(r.Varying())) && c.highest < best.logPost:
			f.Message = fmt.Sprintf("chain %d lies %.0f below chain %d in ln posterior", c.id, deficit, best.id)
			if isFar {
				f.Message += fmt.Sprintf(", and %.1f σ from the others in %s", d.sigmas, mention(r.Params[d.column].Name))
			}
		case isFar:
			f.Subject = r.Params[d.column].Name
			f.Message = fmt.Sprintf("chain %d lies %.1f σ from the others in %s, at %.4g against %.4g", c.id, d.sigmas, mention(f.Subject), d.own, d.others)
			if c.id == best.id && len(chains) > 2 {
				f.Message += ", and has the highest ln posterior"
			}
		default:
			continue
		}
		findings = append(findings, f)
	}
	return findings
}

// departure is how far a chain's mean lies from that of the pack.
type departure struct {
	chain, column       int
	sigmas, own, others float64
}

// departures compares each chain with the pack: those within 2 σ of the middle one. The pack must
// hold half of the chains and have mixed, and the gap must pass 2 σ by 8 Monte Carlo errors: a
// healthy chain can linger in a tail for much longer than its ESS suggests. Less mixing will
// do for a long chain that has never been where any of the pack has.
func departures(chains []settled, column int) []departure {
	const (
		apart, errors = 2, 8
		mixed, mixing = 40, 8 // the pack's ESS
		long          = 300   // rows
	)
	means, sds, order := make([]float64, len(chains)), make([]float64, len(chains)), make([]int, len(chains))
	for k, c := range chains {
		m := momentsOf(c.draws.Columns[column], c.draws.Weights)
		means[k], sds[k], order[k] = m.mean(), m.sd(), k
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(means[a], means[b]) })
	middle := order[len(order)/2]
	if other := order[(len(order)-1)/2]; chains[other].logPost > chains[middle].logPost {
		middle = other
	}
	var pack []Draws
	var strays []int
	for k, c := range chains {
		if math.Abs(means[k]-means[middle]) > apart*median(sds) {
			strays = append(strays, k)
		} else if !c.lame {
			pack = append(pack, c.draws.pick([]int{column}))
		}
	}
	if len(strays) == 0 || len(strays) > len(pack) {
		return nil
	}
	p := estimateAll(pack, 1, 50_000)[0]
	var out []departure
	for _, k := range strays {
		ownESS := max(1, p.ESS*float64(len(chains[k].draws.Weights))/float64(countRows(pack)))
		sigmas := math.Abs(means[k]-p.Mean) / p.SD
		if len(pack) == 1 { // it may be the one that has shrunk
			sigmas = math.Abs(means[k]-p.Mean) / max(p.SD, sds[k])
		}
		x := chains[k].draws.Columns[column]
		overlaps := func(d Draws) bool {
			return slices.Min(x) < slices.Max(d.Columns[0]) && slices.Max(x) > slices.Min(d.Columns[0])
		}
		telling := p.ESS >= mixed || p.ESS >= mixing && len(x) >= long && !slices.ContainsFunc(pack, overlaps)
		if telling && sigmas > apart+errors*math.Sqrt(1/ownESS+1/p.ESS) || sigmas > 20 && len(pack) > 1 {
			out = append(out, departure{chains[k].id, column, sigmas, means[k], p.Mean})
		}
	}
	return out
}
