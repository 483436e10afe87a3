package surrogate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/internal/frame"
)

const (
	maxDegree = 4
	// maxTerms bounds the basis above degree 2, since a fit costs its square for each sample.
	maxTerms = 350
	// roughTerms does so for a rough fit to residuals. ln L alone needs twice their degree.
	roughTerms = 40
	// harmless is a misfit, in σ, that is never taken for a spike, however good the rest.
	harmless = 0.3
	// goodEnough is an error in χ² that costs one proposal in a hundred.
	goodEnough = 0.03
	// maxOutputs is how many directions of the residuals are fitted one by one. A spectrum has
	// few that change; the others join the remainder.
	maxOutputs = 24
	// A polynomial takes spareCalls and spareFactor times as many calls as fix it, so that each can be left out.
	spareCalls, spareFactor = 4, 1.3
	// roughRadius is the |z|²/d out to which a rough fit is judged: the bulk of the cloud that it leads.
	roughRadius = 2.5
)

// problem is a least-squares problem: the calls nearest to a cloud, in its frame.
type problem struct {
	calls  []*call
	radius []float64   // |z|²/d of each call
	judged float64     // the radius out to which errors count
	first  []int       // each call's first row; one more entry ends the last
	z      [][]float64 // by row
	y      *mat.Dense  // by row: the compressed residuals, then the remainder of χ²
	chi2   []float64   // by row
}

// regression is a request for a polynomial.
type regression struct {
	frame *frame.Frame
	slow  int // parameters
	// rough asks for a fit that only has to lead a cloud onwards. It keeps to few terms, and
	// leaves out the part of χ² that the residuals miss, which is wild far from the posterior.
	rough bool
}

// fit fits the calls nearest to the frame's centre, choosing the degree by cross-validation.
// It returns false if they are too few.
func (r regression) fit(calls []*call, rng *rand.Rand) (best polynomial, ok bool) {
	// Calls that fix one degree seldom suit one far lower. A final fit must reach the tails, which takes more.
	const lower, leastUsed, final = 2, 48, 3
	if len(calls) == 0 {
		return best, false
	}
	d, perCall, lowest := len(r.frame.Mean), samplesPerCall(calls), lowestDegree(calls[0])
	most := maxTerms
	if r.rough {
		most = roughTerms * lowest * lowest
	}
	top := 0
	for degree := lowest; degree <= maxDegree; degree++ {
		if (degree <= 2 || terms(d, degree) <= most) && len(calls) >= callsNeeded(d, r.slow, degree, perCall) {
			top = degree
		}
	}
	var used []*call
	var trust []float64
	for degree := max(lowest, top-lower); degree <= top && !(ok && best.Loss < goodEnough); degree++ {
		needed := callsNeeded(d, r.slow, degree, perCall)
		if !r.rough {
			needed *= final
		}
		p := r.problem(calls, max(leastUsed, 2*needed), rng)
		if poly, weights, solved := p.robustFit(degree); solved && (!ok || poly.Loss < best.Loss) {
			best, used, trust, ok = poly, p.calls, weights, true
		}
	}
	for i, c := range used {
		c.Trust = trust[i]
	}
	return best, ok
}

// lowestDegree is the degree that can describe a Gaussian.
func lowestDegree(c *call) int {
	if len(c.Samples[0].Residuals) > 0 {
		return 1
	}
	return 2
}

func samplesPerCall(calls []*call) float64 {
	n := 0
	for _, c := range calls {
		n += len(c.Samples)
	}
	return float64(n) / float64(len(calls))
}

// callsNeeded returns the fewest slow calls that fix a polynomial with room to check it.
func callsNeeded(d, slow, degree int, perCall float64) int {
	return spareCalls + int(spareFactor*max(float64(terms(slow, degree)), float64(terms(d, degree))/perCall))
}

func (r regression) problem(calls []*call, most int, rng *rand.Rand) *problem {
	f, d := r.frame, len(r.frame.Mean)
	radius, z := make(map[*call]float64, len(calls)), make([]float64, d)
	for _, c := range calls {
		radius[c] = f.Whiten(c.Samples[0].U, z) / float64(d)
	}
	p := &problem{calls: slices.Clone(calls), judged: core(d) / float64(d)}
	if r.rough {
		p.judged = roughRadius
	}
	slices.SortStableFunc(p.calls, func(a, b *call) int { return cmp.Compare(radius[a], radius[b]) })
	// A final fit must hold all over its core, so it thins those calls and does not
	// keep to the nearest.
	within := most
	for !r.rough && within < len(calls) && radius[p.calls[within]] < p.judged {
		within++
	}
	if within > most {
		for i := range most {
			p.calls[i] = p.calls[(i+1)*within/most-1]
		}
	}
	p.calls = p.calls[:min(most, len(calls))]

	var residuals []float64
	var weights []float64
	for _, c := range p.calls {
		p.radius, p.first = append(p.radius, radius[c]), append(p.first, len(p.z))
		for _, s := range c.Samples {
			z := make([]float64, d)
			r2 := f.Whiten(s.U, z) / float64(d)
			p.z, p.chi2 = append(p.z, z), append(p.chi2, s.chi2(r.rough))
			weights = append(weights, c.Trust/(1+r2))
			for _, v := range s.Residuals {
				residuals = append(residuals, float64(v))
			}
		}
	}
	rows := len(p.z)
	p.first = append(p.first, rows)
	p.y = mat.NewDense(rows, min(len(residuals)/rows, maxOutputs)+1, nil)
	last := p.y.RawMatrix().Cols - 1
	if last > 0 {
		p.y.Copy(compress(mat.NewDense(rows, len(residuals)/rows, residuals), weights, rng))
	}
	for i, chi2 := range p.chi2 {
		row := p.y.RawRowView(i)
		row[last] = chi2 - floats.Dot(row[:last], row[:last])
	}
	return p
}

// compress projects the rows of a on maxOutputs orthonormal directions that hold most of the
// weighted rows, found by a randomised range finder (Halko, Martinsson & Tropp 2011).
func compress(a *mat.Dense, weights []float64, rng *rand.Rand) *mat.Dense {
	rows, columns := a.Dims()
	if columns <= maxOutputs {
		return a
	}
	mix := mat.NewDense(maxOutputs, rows, nil)
	mix.Apply(func(_, j int, _ float64) float64 { return weights[j] * rng.NormFloat64() }, mix)
	var span, projected mat.Dense
	span.Mul(mix, a)
	var svd mat.SVD
	if !svd.Factorize(&span, mat.SVDThinV) {
		return mat.NewDense(rows, maxOutputs, nil)
	}
	var directions mat.Dense
	svd.VTo(&directions)
	projected.Mul(a, &directions)
	return &projected
}

// nearnessAt is the weight of a row at |z|²/d = r2. It falls as the first term that a polynomial lacks grows.
func nearnessAt(r2 float64, degree int) float64 {
	return 1 / math.Sqrt(1+math.Pow(r2/2, float64(degree+1)))
}

// robustFit fits one degree by iteratively reweighted least squares. A call counts for less as
// it lies farther out, where the next term of the polynomial grows, and as it disagrees with the
// fit to all the other calls, which is how a spike shows.
func (p *problem) robustFit(degree int) (poly polynomial, trust []float64, ok bool) {
	// Noise hardly reaches outlying times its median. A weight that changes by under calm changes no verdict.
	const outlying, calm, mostRounds = 5, 4, 8
	// Error and Shortfall are quantiles, of calls enough that worst is one of them. Loss cuts off spikes.
	const typical, worst, leastJudged, leastCut, cutErrors = 0.7, 0.08, 12, 2, 3
	poly = polynomial{Degree: degree, Basis: newBasis(len(p.z[0]), degree)}
	phi := mat.NewDense(len(p.z), len(poly.Basis), nil)
	nearness := make([]float64, len(p.z))
	for i, z := range p.z {
		poly.Basis.evaluate(z, phi.RawRowView(i))
		nearness[i] = nearnessAt(floats.Dot(z, z)/float64(len(z)), degree)
	}
	trust = make([]float64, len(p.calls))
	for i, c := range p.calls {
		trust[i] = c.Trust
	}
	var s solution
	for range mostRounds {
		if s, ok = p.solve(phi, nearness, trust); !ok {
			return poly, nil, false
		}
		scale, settled := outlying*frame.Quantile(s.misfit, 0.5)+harmless, true
		for i, m := range s.misfit {
			q := m / scale
			next := max(1/(1+q*q*q*q), 1e-12)
			if q > 1 && p.borneOut(i, s, scale) {
				next = 1 / q // Huber's weight, which still pulls the fit
			}
			settled = settled && next < calm*trust[i] && next > trust[i]/calm
			trust[i] = next
		}
		if settled {
			break
		}
	}
	last := p.y.RawMatrix().Cols - 1
	for k := range last {
		poly.Residuals = append(poly.Residuals, mat.Col(nil, k, s.coefficients))
	}
	poly.Remainder = mat.Col(nil, last, s.coefficients)

	// The fit is judged where the cloud is, or on the nearest calls if few are there.
	near, _ := slices.BinarySearch(p.radius, p.judged)
	errs := slices.Clone(s.chi2Error[:min(max(near, leastJudged), len(p.calls))])
	poly.Shortfall = max(-frame.Quantile(errs, worst), 0)
	for i, e := range errs {
		errs[i] = math.Abs(e)
	}
	poly.Error = frame.Quantile(errs, typical)
	for _, e := range s.chi2Error[:len(errs)] {
		poly.Loss += min(math.Abs(e), leastCut+cutErrors*poly.Error) / float64(len(errs))
	}
	return poly, trust, true
}

// borneOut says whether most of the calls nearest to c miss the fit too, and on the same side.
// Then it is the fit that is wrong there: spikes come alone.
func (p *problem) borneOut(c int, s solution, scale float64) bool {
	const asked, needed = 5, 4 // seldom so by chance, even among many spikes
	others, distance := make([]int, len(p.calls)), make([]float64, len(p.calls))
	for i := range others {
		distance[i] = floats.Distance(p.z[p.first[i]], p.z[p.first[c]], 2)
	}
	floats.Argsort(distance, others)
	agree := 0
	for _, i := range others[1:min(asked+1, len(others))] {
		if s.misfit[i] > scale/2 && s.chi2Error[i]*s.chi2Error[c] > 0 {
			agree++
		}
	}
	return agree >= needed
}

// solution is one weighted fit, with how each call fares when it is left out.
type solution struct {
	coefficients *mat.Dense
	misfit       []float64 // of the outputs, in units common to all calls
	chi2Error    []float64 // χ² − χ²*
}

func (p *problem) solve(phi *mat.Dense, nearness, trust []float64) (solution, bool) {
	a, b := mat.DenseCopyOf(phi), mat.DenseCopyOf(p.y)
	for c := range p.calls {
		for i := p.first[c]; i < p.first[c+1]; i++ {
			floats.Scale(nearness[i]*math.Sqrt(trust[c]), a.RawRowView(i))
			floats.Scale(nearness[i]*math.Sqrt(trust[c]), b.RawRowView(i))
		}
	}
	var gram mat.SymDense
	gram.SymOuterK(1, a.T())
	for k := range gram.SymmetricDim() {
		gram.SetSym(k, k, gram.At(k, k)*(1+1e-11))
	}
	var chol mat.Cholesky
	if !chol.Factorize(&gram) {
		return solution{}, false
	}
	// With AᵀA = UᵀU and Q = A·U⁻¹, the coefficients are U⁻¹Qᵀb and the hat matrix is QQᵀ.
	var u mat.TriDense
	chol.UTo(&u)
	blas64.Trsm(blas.Right, blas.NoTrans, 1, u.RawTriangular(), a.RawMatrix())
	s := solution{coefficients: new(mat.Dense)}
	s.coefficients.Mul(a.T(), b)
	blas64.Trsm(blas.Left, blas.NoTrans, 1, u.RawTriangular(), s.coefficients.RawMatrix())
	var errs mat.Dense
	errs.Mul(phi, s.coefficients)
	errs.Sub(p.y, &errs)
	for c := range p.calls {
		misfit, chi2Error := p.leaveOut(c, a, &errs, nearness)
		s.misfit, s.chi2Error = append(s.misfit, misfit), append(s.chi2Error, chi2Error)
	}
	return s, true
}

// leaveOut returns the errors at call c of the fit without it: (I − H)⁻¹ times its weighted
// errors, where H is its block of the hat matrix. All its samples go at once, since they share
// the slow parameters.
func (p *problem) leaveOut(c int, q, errs *mat.Dense, nearness []float64) (misfit, chi2Error float64) {
	from, to := p.first[c], p.first[c+1]
	rest := mat.NewDense(to-from, to-from, nil)
	rest.Apply(func(i, j int, _ float64) float64 {
		h := floats.Dot(q.RawRowView(from+i), q.RawRowView(from+j)) * nearness[from+j] / nearness[from+i]
		if i == j {
			return 1 - h
		}
		return -h
	}, rest)
	var left mat.Dense
	outputs := errs.RawMatrix().Cols
	if left.Solve(rest, errs.Slice(from, to, 0, outputs)) != nil {
		return 0, math.MaxFloat32
	}
	e, y := left.RawRowView(0), p.y.RawRowView(from)
	last := outputs - 1
	chi2Error = e[last]
	for k := range last {
		chi2Error += e[k] * (2*y[k] - e[k])
	}
	size := math.Hypot(floats.Norm(e[:last], 2), e[last]/2)
	return size * nearness[from] * math.Sqrt(max(rest.At(0, 0), 0)), chi2Error
}
