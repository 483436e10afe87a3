package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// Analyse draws all conclusions from a snapshot. It takes seconds on millions of rows, unless
// o.MaxRows is set.
func Analyse(s *rundir.Snapshot, o Options) *Report {
	return new(Analyser).Analyse(s, o)
}

// Analyser analyses the snapshots of one Reader in turn, and reuses what it found in the rows for
// as long as they and the burn-in stay the same. Its zero value is ready. It belongs to one goroutine.
type Analyser struct {
	revision  uint64
	fromRows  *Report
	byDefault bool // no option set the burn-in
}

// Analyse is like the function of that name.
func (a *Analyser) Analyse(s *rundir.Snapshot, o Options) *Report {
	same := a.fromRows != nil && s.Revision != 0 && s.Revision == a.revision && o.MaxRows == a.fromRows.maxRows &&
		len(s.Chains) == len(a.fromRows.Chains)
	var chains []Chain
	switch {
	case s.Status != nil || s.Manifest.Format > 0:
		chains = chooseBurnIns(s, o)
	case same && o.BurnIn == nil && a.byDefault:
		chains = a.fromRows.Chains // suggesting them again would read half of the rows
	default:
		chains = chooseBurnIns(unwrap(s), o)
	}
	if !same || !slices.EqualFunc(chains, a.fromRows.Chains, sameRows) {
		*a = Analyser{s.Revision, analyseRows(unwrap(s), chains, o.MaxRows), o.BurnIn == nil}
	}
	r := *a.fromRows
	r.Chains = slices.Clone(r.Chains)
	for k := range r.Chains {
		r.Chains[k].BurnIn = chains[k].BurnIn
		r.Chains[k].count(&s.Chains[k], s.ChainStatus(chains[k].ID))
	}
	r.measureProgress(s)
	r.Findings = diagnose(s, &r, a.fromRows.Findings)
	return &r
}

// sameRows says whether two choices of burn-in keep the same rows of a chain. That of an annealing
// chain rises with each step, and keeps none throughout.
func sameRows(now, before Chain) bool {
	return now.ID == before.ID && now.Excluded == before.Excluded && now.Source == before.Source &&
		(now.BurnIn == before.BurnIn || now.BurnIn > before.BurnIn && len(before.Draws.Weights) == 0)
}

// analyseRows fills in all that depends only on the rows that count.
func analyseRows(s *rundir.Snapshot, chains []Chain, maxRows int) *Report {
	r := &Report{Chains: chains, maxRows: maxRows, unordered: s.Kind != ""}
	if s.Preview != nil {
		r.mostESS = s.Preview.ESS
	}
	for k := range chains {
		c, rows := &chains[k], &s.Chains[k]
		c.Draws = drawsAfter(s, rows, c.BurnIn)
		c.Samples = floats.Sum(c.Draws.Weights)
		c.LogPost = -momentsOf(rows.MinusLogPost[rows.RowAfter(c.BurnIn):], c.Draws.Weights).mean()
		if s.Status == nil {
			c.repeats, c.counted = repeatedRows(rows), !r.unordered && (s.Temperature != 0 || allWhole(rows.Weights))
		}
		if c.Source != FromSuggestion && !r.unordered {
			c.Suggested = suggestBurnIn(s, rows, max(latestAnnealing(s, c.ID), rows.Adapted))
		}
		if !c.Excluded {
			r.Samples += c.Samples
		}
	}
	r.estimate(s.Manifest.Columns)
	for j := range r.Params {
		r.Params[j].Scale = s.Scales[r.Params[j].Name]
	}
	r.compareMeans()
	r.next = chooseNextStep(s, r)
	r.Findings = diagnoseRows(s, r)
	return r
}

// estimate fills in the estimates of the columns of the chains' draws.
func (r *Report) estimate(columns []record.Column) {
	counted := r.draws(0)
	r.Params = r.estimateOf(counted, columns)
	if r.LeastESS, r.WorstRHat = extremes(r.Params); !r.unordered {
		measureTails(counted, r.Params, r.LeastESS)
	}
}

// estimateOf estimates the columns of some draws of the report's kind.
func (r *Report) estimateOf(chains []Draws, columns []record.Column) []Param {
	params, ess := estimateAll(chains, len(columns), r.maxRows), math.NaN()
	if r.unordered {
		if ess = kish(chains); r.mostESS > 0 {
			ess = min(ess, r.mostESS)
		}
	}
	for j := range params {
		p := &params[j]
		if p.Column = columns[j]; r.unordered && p.SD > 0 {
			p.ESS, p.RHat = ess, math.NaN()
		}
	}
	takeCircularMeans(chains, params)
	return params
}

// repeatedRows counts the rows that repeat the one before, as samplers without weights write a stay.
func repeatedRows(c *rundir.Chain) (n int64) {
	for i := 1; i < len(c.Weights); i++ {
		if c.MinusLogPost[i] == c.MinusLogPost[i-1] && !slices.ContainsFunc(c.Columns, func(x []float64) bool { return x[i] != x[i-1] && finite(x[i]) }) {
			n++
		}
	}
	return n
}

func (c *Chain) count(rows *rundir.Chain, status *record.Chain) {
	if status != nil {
		c.Steps, c.Accepted = status.Steps, status.Accepted
	} else if n := len(rows.Steps); n > 0 && rows.Steps[n-1] > 0 {
		c.Steps, c.Accepted = rows.Steps[n-1], int64(n)-c.repeats
	}
	c.Acceptance = float64(c.Accepted) / float64(c.Steps)
	// Rows that show no rejection at all have been thinned, or are not a Metropolis chain's.
	if status == nil && (!c.counted || c.Accepted >= c.Steps) {
		c.Acceptance = math.NaN()
	}
}

func sampledColumns(columns []record.Column) []int {
	var sampled []int
	for j, c := range columns {
		if !c.Derived {
			sampled = append(sampled, j)
		}
	}
	return sampled
}

// Varying returns the columns of the sampled parameters that are not constant.
func (r *Report) Varying() []int {
	var columns []int
	for j, p := range r.Params {
		if !p.Derived && p.SD > 0 && finite(p.SD) {
			columns = append(columns, j)
		}
	}
	return columns
}

// Chain returns the chain with the given ID, or nil.
func (r *Report) Chain(id int) *Chain {
	for k := range r.Chains {
		if r.Chains[k].ID == id {
			return &r.Chains[k]
		}
	}
	return nil
}

// draws returns the draws of one chain, or for 0 those of all chains that count.
func (r *Report) draws(chain int) []Draws {
	var out []Draws
	for _, c := range r.Chains {
		if len(c.Draws.Weights) > 0 && (chain == 0 && !c.Excluded || chain != 0 && c.ID == chain) {
			out = append(out, c.Draws)
		}
	}
	return out
}

// Estimate returns a column's estimates from one chain, or for 0 from all that count.
func (r *Report) Estimate(column, chain int) Param {
	if chain == 0 {
		return r.Params[column]
	}
	p := r.estimateOf(pickAll(r.draws(chain), column), []record.Column{r.Params[column].Column})[0]
	p.Scale = r.Params[column].Scale
	return p
}

// Covariance returns the covariance of the given columns, or nil if there are none or no samples.
func (r *Report) Covariance(columns []int) *mat.SymDense {
	chains := pickAll(r.draws(0), columns...)
	if len(chains) == 0 || len(columns) == 0 {
		return nil
	}
	_, cov := covariance(chains...)
	return cov
}

// History returns the convergence after each of so many equal parts of every chain's draws.
// Its last moment is the report's own.
func (r *Report) History(points int) []Moment {
	chains := r.draws(0)
	if len(chains) == 0 {
		return nil
	}
	var history []Moment
	var columns []record.Column
	for _, p := range r.Params {
		columns = append(columns, p.Column)
	}
	for i := 1; i <= points; i++ {
		var m Moment
		early := make([]Draws, len(chains))
		for k, c := range chains {
			early[k] = c.slice(0, int(math.Ceil(float64(len(c.Weights)*i)/float64(points))))
			m.Samples += floats.Sum(early[k].Weights)
		}
		params := r.Params
		if i < points {
			params = r.estimateOf(early, columns)
		}
		for _, p := range params {
			m.ESS, m.RHat = append(m.ESS, p.ESS), append(m.RHat, p.RHat)
		}
		m.LeastESS, m.WorstRHat = extremes(params)
		history = append(history, m)
	}
	return history
}
