package replay

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// kernel is the covariance of a number on the tapes at two places, in units of its change over one
// width of the posterior:
//
//	z·z′ + A₀ exp(−r₀²/2) + Σₘ Aₘ/(1 + rₘ²/2),   rₘ² = Σⱼ (Δxⱼ/ℓₘⱼ)².
//
// Each term has a length for each input. An extension mostly adds to ln of a spectrum, and changes
// quickly in few parameters, so one term can follow it while another follows the smooth rest.
//
// A call at a depth D in ln L below the best has the noise N₀ + N₁·(D/100)^p. Where the theory is wild
// far from the posterior, the scouts thus count for nothing, and where it is smooth they teach.
//
// It holds ln Aₘ and the ln ℓₘⱼ of each term, and then ln N₀, ln N₁ and ln p.
type kernel []float64

const (
	terms       = 3
	noiseValues = 3
	depthUnit   = 100
	// rounding is the share of a call's variance that is added to its noise, for Cholesky's sake.
	rounding = 1e-11
)

// site is a call as the kernel sees it. A periodic input is a point on a circle of its own
// circumference, and so has two coordinates.
type site struct {
	z     []float64 // in widths of the posterior
	depth float64
}

// axes says how points become sites.
type axes struct {
	Inputs         []int
	Centre, Widths []float64 // of the posterior
	Ranges         []float64 // of the prior
	Periodic       []bool
}

func (a axes) site(x []float64, depth float64) site {
	s := site{z: make([]float64, 0, len(a.Inputs)), depth: depth}
	for j, i := range a.Inputs {
		if !a.Periodic[j] {
			s.z = append(s.z, (x[i]-a.Centre[j])/a.Widths[j])
			continue
		}
		radius := a.Ranges[j] / (2 * math.Pi)
		sin, cos := math.Sincos((x[i] - a.Centre[j]) / radius)
		s.z = append(s.z, radius*sin/a.Widths[j], radius*(1-cos)/a.Widths[j])
	}
	return s
}

// guess returns the kernel that is expected before any call is seen, and how far off each of its
// logarithms may be. The first term is that of a theory whose slopes change by a twentieth over a
// width, as the CMB's do. The others are as strong as one width, over a half and a tenth of the prior.
func (a axes) guess() (k kernel, leeway []float64) {
	const smooth, noise, deepNoise, power = 20, 0.004, 0.01, 2
	const strengths, lengths, powers = 5, 2.5, 0.4
	for m, share := range [terms]float64{0, 0.5, 0.1} {
		k, leeway = append(k, 0), append(leeway, strengths)
		if m == 0 {
			k[0] = 2 * math.Log(smooth)
		}
		for j, width := range a.Widths {
			length := max(share*a.Ranges[j], width)
			if m == 0 {
				length = smooth * width
			}
			k, leeway = append(k, math.Log(length)), append(leeway, lengths)
		}
	}
	return append(k, 2*math.Log(noise), 2*math.Log(deepNoise), math.Log(power)), append(leeway, strengths, strengths, powers)
}

// process is a kernel made ready for the sites of some axes.
type process struct {
	strengths [terms]float64
	rates     [][terms]float64 // for each coordinate of a site: ∂(rₘ²/2)/∂Δz²
	inputs    []int            // and the input that it belongs to
	noises    [noiseValues]float64
}

func (k kernel) process(a axes) *process {
	p, stride := new(process), len(a.Inputs)+1
	for j, width := range a.Widths {
		var rates [terms]float64
		for m := range terms {
			p.strengths[m], rates[m] = math.Exp(k[m*stride]), width*width*math.Exp(-2*k[m*stride+1+j])/2
		}
		if p.rates, p.inputs = append(p.rates, rates), append(p.inputs, j); a.Periodic[j] {
			p.rates, p.inputs = append(p.rates, rates), append(p.inputs, j)
		}
	}
	for i := range p.noises {
		p.noises[i] = math.Exp(k[terms*stride+i])
	}
	return p
}

// parts returns the linear part of the covariance, and the three terms.
func (p *process) parts(a, b site) (linear, smooth, first, second float64) {
	for j, rates := range p.rates {
		square := (a.z[j] - b.z[j]) * (a.z[j] - b.z[j])
		linear, smooth, first, second = linear+a.z[j]*b.z[j], smooth+rates[0]*square, first+rates[1]*square, second+rates[2]*square
	}
	return linear, p.strengths[0] * math.Exp(-smooth), p.strengths[1] / (1 + first), p.strengths[2] / (1 + second)
}

func (p *process) between(a, b site) float64 {
	linear, smooth, first, second := p.parts(a, b)
	return linear + smooth + first + second
}

// noise returns the two parts of a call's noise.
func (p *process) noise(s site) (plain, deep float64) {
	return p.noises[0], p.noises[1] * math.Pow(s.depth/depthUnit, p.noises[2])
}

// factorise returns the Cholesky factor of the sites' covariance, or false.
func (p *process) factorise(sites []site) (*mat.Cholesky, bool) {
	covariance := mat.NewSymDense(len(sites), nil)
	for i, a := range sites {
		for j, b := range sites[:i] {
			covariance.SetSym(j, i, p.between(a, b))
		}
		plain, deep := p.noise(a)
		covariance.SetSym(i, i, p.between(a, a)*(1+rounding)+plain+deep)
	}
	chol := new(mat.Cholesky)
	return chol, chol.Factorize(covariance)
}

// contrasts returns Q = K⁻¹ − u·uᵀ/Σu, with u = K⁻¹·1, which takes the place of K⁻¹ where the
// mean is unknown, and u.
func contrasts(chol *mat.Cholesky) (q *mat.SymDense, u []float64) {
	q = new(mat.SymDense)
	_ = chol.InverseTo(q) // it only warns of the unlike sizes of the calls' noise
	n := q.SymmetricDim()
	var sums mat.VecDense
	sums.MulVec(q, mat.NewVecDense(n, slices.Repeat([]float64{1}, n)))
	q.SymRankOne(q, -1/mat.Sum(&sums), &sums)
	return q, sums.RawVector().Data
}

const (
	// independent is how many columns an excerpt counts for against the guess, since its numbers
	// change much alike.
	independent = 4
	// farthest is how many of its leeways a logarithm may lie from the guess.
	farthest = 5
)

// evidence is the problem of choosing a kernel for some columns of numbers, each with a scale of
// its own, by their restricted likelihood (Rasmussen & Williams 2006, §5.4).
type evidence struct {
	axes    axes
	sites   []site
	columns *mat.Dense // a row for each site
	guess   kernel
	leeway  []float64
}

// loss returns −ln of the posterior of k, and fills its gradient.
func (e evidence) loss(k kernel, gradient []float64) (loss float64) {
	for i, v := range k {
		off := (v - e.guess[i]) / e.leeway[i]
		if loss, gradient[i] = loss+off*off/2, off/e.leeway[i]; math.Abs(off) > farthest {
			return math.Inf(1)
		}
	}
	p := k.process(e.axes)
	chol, ok := p.factorise(e.sites)
	if !ok {
		return math.Inf(1)
	}
	q, u := contrasts(chol)
	n, columns := e.columns.Dims()
	var pulls mat.Dense
	pulls.Mul(e.columns.T(), mat.DenseCopyOf(q))
	share, misfit := float64(n-1)/float64(columns), chol.LogDet()+math.Log(floats.Sum(u))
	for c := range columns {
		size := floats.Dot(pulls.RawRowView(c), mat.Col(nil, c, e.columns))
		misfit += share * math.Log(size)
		floats.Scale(math.Sqrt(share/size), pulls.RawRowView(c))
	}
	if math.IsNaN(misfit) || math.IsInf(misfit, 0) {
		return math.Inf(1)
	}
	q.SymRankK(q, -1, pulls.T()) // now ∂misfit/∂K
	noise := gradient[len(k)-noiseValues:]
	for i, a := range e.sites {
		for j, b := range e.sites[:i+1] {
			weight := independent * q.At(j, i)
			if i == j {
				weight /= 2
				plain, deep := p.noise(a)
				noise[0], noise[1] = noise[0]+weight*plain, noise[1]+weight*deep
				if deep > 0 {
					noise[2] += weight * deep * p.noises[2] * math.Log(a.depth/depthUnit)
				}
			}
			_, smooth, first, second := p.parts(a, b)
			slopes := [terms]float64{smooth, first * first / p.strengths[1], second * second / p.strengths[2]}
			for m, part := range [terms]float64{smooth, first, second} {
				own := gradient[m*(len(e.axes.Inputs)+1):]
				own[0] += weight * part
				for c, input := range p.inputs {
					own[1+input] += 2 * weight * slopes[m] * p.rates[c][m] * (a.z[c] - b.z[c]) * (a.z[c] - b.z[c])
				}
			}
		}
	}
	return loss + independent*misfit/2
}

// best returns the best kernel that so many evaluations find from a start, and its loss.
func (e evidence) best(start kernel, evaluations int) (best kernel, least float64) {
	best, least = start, math.Inf(1)
	gradient := make([]float64, len(start))
	// A line search asks for the gradient only where it has just asked for the value.
	problem := optimize.Problem{
		Func: func(k []float64) float64 {
			loss := e.loss(k, gradient)
			if loss < least {
				best, least = slices.Clone(k), loss
			}
			return loss
		},
		Grad: func(to, _ []float64) { copy(to, gradient) },
	}
	// However the search ends, its best point serves.
	_, _ = optimize.Minimize(problem, start, &optimize.Settings{FuncEvaluations: evaluations, Converger: &optimize.FunctionConverge{Absolute: 0.5, Iterations: 3}},
		&optimize.LBFGS{Linesearcher: &optimize.Bisection{}})
	return best, least
}
