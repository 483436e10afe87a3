package shape

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

func logNormal(x, mean, sd float64) float64 { return distuv.Normal{Mu: mean, Sigma: sd}.LogProb(x) }

// at gives a value for each parameter, repeating its list as often as it takes.
type at []float64

func (a at) of(i int) float64 { return a[i%len(a)] }

// warped is a chain of Gaussians, each bent by the product of two earlier standard scores:
// x₀ = z₀, and xᵢ = 0.8 xᵢ₋₁ + 0.12 zⱼ zₖ + 0.6 zᵢ.
type warped struct{}

// conditional returns the mean and the width of xᵢ, given what comes before it.
func (warped) conditional(x, z []float64, i int) (mean, sd float64) {
	if i == 0 {
		return 0, 1
	}
	j, k := i%3%i, 7*i%5%i
	return 0.8*x[i-1] + 0.12*z[j]*z[k], 0.6
}

func (w warped) logProb(x []float64) (sum float64) {
	z := make([]float64, len(x))
	for i, v := range x {
		mean, sd := w.conditional(x, z, i)
		z[i] = (v - mean) / sd
		sum += logNormal(v, mean, sd)
	}
	return sum
}

func (w warped) transform(x []float64, _ *rand.Rand) {
	z := slices.Clone(x)
	for i := range x {
		mean, sd := w.conditional(x, z, i)
		x[i] = mean + sd*z[i]
	}
}

// funnel is Neal's: the first parameter is ln of the others' variance.
type funnel struct{}

func (funnel) logProb(x []float64) float64 {
	sum := logNormal(x[0], 0, 1)
	for _, v := range x[1:] {
		sum += logNormal(v, 0, math.Exp(x[0]/2))
	}
	return sum
}

func (funnel) transform(z []float64, _ *rand.Rand) { floats.Scale(math.Exp(z[0]/2), z[1:]) }

// student is the multivariate t with nu degrees of freedom.
type student struct {
	nu    float64
	scale at
}

func (s student) logProb(x []float64) float64 {
	d := float64(len(x))
	above, _ := math.Lgamma((s.nu + d) / 2)
	below, _ := math.Lgamma(s.nu / 2)
	sum, square := above-below-d/2*math.Log(s.nu*math.Pi), 0.0
	for i, v := range x {
		sum -= math.Log(s.scale.of(i))
		square += v * v / (s.scale.of(i) * s.scale.of(i))
	}
	return sum - (s.nu+d)/2*math.Log1p(square/s.nu)
}

func (s student) transform(z []float64, rng *rand.Rand) {
	stretch := math.Sqrt(s.nu / distuv.ChiSquared{K: s.nu, Src: rng}.Rand())
	for i := range z {
		z[i] *= stretch * s.scale.of(i)
	}
}

// mixture is a sum of Gaussians, whose weights add up to 1. Those with one centre are one mode.
type mixture []struct {
	weight        float64
	centre, width at
}

func (m mixture) logParts(x []float64) []float64 {
	logs := make([]float64, len(m))
	for k, part := range m {
		logs[k] = math.Log(part.weight)
		for i, v := range x {
			logs[k] += logNormal(v, part.centre.of(i), part.width.of(i))
		}
	}
	return logs
}

func (m mixture) logProb(x []float64) float64 { return floats.LogSumExp(m.logParts(x)) }

func (m mixture) transform(z []float64, rng *rand.Rand) {
	k := 0
	for u := rng.Float64(); k < len(m)-1 && u >= m[k].weight; k++ {
		u -= m[k].weight
	}
	for i := range z {
		z[i] = m[k].centre.of(i) + m[k].width.of(i)*z[i]
	}
}

// mode returns the first part of the mode that most likely gave x.
func (m mixture) mode(x []float64) int { return m.firstWithCentre(floats.MaxIdx(m.logParts(x))) }

func (m mixture) firstWithCentre(k int) (first int) {
	for !slices.Equal(m[first].centre, m[k].centre) {
		first++
	}
	return first
}

// rotated is a density turned about the origin, so that its structure lies along no axis.
type rotated struct {
	density
	rotation *mat.Dense
}

func rotate(inner density, dim int) rotated {
	var qr mat.QR
	qr.Factorize(normalMatrix(dim, dim, 2))
	r := rotated{inner, new(mat.Dense)}
	qr.QTo(r.rotation)
	return r
}

func (r rotated) logProb(x []float64) float64 { return r.density.logProb(times(r.rotation.T(), x)) }

func (r rotated) transform(z []float64, rng *rand.Rand) {
	r.density.transform(z, rng)
	copy(z, times(r.rotation, z))
}

// wall forbids all beyond a slanted plane that passes close by the origin.
func wall(x []float64) float64 {
	if x[0]+0.5*x[1]-0.5*x[2] < -0.25 {
		return math.Inf(-1)
	}
	return 0
}

// hills returns a sum of 48 plane waves, with wavelengths near 0.6 and a scatter of 1.25 in ln L.
// Hills of that size in six dimensions far outnumber the calls of any run.
func hills(dim int) func([]float64) float64 {
	const waves, scatter, waveNumber = 48, 1.25, 4
	k := normalMatrix(waves, dim, 3)
	return func(x []float64) (sum float64) {
		for n, phase := range times(k, x) {
			sum += math.Cos(waveNumber*phase + float64(n*n))
		}
		return sum * scatter * math.Sqrt(2.0/waves)
	}
}

func normalMatrix(rows, columns int, seed uint64) *mat.Dense {
	rng, m := rand.New(rand.NewPCG(seed, seed)), mat.NewDense(rows, columns, nil)
	m.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, m)
	return m
}

func times(m mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(m, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}
