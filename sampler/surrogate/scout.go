package surrogate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/search"
	"cogtui/sampler/posterior"
)

// space is the prior in the chart's coordinates.
type space struct{ *Learner }

func (s space) Allows(u []float64) bool {
	return s.chart.logPrior(s.model, u, make([]float64, len(u))) > math.Inf(-1)
}

func (s space) Fast() (calls, slow int) { return s.variations(), s.slow }

func (s space) Draw(share float64, rng *rand.Rand) []float64 {
	const tries = 1000 // the chart may cover little of the prior
	x := make([]float64, len(s.order))
	for range tries {
		for i, p := range s.model.Params {
			x[i] = p.Quantile(0.5 + share*(rng.Float64()-0.5))
		}
		if u := s.chart.locate(x); u != nil && s.Allows(u) {
			return u
		}
	}
	return s.Anneal.Cloud[0]
}

// SetScouts sets how many slow calls burn-in spends on looking for separate modes, before any climb.
// Zero switches the search off, and a negative number, the default, has the learner choose.
func (l *Learner) SetScouts(n int) {
	defer Client{Learner: l}.lock()()
	l.wanted = n
}

// guided says whether the user has said where the posterior is, so that the first cloud is not
// the prior.
func (l *Learner) guided() bool {
	covered, _ := l.model.Supplied()
	return covered != nil || slices.ContainsFunc(l.model.Params, func(p posterior.Param) bool { return p.Spread > 0 })
}

// scouts returns the size of the search. A narrow mode's slopes take up less of the prior with each
// dimension, until past ten or so no number of scouts would do. A fit to our own spectra has followed the
// whole prior down, and needs only a check.
func (l *Learner) scouts() int {
	// The count rises as d² until it meets the most that a burn-in can spare, and later falls as 1/d².
	const ofSpectra, least, rising, most, falling, leastFallen = 32, 100, 80, 2000, 200_000, 400
	d := len(l.order)
	switch {
	case l.wanted >= 0:
		return l.wanted
	case l.model.Spectra:
		return ofSpectra
	case l.guided():
		return least
	}
	return max(min(rising*d*d, most, max(falling/(d*d), leastFallen)), least)
}

func (l *Learner) start() []float64 {
	x := make([]float64, len(l.order))
	for i, p := range l.model.Params {
		x[i] = p.Start
	}
	return x
}

// level returns ln posterior in the chart's coordinates.
func (l *Learner) level(u []float64, like float64) float64 {
	return like + l.chart.logPrior(l.model, u, make([]float64, len(u)))
}

func (l *Learner) point(n note) search.Point {
	return search.Point{U: n.U, Level: l.level(n.U, n.Like)}
}

func (l *Learner) bestNote() (best note, ok bool) {
	if len(l.Notes) == 0 {
		return best, false
	}
	best = slices.MaxFunc(l.Notes, func(a, b note) int { return cmp.Compare(a.Like, b.Like) })
	return best, !best.forbidden()
}

// beginSearch counts the calls of the first cloud as scouts, if that was the prior.
func (l *Learner) beginSearch() {
	a := &l.Anneal
	a.Phase, l.Search = searching, search.New(l.scouts(), l.chains)
	if l.model.Spectra && l.wanted < 0 {
		// Shifting the acoustic peaks makes true local maxima, far too low to matter and dear to climb.
		const deepest, deepestEach = 30, 2
		l.Search.Deepest = float64(deepest + deepestEach*len(l.order))
	}
	for i, n := range l.Notes {
		if l.scouts() > 0 && !l.guided() && l.model.Hinted() == l.model && (n.Seen <= a.First || a.Round == 0) && (i == 0 || n.Seen != l.Notes[i-1].Seen) {
			l.Search.Scouted(l.point(n))
		}
	}
}

// lookAround begins the search from the modes of a fit that has arrived.
func (l *Learner) lookAround() {
	f := l.fit
	if f.Modes == nil {
		l.climb()
		return
	}
	l.beginSearch()
	l.Search.Peaks = f.peaks()
	l.Search.Advance()
}

// peaks returns a Gaussian for each mode that has enough of the cloud.
func (f *Fit) peaks() (peaks []search.Peak) {
	p := f.newProbe()
	for k, group := range f.byMode() {
		top := f.Modes[k].Top
		if own, enough := frameOf(group, f.Frame.Order); enough {
			peaks = append(peaks, search.Peak{Frame: own.Moved(top, 1), Level: p.logDensity(top, 1)})
		}
	}
	if peaks == nil {
		top := f.Modes[0].Top
		peaks = []search.Peak{{Frame: f.Cover.frame().Moved(top, 1), Level: p.logDensity(top, 1)}}
	}
	return peaks
}

// climb begins the search with a climb from the best call, since annealing has got no further. Its
// first steps follow the cloud, or the user's widths if those are finer.
func (l *Learner) climb() {
	const firstSteps, nudge = 0.5, 1e-4 // in widths of the cloud, which is still too hot; the step of a difference
	best, ok := l.bestNote()
	steps, whole := frame.New(l.Anneal.Cloud, l.order)
	if !ok || !whole {
		l.abandon()
		return
	}
	d := len(l.order)
	steps = steps.Moved(best.U, firstSteps)
	x, widths := l.chart.points([][]float64{best.U})[0], mat.NewSymDense(d, nil)
	for j, i := range l.order {
		// The chart's own scale along each axis turns a width into its units.
		near, u := slices.Clone(x), make([]float64, d)
		near[i] += nudge * l.model.Params[i].Width
		l.chart.forward(near, u)
		width := 1 / nudge * (u[i] - best.U[i])
		widths.SetSym(j, j, width*width)
	}
	if own, ok := frame.Unit(l.order).Reshaped(make([]float64, d), widths); ok && own.LogDet < steps.LogDet {
		steps = own
	}
	l.beginSearch()
	l.fit, l.Census = nil, nil
	l.Search.Start(l.point(best), steps)
}

// errand is a call that the search is waiting for. A checkpoint loses these, and the search asks again.
type errand struct {
	search.Errand
	x [][]float64 // its point and those beside it, as parameters
}

func (l *Learner) sendScout(rng *rand.Rand) []float64 {
	e := errand{Errand: l.Search.Ask(space{l}, rng)}
	e.x = l.chart.points(append([][]float64{e.U}, e.Beside...))
	for _, y := range e.x[1:] {
		l.shareSlow(y, e.x[0])
	}
	l.await(e)
	return e.x[0]
}

// await adds an errand, and forgets those so old that their steps must have been abandoned.
func (l *Learner) await(e errand) {
	const keptEach = 4 // a chain has one under way, and the others may be quicker
	l.errands = append(l.errands[max(0, len(l.errands)-keptEach*l.chains):], e)
}

// errandAt returns the place of the errand to x, or −1.
func (l *Learner) errandAt(x []float64) int {
	return slices.IndexFunc(l.errands, func(e errand) bool { return slices.Equal(e.x[0], x) })
}

// scouted says whether samples are the results of an errand, and if so hands them to the search.
func (l *Learner) scouted(samples []Sample) bool {
	i := l.errandAt(samples[0].X)
	if i < 0 {
		return false
	}
	e := l.errands[i]
	l.errands = slices.Delete(l.errands, i, i+1)
	l.Scouts++
	var levels []float64
	for k, u := range append([][]float64{e.U}, e.Beside...)[:min(len(samples), len(e.x))] {
		l.keep(u, samples[k].like(), true)
		if levels = append(levels, l.level(u, samples[k].like())); samples[k].Failure != "" {
			levels[k] = math.NaN()
		}
	}
	if !l.Search.Done {
		l.Search.Tell(e.Errand, levels...)
	}
	return true
}
