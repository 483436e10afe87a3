package stats

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// GoalRHat is the largest R-hat at which a run's goal for the ESS counts as met.
const GoalRHat = 1.01

const (
	tailShare  = 0.4 // of the goal for the ESS, which the tail ESS must reach
	widthShare = 0.2 // the same for the widths; at a goal of 1000 they are then known to 5%

	// A posterior may have no variance to speak of, so widths hold a run only up to this many times
	// its goal. The sampler's doubts hold it up to doubtPatience times.
	widthPatience = 20
	doubtPatience = 5

	// R-hat weighs a chain by its length, and R−1 leaves out an empty one, so neither sees a chain
	// that lags. Each must have chainShare of an even share of the samples, which one at half the
	// others' speed has twice over. It holds a run up to chainPatience times its goal.
	chainShare    = 0.25
	chainPatience = 5
)

// Verdict is how a run stands against its goals for the ESS and for R−1.
type Verdict struct {
	// Shortfall is the factor by which the samples seem too few for the nearer goal. At 1 or less the
	// run should end. It is NaN if there is no telling.
	Shortfall float64
	Rule      string // the key in [stop] of that goal
	Reason    string // the figures, for the run's last words
	Doubted   bool   // the sampler has doubts, or a chain lags for good, so the run would end without having finished

	done float64 // the share of the goal that is reached, for a forecast
}

// Judge compares the rows that count with a goal, as Analyse would, at less cost.
func Judge(s *rundir.Snapshot, goal record.Goal) Verdict {
	return mixingOf(s, goal.RMinus1 > 0).verdict(goal, doubts(s))
}

// Meets says whether chains with no burn-in, all of whose columns are sampled, meet stop.ess.
func Meets(chains []Draws, ess float64) bool {
	if len(chains) == 0 {
		return false
	}
	r := &Report{}
	for _, d := range chains {
		r.Chains = append(r.Chains, Chain{Draws: d})
	}
	r.estimate(make([]record.Column, len(chains[0].Columns)))
	v := r.verdict(record.Goal{ESS: ess}, nil)
	return v.Shortfall <= 1 && !v.Doubted
}

// Converged returns the least ESS and the largest R-hat that Analyse would, at less cost.
func Converged(s *rundir.Snapshot) (leastESS, worstRHat float64) {
	r := mixingOf(s, false)
	return r.LeastESS, r.WorstRHat
}

// mixingOf returns a report on the sampled parameters alone, with no findings.
func mixingOf(s *rundir.Snapshot, withRMinus1 bool) *Report {
	s = unwrap(s)
	r, sampled := &Report{unordered: s.Kind != ""}, sampledColumns(s.Manifest.Columns)
	for k, c := range chooseBurnIns(s, Options{}) {
		c.Draws = drawsAfter(s, &s.Chains[k], c.BurnIn).pick(sampled)
		r.Chains = append(r.Chains, c)
	}
	var columns []record.Column
	for _, j := range sampled {
		columns = append(columns, s.Manifest.Columns[j])
	}
	if r.estimate(columns); withRMinus1 {
		r.compareMeans()
	}
	return r
}

func doubts(s *rundir.Snapshot) []string {
	if s.Status == nil {
		return nil
	}
	return s.Status.Doubts
}

func (r *Report) verdict(goal record.Goal, doubts []string) Verdict {
	times := 1.0
	if len(doubts) > 0 {
		times = doubtPatience
	}
	v := Verdict{Shortfall: math.NaN()}
	if goal.ESS > 0 {
		v = r.withEveryChain(goal.ESS, func(r *Report) Verdict { return r.byESS(goal.ESS, times) })
	}
	if goal.RMinus1 > 0 {
		// R−1 is about the inverse of one chain's ESS.
		ess := max(fewestESS, float64(len(r.counted()))/goal.RMinus1)
		other := r.withEveryChain(ess, func(r *Report) Verdict { return r.byRMinus1(goal.RMinus1, times) })
		if v.Rule == "" || other.Shortfall < v.Shortfall {
			v = other
		}
	}
	if len(doubts) > 0 && !v.Doubted {
		v.Doubted = true
		v.Reason = fmt.Sprintf("the run cannot vouch for its result, though it has met stop.%s %d times over: %s", v.Rule, doubtPatience, doubts[0])
	}
	return v
}

// counted returns the indices of the chains that the user has not excluded, even if they are empty.
func (r *Report) counted() (indices []int) {
	for k, c := range r.Chains {
		if !c.Excluded {
			indices = append(indices, k)
		}
	}
	return indices
}

// withEveryChain applies a rule that takes about the given ESS, and waits for chains that lag. Once
// the run has passed that ESS, a chain's due stops growing, so any that is still moving catches up.
func (r *Report) withEveryChain(ess float64, rule func(*Report) Verdict) Verdict {
	v, counted := rule(r), r.counted()
	if r.unordered || len(counted) < 2 || !(r.LeastESS > 0) {
		return v
	}
	samples := make([]float64, len(r.Chains))
	for _, k := range counted {
		samples[k] = floats.Sum(r.Chains[k].Draws.Weights)
	}
	total := floats.Sum(samples)
	due := chainShare * total / float64(len(counted)) * min(ess/r.LeastESS, 1)
	lagging := slices.DeleteFunc(counted, func(k int) bool { return samples[k] >= due })
	if len(lagging) == 0 {
		return v
	}
	last := slices.MinFunc(lagging, func(a, b int) int { return cmp.Compare(samples[a], samples[b]) })
	lag := fmt.Sprintf("chain %d has only %.0f of the %.0f samples", r.Chains[last].ID, samples[last], total)
	short := chainPatience * ess / r.LeastESS
	if short > 1 {
		short = min(short, due/samples[last])
		v.Shortfall, v.done = max(v.Shortfall, short), min(v.done, 1/short)
		v.Reason += ", but " + lag
		return v
	}
	others := *r
	others.Chains = slices.Clone(r.Chains)
	for _, k := range lagging {
		others.Chains[k].Excluded = true
	}
	others.compareMeans()
	v = rule(&others)
	v.Doubted = true
	v.Reason = fmt.Sprintf("%s, too few to check the others, which have met stop.%s; exclude it or find what holds it up, and resume", lag, v.Rule)
	return v
}

func (r *Report) byESS(goal, times float64) Verdict {
	_, tail := least(r.Params, tailESS)
	name, width := least(r.Params, widthESS)
	short := max(times*goal/r.LeastESS, tailShare*goal/tail, min(widthShare*goal/width, widthPatience*goal/r.LeastESS))
	v := r.withRHat(short, GoalRHat)
	v.Rule = "ess"
	v.Reason = fmt.Sprintf("the least ESS is %.0f and the largest R-hat %.4f (stop.ess = %v)", math.Floor(r.LeastESS), r.WorstRHat, goal)
	if width < widthShare*goal {
		v.Reason += fmt.Sprintf(", but the tails of %s leave its width uncertain by %.0f%%", name, 100*widthError(width))
	}
	return v
}

// byRMinus1 also asks for what an ended run needs to raise no alarm, since the means of a few young
// chains can agree by chance.
func (r *Report) byRMinus1(goal, times float64) Verdict {
	v := r.withRHat(max(times*r.goalRMinus1/goal, times*fewestESS/r.LeastESS), alarmRHat)
	v.Rule = "r_minus_1"
	v.Reason = fmt.Sprintf("R-1 is %.2g and the least ESS %.0f (stop.r_minus_1 = %v)", r.goalRMinus1, math.Floor(r.LeastESS), goal)
	return v
}

// withRHat adds a bound on R-hat to a shortfall. R-hat − 1 falls as 1/N too, but is far noisier than
// the ESS, so only its root is trusted to say when to look again.
func (r *Report) withRHat(short, bound float64) Verdict {
	over := max(r.WorstRHat-1, 0) / (bound - 1)
	return Verdict{Shortfall: max(short, math.Sqrt(over)), done: 1 / max(short, over)}
}

// compareMeans fills in R−1. For the stopping rule a lone chain is cut into four, as in Cobaya.
func (r *Report) compareMeans() {
	var chains []Draws
	if !r.unordered {
		chains = pickAll(r.draws(0), r.Varying()...)
	}
	r.RMinus1 = rMinus1(chains)
	if r.goalRMinus1 = r.RMinus1; len(chains) == 1 {
		var parts []Draws
		for i, n := 0, len(chains[0].Weights); i < 4; i++ {
			parts = append(parts, chains[0].slice(i*n/4, (i+1)*n/4))
		}
		r.goalRMinus1 = rMinus1(parts)
	}
}
