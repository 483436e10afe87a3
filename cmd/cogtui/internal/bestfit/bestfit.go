// Package bestfit finds the best fit of a run's model, and profiles of it. It searches on the run's
// surrogate, and spends real calls only to check and correct that.
package bestfit

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"cogtui/backend"
	"cogtui/sampler/posterior"
	"cogtui/sampler/surrogate"
)

// Problem is a model, with what a run has learned of it.
type Problem struct {
	Model *posterior.Model
	// Exact makes a real call. keep is a point whose slow results may be wanted again, or nil.
	Exact func(x, keep []float64) (posterior.Result, []backend.Value, error)
	// Fitted is the surrogate, or nil. A derived parameter that it lacks is NaN.
	Fitted func(x []float64) (posterior.Result, error)
	// Chi2 returns the data's part of −2 ln L, which may also hold priors that a Param cannot express.
	Chi2 func(posterior.Result) float64

	Samples []surrogate.Sample // spread over the posterior, with the best among them
	Modes   [][]float64        // a point in each, if there are several
}

// Point is a real call.
type Point struct {
	X, Derived []float64
	Chi2       float64         // the data's
	Parts      []backend.Value // of Chi2
	LogPost    float64
}

// Options says what to find.
type Options struct {
	Likelihood bool // minimise the data's χ² within the priors' limits, and not −2 ln posterior
	// Profile is the column, sampled or derived, to profile at so many Points; −1 for none.
	Profile, Points int
	Range           []float64 // of the profile; if nil, 3 σ each way from the best fit
}

// Result is what has been found.
type Result struct {
	Point
	Converged bool  // if not, the point is the best of the calls made, and no more
	SlowCalls int   // with those of the profile
	Profile   []Row // in rising order
}

// Row is the best fit at one value of the profiled parameter. Its X is nil if none was found.
type Row struct {
	Value, Delta float64 // Delta is the rise from the best fit, in what is minimised
	Point
	Converged bool
}

// finder is the state of Find.
type finder struct {
	Problem
	Options
	space
	hidden    bool    // ln L holds a prior that Likelihood must leave out
	unit      float64 // the σ of a profiled derived parameter; 0 if there is none
	slowCalls int
	err       error // once set, no point has a χ²
}

// Find returns the best fit, and a profile if one is asked for.
func Find(p Problem, o Options) (*Result, error) {
	f := &finder{Problem: p, Options: o}
	s, err := f.begin()
	if err != nil {
		return nil, err
	}
	peaks := f.peaks(s)
	if f.err == nil && len(peaks) == 0 {
		f.err = errors.New("the model gives no likelihood at the run's best sample")
	}
	if f.err != nil {
		return nil, f.err
	}
	best, r := peaks[0].probe, new(Result)
	if o.Profile >= 0 {
		r.Profile, best = f.profile(peaks)
	}
	r.Point, r.Converged, r.SlowCalls = best.Point, best.converged, f.slowCalls
	return r, f.err
}

// begin takes the scales and the metric from the samples.
func (f *finder) begin() (*search, error) {
	d := len(f.Model.Params)
	space, ok := newSpace(f.Model, f.bestSample().X, f.Samples)
	if f.space = space; !ok {
		return nil, errors.New("the run has too few distinct samples to start from; let it go on for a while")
	}

	var priors []float64
	for _, sample := range f.Samples {
		priors = append(priors, -2*sample.LogLike-f.Chi2(sample.Result))
	}
	f.hidden = stat.StdDev(priors, nil) > 0.01
	if f.Profile >= d {
		values := f.column()
		if len(values) > 1 {
			f.unit = stat.StdDev(values, nil)
		}
		if !(f.unit > 1e-12*math.Abs(stat.Mean(values, nil))) {
			return nil, errors.New(f.Model.Derived[f.Profile-d].Name + " does not vary among the samples, so it has no profile")
		}
	}
	s := search{space: f.space, exact: f.exact, cheap: f.cheap, fix: newCorrection(d), target: math.NaN()}
	if f.Fitted == nil {
		s.goBlind()
	}
	return s.fork(), nil
}

// minimised returns the χ² that the options ask for.
func (f *finder) minimised(x []float64, r posterior.Result) float64 {
	switch {
	case r.Failure != "" || !finite(r.LogLike):
		return math.Inf(1)
	case f.Likelihood:
		return f.Chi2(r)
	}
	return -2 * (r.LogLike + f.Model.LogPrior(x))
}

func (f *finder) bestSample() surrogate.Sample {
	return slices.MinFunc(f.Samples, func(a, b surrogate.Sample) int {
		return cmp.Compare(f.minimised(a.X, a.Result), f.minimised(b.X, b.Result))
	})
}

func (f *finder) read(x []float64, r posterior.Result) reading {
	read := reading{chi2: f.minimised(x, r)}
	if f.unit > 0 && finite(r.LogLike) {
		read[profiled] = r.Derived[f.Profile-len(x)] / f.unit
	}
	return read
}

func (f *finder) exact(t, keep []float64) probe {
	x, none := f.params(t), probe{t: t, reading: reading{chi2: math.Inf(1)}}
	if f.err != nil || !finite(f.Model.LogPrior(x)) {
		return none
	}
	if keep != nil {
		keep = f.params(keep)
	}
	r, parts, err := f.Exact(x, keep)
	if r.Slow {
		f.slowCalls++
	}
	if f.err = err; err != nil || !finite(f.minimised(x, r)) {
		return none
	}
	return probe{t: t, reading: f.read(x, r), Point: Point{x, r.Derived, f.Chi2(r), parts, r.LogLike + f.Model.LogPrior(x)}}
}

func (f *finder) cheap(t []float64) reading {
	if f.err != nil {
		return reading{chi2: math.Inf(1)}
	}
	x := f.params(t)
	r, err := f.Fitted(x)
	if f.err = err; err != nil || !finite(r.LogLike) {
		return reading{chi2: math.Inf(1)}
	}
	// What the surrogate cannot tell is left to the correction.
	read := f.read(x, r)
	if f.Likelihood && (!f.hidden || math.IsNaN(read[chi2])) {
		read[chi2] = -2 * r.LogLike
	}
	if math.IsNaN(read[profiled]) {
		read[profiled] = 0
	}
	return read
}

// peak is a local minimum, with the search that stands there.
type peak struct {
	probe
	search *search
}

// peaks returns the minimum of each mode, the lowest first. One that is clearly higher than another
// gets a single real call.
func (f *finder) peaks(first *search) (peaks []peak) {
	const clearly = 3
	sample := f.bestSample()
	var starts []peak
	for _, x := range append([][]float64{sample.X}, f.Modes...) {
		s, from := first.fork(), f.coordinates(x)
		if !finite(s.cheap(from)[chi2]) {
			s.goBlind()
		}
		t := s.propose(from, 0)
		if !slices.ContainsFunc(starts, func(p peak) bool { return form(s.local, along(t, -1, p.t)) < 1 }) {
			starts = append(starts, peak{s.approach(t, from), s})
		}
	}
	// A surrogate may have a false minimum, which no answer should be worse for.
	if p := &starts[0]; !(p.reading[chi2] < f.minimised(sample.X, sample.Result)+1) {
		p.probe = f.exact(f.coordinates(sample.X), nil)
	}
	lower := func(a, b peak) int { return cmp.Compare(a.reading[chi2], b.reading[chi2]) }
	slices.SortStableFunc(starts, lower)
	for _, p := range starts {
		if !p.search.settle(p.probe) {
			continue
		}
		if p.reading[chi2] < starts[0].reading[chi2]+clearly {
			p.probe = p.search.refine(p.probe)
			p.search.settle(p.probe)
		}
		peaks = append(peaks, p)
	}
	slices.SortStableFunc(peaks, lower)
	return peaks
}
