package search

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/internal/frame"
)

// climb is a local search that goes by the ranks of its calls alone, so that walls, noise and
// cliffs of any height do not mislead it. It is the matrix adaptation evolution strategy (Beyer &
// Sendhoff 2017): each generation moves a Gaussian towards its better half, and reshapes it.
type climb struct {
	Frame   *frame.Frame
	Path    []float64 // the fading sum of the whitened steps
	Size    int       // of a generation, in slow calls
	Made    int       // slow calls so far
	Young   []Point   // the present generation
	Calls   []Point   // the latest of past generations
	Medians []float64 // of each past generation
	Best    Point
	Spread  float64 // between the last generation's best call and its median
}

const (
	// A draw outside the prior is tried again, narrower by this factor: slowly, since trying costs no call.
	narrower = 0.97
	// leastGeneration leaves a better half of three, which can show a shape.
	leastGeneration = 6
	// A rise is taken over leastSpan generations, and more in many parameters, where each gains less.
	leastSpan, mostSpan = 4, 16
	// onTop is a difference in ln posterior that is no more than lies within a peak's bulk.
	onTop = 1
)

func newClimb(from Point, f *frame.Frame, chains int) *climb {
	d := len(from.U)
	// Each chain has a call under way, and half of a generation at least should be its own.
	// 4 + 3 ln d is the strategy's usual size.
	return &climb{Frame: f, Path: make([]float64, d), Size: max(4+int(3*math.Log(float64(d))), 2*chains, leastGeneration), Best: from, Spread: math.Inf(1)}
}

func (c *climb) ask(space Space, rng *rand.Rand) []float64 {
	const narrowest = 1e-3
	for factor := 1.0; factor > narrowest; factor *= narrower {
		if u := c.Frame.Normal(factor, rng); space.Allows(u) {
			return u
		}
	}
	return c.Best.U
}

// beside returns up to n more draws that share u's slow coordinates, and so cost little.
func (c *climb) beside(u []float64, n, slow int, space Space, rng *rand.Rand) (draws [][]float64) {
	const triesEach = 4 // near a limit most draws lie outside the prior
	z := make([]float64, len(u))
	c.Frame.Whiten(u, z)
	for try := 0; try < triesEach*n && len(draws) < n; try++ {
		for j := slow; j < len(z); j++ {
			z[j] = rng.NormFloat64()
		}
		v := make([]float64, len(u))
		c.Frame.Colour(z, v)
		for _, i := range c.Frame.Order[:slow] {
			v[i] = u[i]
		}
		if space.Allows(v) {
			draws = append(draws, v)
		}
	}
	return draws
}

// tell takes a slow call and the fast ones beside it, and says whether they end a generation.
func (c *climb) tell(points []Point) bool {
	const kept, retreat = 3000, 0.5 // the calls that a checkpoint holds; the factor on the widths if most were forbidden
	if c.Young, c.Made = append(c.Young, points...), c.Made+1; c.Made%c.Size != 0 {
		return false
	}
	generation := slices.SortedStableFunc(slices.Values(c.Young), higherFirst)
	c.Calls, c.Young = append(c.Calls[max(len(c.Calls)-kept, 0):], c.Young...), nil
	if generation[0].Level > c.Best.Level {
		c.Best = generation[0]
	}
	better := slices.DeleteFunc(generation[:len(generation)/2], Point.forbidden)
	if len(better) == 0 {
		c.Frame, c.Medians = c.Frame.Moved(c.Best.U, retreat), append(c.Medians, math.Inf(-1))
		return true
	}
	median := better[len(better)-1].Level
	c.Medians, c.Spread = append(c.Medians, median), better[0].Level-median
	c.move(better)
	return true
}

func higherFirst(a, b Point) int { return cmp.Compare(b.Level, a.Level) }

func (c *climb) move(better []Point) {
	d := len(c.Path)
	n, weights := float64(d), make([]float64, len(better))
	for i := range weights {
		weights[i] = math.Log((float64(len(better)) + 0.5) / float64(i+1))
	}
	floats.Scale(1/floats.Sum(weights), weights)
	mu := 1 / floats.Dot(weights, weights)
	// The rates c_σ, c₁ and c_μ of CMA-ES, with a tenth of the old covariance always kept.
	forPath, byPath := (mu+2)/(n+mu+5), 2/((n+1.3)*(n+1.3)+mu)
	byRank := min(0.9-byPath, 2*(mu-1.75+1/mu)/((n+2)*(n+2)+mu))

	covariance, step, z := mat.NewSymDense(d, nil), make([]float64, d), make([]float64, d)
	for i := range d {
		covariance.SetSym(i, i, 1-byPath-byRank)
	}
	for i, p := range better {
		// A call from an earlier generation may lie far out in this one.
		floats.Scale(min(1, (math.Sqrt(n)+2)/math.Sqrt(c.Frame.Whiten(p.U, z))), z)
		floats.AddScaled(step, weights[i], z)
		covariance.SymRankOne(covariance, byRank*weights[i], mat.NewVecDense(d, z))
	}
	for j, i := range c.Frame.Order {
		c.Path[j] = (1-forPath)*c.Path[j] + math.Sqrt(distinct(better, weights, i)*forPath*(2-forPath))*step[j]
	}
	covariance.SymRankOne(covariance, byPath, mat.NewVecDense(d, c.Path))
	covariance.ScaleSym(math.Exp(min(forPath*(floats.Dot(c.Path, c.Path)/n-1), 1)), covariance)
	if f, ok := c.Frame.Reshaped(step, covariance); ok {
		c.Frame = f
	}
}

// distinct returns the effective number of values of coordinate i among weighted points. Fast calls
// repeat the slow coordinates, whose mean step is that much noisier.
func distinct(points []Point, weights []float64, i int) float64 {
	squares := 0.0
	for a, p := range points {
		for b, q := range points {
			if p.U[i] == q.U[i] {
				squares += weights[a] * weights[b]
			}
		}
	}
	return 1 / squares
}

// rise returns how far the median has risen in the latest generations, or +Inf if they are too few.
func (c *climb) rise() float64 {
	last, span := len(c.Medians)-1, min(leastSpan+len(c.Path)/2, mostSpan)
	if last < span || math.IsInf(c.Medians[last], -1) {
		return math.Inf(1)
	}
	return c.Medians[last] - c.Medians[last-span]
}

// arrived says that the climb is on top of a peak, as closely as a posterior's width matters.
func (c *climb) arrived() bool { return c.Spread < onTop && c.rise() < onTop }

// peak returns the top, with the climb's Gaussian scaled so that it falls as the calls do.
func (c *climb) peak() Peak {
	const bulk, bulkEach, mostWider = 10, 2, 30 // a depth that holds nearly all mass; a flat top would give any width
	f := c.Frame.Moved(c.Best.U, 1)
	// The outer calls of the bulk say the most, or the deepest if the climb never left the top.
	calls := slices.DeleteFunc(slices.SortedFunc(slices.Values(c.Calls), higherFirst), func(p Point) bool {
		depth := c.Best.Level - p.Level
		return !(depth > 0 && depth < float64(bulk+bulkEach*len(p.U)))
	})
	var ratios []float64
	for _, p := range calls[len(calls)/2:] {
		ratios = append(ratios, f.Distance(p.U)/(2*(c.Best.Level-p.Level)))
	}
	if len(ratios) > 0 {
		f = f.Moved(c.Best.U, min(math.Sqrt(frame.Quantile(ratios, 0.5)), mostWider))
	}
	return Peak{f, c.Best.Level}
}
