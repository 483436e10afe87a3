package replay

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/internal/subset"
	"cogtui/sampler/posterior"
)

// A fit gets more room while over a fifth of the fresh calls miss it by more than fine in χ², which
// costs about one proposal in twenty.
const fine, fineShare = 0.15, 0.8

// Refit returns t with a new fit, for a posterior of about these widths in each parameter. It returns
// false if the calls do not fix one.
func (t Tapes) Refit(c *Caller, widths []float64, rng *rand.Rand) (Tapes, bool) {
	m := c.crew.model
	if len(t.Calls) < len(m.Replay.Inputs)+3 {
		return t, false
	}
	best := slices.MaxFunc(t.Calls, func(a, b *call) int { return cmp.Compare(a.LogLike, b.LogLike) })
	f := &Fit{Axes: axesOf(m, best.X, widths), Top: best.LogLike, Salt: rng.Float64()}
	calls, spikes := f.sift(t.Calls)
	// The first tape sets the grids on which the others are blended.
	calls = slices.Insert(slices.DeleteFunc(calls, func(c *call) bool { return c == best }), 0, best)
	guess, leeway := f.Axes.guess()
	if f.Kernel = guess; t.Fit != nil {
		f.Kernel = t.Fit.Kernel
	}
	if f.solve(calls) == nil {
		return t, false
	}
	f.Kernel, f.Salt = f.learn(c, guess, leeway), rng.Float64()
	q := f.solve(calls)
	if len(calls) > t.Capacity && t.missAt(remembered, fineShare) > fine {
		t.Capacity = max(min(t.Capacity*3/2, mostBytes/len(best.Tape.Data), mostCalls), t.Capacity)
	}
	if q != nil && len(calls) > t.Capacity {
		q = f.solve(f.prune(q, t.Capacity))
	}
	if q == nil {
		return t, false
	}
	f.gauge(c, q)
	t.Fit, t.Calls = f, slices.Concat(f.calls, spikes)
	return t, true
}

func axesOf(m *posterior.Model, centre, widths []float64) axes {
	a := axes{Inputs: m.Replay.Inputs}
	for _, i := range a.Inputs {
		p := m.Params[i]
		a.Centre, a.Widths = append(a.Centre, centre[i]), append(a.Widths, widths[i])
		a.Ranges, a.Periodic = append(a.Ranges, 2*(p.Quantile(0.75)-p.Quantile(0.25))), append(a.Periodic, p.Periodic)
		if p.Periodic {
			a.Ranges[len(a.Ranges)-1] = p.Max - p.Min
		}
	}
	return a
}

// sift parts the spikes of a faulty theory from the sound calls. Spikes come alone: a call whose
// neighbours missed the fit too has met a feature of the theory, such as a step.
func (f *Fit) sift(all []*call) (sound, spikes []*call) {
	const asked, needed = 3, 2
	distances, order := make([]float64, len(all)), make([]int, len(all))
	for _, c := range all {
		agree := 0
		if c.Spike {
			for j, other := range all {
				distances[j] = floats.Distance(f.Axes.site(c.X, 0).z, f.Axes.site(other.X, 0).z, 2)
			}
			floats.Argsort(distances, order)
			for _, j := range order[1 : 1+asked] {
				if all[j].Spike {
					agree++
				}
			}
		}
		if c.Spike && agree < needed {
			spikes = append(spikes, c)
		} else {
			sound = append(sound, c)
		}
	}
	return sound, spikes[max(0, len(spikes)-len(all)/4):]
}

const (
	// mostTeaching is how many calls the kernel is learned from. An evaluation takes their cube.
	mostTeaching = 300
	// evaluations is how many each search for a kernel may make.
	evaluations = 40
)

// learn returns the kernel that suits an excerpt of the tapes, or else their ln L. It searches from
// the last kernel and from the guess, since the last may be blind to what new calls have met.
func (f *Fit) learn(c *Caller, guess kernel, leeway []float64) kernel {
	var rows [][]float64
	if like, ok := c.like.(posterior.Excerpter); ok && c.err == nil {
		rows, c.err = like.Excerpt(c.ctx, f.reel)
	}
	if len(rows) != len(f.calls) || len(rows[0]) == 0 {
		rows = make([][]float64, len(f.calls))
		for i, known := range f.calls {
			rows[i] = []float64{known.LogLike}
		}
	}
	rows = subset.Thin(rows, mostTeaching)
	e := evidence{axes: f.Axes, sites: subset.Thin(f.sites, mostTeaching), guess: guess, leeway: leeway}
	chosen := mat.NewDense(len(rows), len(rows[0]), nil)
	for i, row := range rows {
		floats.SubTo(chosen.RawRowView(i), row, rows[0])
	}
	if e.columns = bent(e.sites, chosen); e.columns == nil || c.err != nil {
		return f.Kernel
	}
	best, least := e.best(f.Kernel, evaluations)
	if len(rows) < mostTeaching/2 && !slices.Equal(guess, f.Kernel) || math.IsInf(least, 1) {
		if fresh, loss := e.best(guess, evaluations); loss < least {
			return fresh
		}
	}
	return best
}

// bent returns the columns that are not linear in the sites, each scaled to 1, or nil. Any kernel fits
// a linear one, which would pull the kernel towards having no other term.
func bent(sites []site, columns *mat.Dense) *mat.Dense {
	const straight = 1e-4 // of a column's size, in what a linear fit leaves
	n, m := columns.Dims()
	design, weighted := mat.NewDense(n, 1+len(sites[0].z), nil), mat.DenseCopyOf(columns)
	for i, s := range sites {
		// The size of a tape's offset goes as the root of its depth.
		weight := 1 / math.Sqrt(1+s.depth)
		floats.ScaleTo(design.RawRowView(i), weight, append([]float64{1}, s.z...))
		floats.Scale(weight, weighted.RawRowView(i))
	}
	var slopes, left mat.Dense
	solved := n > 1+len(sites[0].z) && slopes.Solve(design, weighted) == nil
	if solved {
		left.Mul(design, &slopes)
		left.Sub(&left, weighted)
	}
	var kept []float64
	for j := range m {
		size, column := mat.Norm(weighted.ColView(j), 2), mat.Col(nil, j, columns)
		if size > 0 && !math.IsInf(size, 0) && (!solved || mat.Norm(left.ColView(j), 2) > straight*size) {
			floats.Scale(1/size, column)
			kept = append(kept, column...)
		}
	}
	if kept == nil {
		return nil
	}
	return mat.DenseCopyOf(mat.NewDense(len(kept)/n, n, kept).T())
}

// prune returns so many of the calls. It drops, one by one, the call whose loss would raise the
// variance at its own place the least, which matters less the deeper that place lies. It spoils q.
func (f *Fit) prune(q *mat.SymDense, keep int) []*call {
	p, calls, losses := f.process, slices.Clone(f.calls), make([]float64, len(f.calls))
	for range len(calls) - keep {
		for i, s := range f.sites {
			if losses[i] = math.Inf(1); i > 0 && calls[i] != nil {
				plain, deep := p.noise(s)
				unknown := max(1/q.At(i, i)-plain-deep, 0)
				losses[i] = unknown * unknown * q.At(i, i) / (1 + s.depth/shallow)
			}
		}
		i := floats.MinIdx(losses)
		q.SymRankOne(q, -1/q.At(i, i), mat.NewVecDense(len(calls), mat.Row(nil, i, q)))
		calls[i] = nil
	}
	return slices.DeleteFunc(calls, func(c *call) bool { return c == nil })
}
