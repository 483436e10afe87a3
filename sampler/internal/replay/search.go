package replay

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/cosmo"
	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/search"
	"cogtui/sampler/posterior"
)

// Burn-in ends with two searches for other peaks: in the parameters that the theory does not take,
// on p₁, and in those that it does, by real calls. Each holds the rest where the known peak has them.

const (
	// searchCost is the time that the search on p₁ may take, in real calls.
	searchCost = 15
	// negligible is how far in ln mass a peak must lie below the known one not to matter: a
	// hundredfold, and as much again for the roughness of the widths.
	negligible = 9
)

// slice is a search through Base, along some of the parameters.
type slice struct {
	Chosen  []int
	Base    []float64
	LogMass float64 // of the known peak, as the search reckons it
	Search  search.Search
}

// newSlice returns nil if there is nothing to search. The top is where p₁ has been seen highest.
func (c *caller) newSlice(f *Fit, top place, chosen []int, scouts int) *slice {
	if len(chosen) == 0 || scouts == 0 {
		return nil
	}
	precision, order := f.Cover.precision(), make([]int, len(chosen))
	part := mat.NewDense(len(chosen), len(chosen), nil)
	part.Apply(func(i, j int, _ float64) float64 { order[i] = i; return precision.At(chosen[i], chosen[j]) }, part)
	centre := pick(top.X, chosen)
	g := withPrecision(part, centre, make([]float64, len(chosen)))
	if g == nil {
		return nil
	}
	home, ok := frame.Unit(order).Reshaped(centre, symmetric(g.cov()))
	if !ok {
		return nil
	}
	s := &slice{chosen, top.X, top.LogP + home.LogDet, search.New(scouts, c.chains)}
	s.Search.Peaks = []search.Peak{{Frame: home, Level: top.LogP}}
	// A second peak that matters ends this search. One that does not, such as a stall far down a bent
	// ridge, is no reason for hundreds more scouts.
	s.Search.Widened = true
	return s
}

func (s *slice) point(u []float64) []float64 {
	x := slices.Clone(s.Base)
	for j, i := range s.Chosen {
		x[i] = u[j]
	}
	return x
}

// other returns a peak that matters and lies apart from the fit's, or nil.
func (s *slice) other(f *Fit) []float64 {
	for _, p := range s.Search.Peaks {
		if x := s.point(p.Frame.Centre()); p.Level+p.Frame.LogDet > s.LogMass-negligible && f.apart(x, s.Base) {
			return x
		}
	}
	return nil
}

// apart says whether x lies past where the walks have been, and far from the known top.
func (f *Fit) apart(x, top []float64) bool {
	const far = 6 // σ; the walks cross the valley between nearer peaks
	return f.Cover.radius(x) > far && floats.Distance(f.Cover.whiten(x), f.Cover.whiten(top), 2) > far
}

// space is the prior in a slice.
type space struct {
	*slice
	model *posterior.Model
}

func (s space) Allows(u []float64) bool { return possible(s.model.LogPrior(s.point(u))) }
func (s space) Fast() (calls, slow int) { return 0, len(s.Chosen) }

func (s space) Draw(share float64, rng *rand.Rand) []float64 {
	u := make([]float64, len(s.Chosen))
	for j, i := range s.Chosen {
		// Never 0 or 1, where an unbounded prior has no quantile.
		u[j] = s.model.Params[i].Quantile(0.5 + min(share, 1-1e-9)*(rng.Float64()-0.5))
	}
	return u
}

// beginSearch searches p₁, and returns the search that real calls must make, or nil.
func (c *caller) beginSearch(f *Fit, l *learned) *slice {
	if c.scouts == 0 {
		return nil
	}
	candidates := append(thin(f.Cloud, 20), l.Summit.X)
	top := c.visit(f.Theory, candidates[floats.MaxIdx(c.survey(f.Theory, candidates))])
	l.Top = top.X

	inputs, rest := c.model.Replay.Inputs, []int(nil)
	for i := range top.X {
		if !slices.Contains(inputs, i) {
			rest = append(rest, i)
		}
	}
	calls := int(min(max(searchCost*c.ratio(), 600), 10000))
	if s := c.newSlice(f, top, rest, min(calls/3, 100*len(rest))); s != nil {
		for ; calls > 0 && !s.Search.Done && l.Other == nil && c.err == nil; calls -= c.chains {
			errands, points := make([]search.Errand, c.chains), make([][]float64, c.chains)
			for i := range errands {
				errands[i] = s.Search.Ask(space{s, c.model}, c.rng)
				points[i] = s.point(errands[i].U)
			}
			for i, level := range c.survey(f.Theory, points) {
				if !s.Search.Done {
					s.Search.Tell(errands[i], level)
				}
			}
			l.Other = s.other(f)
		}
	}
	if l.Other != nil {
		return nil
	}

	scouts, deepest := c.wantedScouts()
	s := c.newSlice(f, top, inputs, scouts)
	if s != nil {
		s.Search.Deepest = deepest
	}
	return s
}

// wantedScouts returns the real scouts to send, and how far below the top a climb may start.
func (l *Learner) wantedScouts() (scouts int, deepest float64) {
	if l.scouts >= 0 {
		return l.scouts, math.Inf(1)
	}
	if r := cosmo.RolesOf(l.model); r.Baryons.Sampled() && r.DarkMatter.Sampled() && r.Tilt.Sampled() {
		// Shifting the acoustic peaks makes true local maxima, far too low to matter and dear to climb.
		return 24, float64(30 + 2*len(l.model.Replay.Inputs))
	}
	return 40, math.Inf(1)
}

// scout returns the next real call of the search, or nil if that is over. The caller holds the lock.
func (l *Learner) scout(rng *rand.Rand) *Walk {
	if l.state.Learned.Stage != scouting {
		return nil
	}
	errand := l.scouted.Search.Ask(space{l.scouted, l.model}, rng)
	return &Walk{X: l.scouted.point(errand.U), errand: &errand}
}

// Scout says that the call is one of the search, and no place for a chain.
func (w *Walk) Scout() bool { return w.errand != nil }

// report takes the result of a scout's call. The caller holds the lock.
func (l *Learner) report(w *Walk, made *Call) {
	s, now := l.scouted, &l.state.Learned
	if now.Stage != scouting {
		return
	}
	level := math.Inf(-1)
	if made != nil {
		if level = made.LogLike + l.model.LogPrior(made.X); made.Failure != "" {
			level = math.NaN()
		}
	}
	s.Search.Tell(*w.errand, level)
	now.Scouts++
	now.Search.Draws, now.Search.Climbs = s.Search.Sent, s.Search.Climbs
	if now.Other = s.other(now.fit); now.Other != nil || s.Search.Done {
		now.Stage, l.scouted = arrived, nil
		l.state.postpone(l.round())
	}
}
