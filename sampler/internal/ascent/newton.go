package ascent

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/internal/subset"
	"cogtui/sampler/posterior"
)

// summit is a quadratic for ln p₁ about X. Newton's method takes X to the top of
//
//	λ·ln p₁(x) + Σ ln(distance of x from each limit of the prior),
//
// which lies about 1 σ inside any limit that the posterior leans on, and so near its mean. λ is
// below 1 while there is far to go, which keeps the differences clear of rounding errors.
type summit struct {
	X, Slope  []float64
	Curvature []float64 // −∇∇ ln p₁ made positive, row after row
	LogP      float64
	Lambda    float64
	Stale     int  // slopes taken since the curvature was
	Sharp     bool // the curvature was taken with steps of about the right size
}

const (
	// spacing is the step of a difference, in σ. Two at right angles stay inside the prior.
	spacing = 0.6
	// retreats is how often the spacing may be cut, each time by retreatBy, to stay clear of a wall.
	retreats, retreatBy = 12, 0.7
	// mostSteps bounds the steps of a climb, and each search within a step. Few need half of it.
	mostSteps = 40
	// A step that gains less than leastGain in ln p₁ ends a climb, unless an old curvature had
	// promised more than worthwhile. One shorter than shortest of Newton's is not worth a call.
	leastGain, worthwhile, shortest = 0.1, 0.5, 0.003
	// fastestCooling is the most that λ grows in a step, so that the differences can follow.
	fastestCooling = 30
	// unbounded is how many widths a parameter with no limits may go, where nothing else holds it.
	unbounded = 1000
	// A curvature is sharp if it is within sharpWithin·√d of the one that set its steps, in their units.
	sharpWithin = 3
	// The pull that keeps a step within reach starts weak beside the design's own, and grows till it holds.
	leastPull, pullGrowth = 0.1, 3
)

// climber takes the steps. survey gives ln p₁ at each of some points.
type climber struct {
	model  *posterior.Model
	survey func(points [][]float64) []float64
}

func (c climber) at(x []float64) float64 { return c.survey([][]float64{x})[0] }

func (s *summit) curvature() *mat.Dense { return mat.NewDense(len(s.X), len(s.X), s.Curvature) }

// barrier returns the sum of the logs of the distances to the limits, its slope, and the diagonal
// of its curvature.
func barrier(params []posterior.Param, x []float64) (value float64, slope, curvature []float64) {
	slope, curvature = make([]float64, len(x)), make([]float64, len(x))
	for i, p := range params {
		curvature[i] = 1 / square(unbounded*p.Width)
		for _, limit := range [2]float64{p.Min, p.Max} {
			if gap := x[i] - limit; !math.IsInf(gap, 0) {
				value, slope[i], curvature[i] = value+math.Log(math.Abs(gap)), slope[i]+1/gap, curvature[i]+1/(gap*gap)
			}
		}
		if !(x[i] > p.Min && x[i] < p.Max) {
			value = math.Inf(-1)
		}
	}
	return value, slope, curvature
}

// stiffness is the curvature at λ, with the barrier's at x.
func (s *summit) stiffness(params []posterior.Param, x []float64, lambda float64) *mat.Dense {
	_, _, curvature := barrier(params, x)
	var h mat.Dense
	h.Scale(lambda, s.curvature())
	for i, v := range curvature {
		h.Set(i, i, h.At(i, i)+v)
	}
	return &h
}

// local is the Gaussian about X whose 1 σ surface lies inside the prior.
func (s *summit) local(params []posterior.Param, lambda float64) *gaussian {
	return withPrecision(s.stiffness(params, s.X, lambda), s.X, make([]float64, len(s.X)))
}

// measure takes the slope at X, and the curvature if asked. It backs away from walls that the
// prior's limits do not show, and returns false if it finds no room.
func (c climber) measure(s *summit, curvature bool) bool {
	d, h := len(s.X), spacing
	for range retreats {
		local := s.local(c.model.Params, s.Lambda)
		if local == nil {
			return false
		}
		axes, points := make([][]float64, d), [][]float64{s.X}
		for i := range axes {
			axes[i] = mat.Col(nil, i, local.lower())
			points = append(points, along(s.X, h, axes[i]), along(s.X, -h, axes[i]))
		}
		f := c.survey(points)
		if !possible(floats.Min(f)) {
			if away := retreat(s.X, points, f); away != nil && possible(c.at(away)) {
				s.X = away
			}
			h *= retreatBy
			continue
		}
		slope := make([]float64, d)
		for i := range slope {
			slope[i] = (f[1+2*i] - f[2+2*i]) / (2 * h)
		}
		unlower := local.unlower()
		s.LogP, s.Slope = f[0], times(unlower.T(), slope)
		if s.Stale++; curvature {
			expected := product(local.lower().T(), s.curvature(), local.lower())
			found := spectral(c.secondDifferences(points, f, h), math.Abs)
			expected.Sub(found, expected)
			s.Sharp, s.Stale = s.Lambda == 1 && mat.Norm(expected, 2) < sharpWithin*math.Sqrt(float64(d)), 0
			s.Curvature = product(unlower.T(), found, unlower).RawMatrix().Data
		}
		return true
	}
	return false
}

// retreat returns the mean of the points that lie opposite impossible ones, or nil.
func retreat(x []float64, points [][]float64, f []float64) []float64 {
	away, n := make([]float64, len(x)), 0.0
	for i := 1; i < len(f); i++ {
		if opposite := 1 + ((i - 1) ^ 1); !possible(f[i]) {
			floats.Add(away, points[opposite])
			n++
		}
	}
	if n == 0 {
		return nil
	}
	floats.Scale(1/n, away)
	return away
}

// secondDifferences returns −∇∇ ln p₁ along the axes, from the centre and the pairs about it.
func (c climber) secondDifferences(points [][]float64, f []float64, h float64) *mat.Dense {
	d := len(points[0])
	second := mat.NewDense(d, d, nil)
	for i := range d {
		second.Set(i, i, (2*f[0]-f[1+2*i]-f[2+2*i])/(h*h))
		var corners [][]float64
		for j := range i {
			corners = append(corners, along(along(points[1+2*i], 1, points[1+2*j]), -1, points[0]))
		}
		for j, corner := range c.survey(corners) {
			if possible(corner) {
				second.Set(j, i, (f[1+2*i]+f[1+2*j]-f[0]-corner)/(h*h))
			}
		}
	}
	return second
}

// aim returns the top of the quadratic at λ with the barrier, less pull/2 times the squared
// distance from the centre of frame.
func (s *summit) aim(m *posterior.Model, frame *gaussian, lambda, pull float64) []float64 {
	// A step must make this share of the gain that its slope promises (Armijo's rule). The search calls
	// nothing, so it goes on to far below leastGain.
	const sufficient, converged, stuck = 0.25, 1e-4, 1e-9
	x, inputs, precision := s.X, m.Replay.Inputs, frame.precision()
	value := func(x []float64) float64 {
		walls, _, _ := barrier(m.Params, x)
		return lambda*s.rise(x) + walls + pull*frame.logShape(subset.At(x, inputs))
	}
	for range mostSteps {
		_, slope, _ := barrier(m.Params, x)
		floats.AddScaled(slope, lambda, along(s.Slope, -1, times(s.curvature(), along(x, -1, s.X))))
		h, tug := s.stiffness(m.Params, x, lambda), times(precision, along(frame.Mean, -1, subset.At(x, inputs)))
		for a, i := range inputs {
			slope[i] += pull * tug[a]
			for b, j := range inputs {
				h.Set(i, j, h.At(i, j)+pull*precision.At(a, b))
			}
		}
		root := newGaussian(x, h)
		if root == nil {
			break
		}
		step := times(root.unlower().T(), times(root.unlower(), slope))
		gain, t := floats.Dot(step, slope), 1.0
		for here := value(x); t > stuck && !(value(along(x, t, step)) >= here+t*gain*sufficient); {
			t /= 2
		}
		if t <= stuck || gain < converged {
			break
		}
		x = along(x, t, step)
	}
	return x
}

// rise is the quadratic at x, less its value at X.
func (s *summit) rise(x []float64) float64 {
	step := along(x, -1, s.X)
	return floats.Dot(step, along(s.Slope, -0.5, times(s.curvature(), step)))
}

// climb moves the summit up p₁, but no farther than reach from the centre of trusted.
// It says whether that held it back.
func (c climber) climb(s *summit, trusted *gaussian, reach float64) (held bool) {
	m, d := c.model, len(s.X)
	for range mostSteps {
		// A curvature costs as many calls as d/4 slopes.
		if !c.measure(s, s.Slope == nil || s.Stale > d/4) {
			break
		}
		var target []float64
		pull := 0.0
		for range mostSteps {
			if target = s.aim(m, trusted, s.Lambda, pull); trusted.radius(subset.At(target, m.Replay.Inputs)) <= reach {
				break
			}
			pull = max(pullGrowth*pull, leastPull)
		}
		held = pull > 0
		value := func(x []float64, logP float64) float64 {
			walls, _, _ := barrier(m.Params, x)
			return s.Lambda*logP + walls + pull*trusted.logShape(subset.At(x, m.Replay.Inputs))
		}
		gain, step := 0.0, along(target, -1, s.X)
		promised := value(target, s.LogP+s.rise(target)) - value(s.X, s.LogP)
		for length := 1.0; length > shortest; length /= 2 {
			to := along(s.X, length, step)
			there := c.at(to)
			if gain = value(to, there) - value(s.X, s.LogP); gain > 0 {
				s.Slope = along(s.Slope, -length, times(s.curvature(), step))
				s.X, s.LogP = to, there
				break
			}
		}
		if !(gain > leastGain) && s.Lambda == 1 {
			if !(promised > worthwhile) || s.Stale == 0 {
				break
			}
			s.Stale = d // in a bent valley, an old curvature promises much and gives little
		}
		s.Lambda = min(1, s.Lambda*min(float64(d)/max(gain, 1e-9), fastestCooling))
	}
	return held
}

// newSummit starts at x, with the curvature of a guess at the posterior.
func newSummit(x []float64, guess *gaussian) *summit {
	return &summit{X: slices.Clone(x), Curvature: guess.precision().RawMatrix().Data, Lambda: 1}
}
