package stats

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// pluginWidth returns the kernel's width for a histogram of so many independent draws, as a fraction of its
// axis. It is the improved Sheather–Jones rule (Botev, Grotowski & Kroese 2010), widened for an estimate whose
// broadening is corrected (Lewis 2019). Where the rule has no solution, it suits a Gaussian of the given spread.
func pluginWidth(histogram []float64, draws, spread float64) float64 {
	const stages, step = 7, 0.9
	doubled := append([]float64{}, histogram...)
	doubled[0], doubled[len(doubled)-1] = 2*doubled[0], 2*doubled[len(doubled)-1]
	cosines, total := fourier.NewDCT(len(doubled)).Transform(nil, doubled), 2*floats.Sum(histogram)
	// roughness is ∫(dʲf/dxʲ)² of the histogram smoothed with the variance t.
	roughness := func(j int, t float64) (sum float64) {
		for k := 1; k < len(cosines); k++ {
			wave, a := math.Pow(math.Pi*float64(k), 2), cosines[k]/total
			if wave*t > 100 {
				break
			}
			sum += 2 * a * a * math.Pow(wave, float64(j)) * math.Exp(-wave*t)
		}
		return sum
	}
	// Each derivative's roughness gives the best variance with which to measure the one below.
	implied := func(h float64) float64 {
		f := roughness(stages, h*h)
		for j := stages - 1; j >= 2; j-- {
			half := float64(j) + 0.5
			oddProduct := math.Exp2(float64(j)) * math.Gamma(half) / math.SqrtPi
			f = roughness(j, math.Pow((1+math.Exp2(-half))/3*oddProduct/(draws*math.Sqrt(math.Pi/2)*f), 1/(half+1)))
		}
		return math.Pow(2*draws*math.SqrtPi*f, -0.2)
	}
	// The widest solution counts; narrower ones follow noise. A flat density has none short of the whole axis.
	usual, wider := math.Pow(draws, -0.2), math.Pow(draws, 1.0/5-1.0/9)
	above := math.NaN()
	for h := 0.53 * usual; h > 0.01*usual; h *= step {
		excess := h - implied(h)
		if !(excess > 0) && math.IsNaN(above) {
			return min(implied(h)*wider, 1)
		} else if !(excess > 0) {
			return (h + (h/step-h)*excess/(excess-above)) * wider
		}
		above = excess
	}
	return 1.06 * spread * usual * wider
}

// drawsForKernel returns how many independent draws a column is worth to a kernel of some width. Rows count
// against each other as far as their kernels overlap more than those of distant rows do (Lewis 2019).
func drawsForKernel(chains []Draws, column int, width float64) float64 {
	const (
		mostPairs  = 20_000 // at one lag
		farLags    = 5
		negligible = 0.05 // of a row's overlap with itself
	)
	var x, weights []float64
	for _, c := range chains {
		x, weights = append(x, c.Columns[column]...), append(weights, c.Weights...)
	}
	overlap := func(lag int) float64 {
		var sum, pairs float64
		for i := 0; i+lag < len(x); i += 1 + len(x)/mostPairs {
			if d := (x[i] - x[i+lag]) / width; finite(d) {
				sum, pairs = sum+weights[i]*weights[i+lag]*math.Exp(-d*d/4), pairs+1
			}
		}
		return sum / pairs
	}
	own, distant, sum := overlap(0), 0.0, 0.0
	for lag := range farLags {
		distant += overlap(len(x)/2+lag) / farLags
	}
	for lag, span := 1, 1; lag < len(x)/10; lag, span = lag+span, 1+lag/10 {
		excess := overlap(lag) - distant
		if !(excess >= negligible*own) {
			break
		}
		sum += float64(span) * excess
	}
	return kish(chains) / (1 + 2*sum/own)
}
