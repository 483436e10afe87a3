package likelihood

import (
	"fmt"
	"math"

	"cogtui/sampler/record"
)

// cosmicVariance is a noise-free full-sky TT spectrum D̂ with Gaussian errors taken from itself
// (Slosar & Hobson §4.2): χ² = Σ (2ℓ+1)/2 · (D_ℓ/D̂_ℓ − 1)².
type cosmicVariance struct {
	first   int       // the lowest ℓ
	inverse []float64 // 1/D̂ from there on
	ends    []int
	scale   []float64 // of each bin: √Σ(2ℓ+1)/2, over its count of multipoles
	sum     string
}

// CosmicVariance returns the data that a perfect experiment would get from a TT spectrum.
func CosmicVariance(truth []float64, r Range) (Set, error) { return newCosmicVariance(truth, r) }

// ReadCosmicVariance is CosmicVariance for a saved spectrum.
func ReadCosmicVariance(path string, r Range) (Set, error) {
	f := newFiles()
	truth, err := f.spectrum(path)
	if err != nil {
		return nil, err
	}
	c, err := newCosmicVariance(truth.TT, r)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	c.sum = f.sum()
	return c, nil
}

func newCosmicVariance(truth []float64, r Range) (*cosmicVariance, error) {
	c := &cosmicVariance{first: max(r.Min, 2)}
	if r.Max == 0 {
		r.Max = len(truth) - 1
	}
	if need := max(r.Max, c.first); need >= len(truth) {
		return nil, fmt.Errorf("the spectrum ends at multipole %d, short of %d", len(truth)-1, need)
	}
	var ells []float64
	for l := c.first; l <= r.Max; l++ {
		if !(truth[l] > 0) {
			return nil, fmt.Errorf("TT is %v at multipole %d; it must be positive", truth[l], l)
		}
		ells, c.inverse = append(ells, float64(l)), append(c.inverse, 1/truth[l])
	}
	c.ends = binEnds(ells, residualWidth)
	start := 0
	for _, end := range c.ends {
		n := float64(end - start)
		c.scale = append(c.scale, math.Sqrt(((ells[start]+ells[end-1])/2+0.5)/n))
		start = end
	}
	return c, nil
}

func (c *cosmicVariance) Info() Info {
	return Info{Lmax: Limits{tt: c.first + len(c.inverse) - 1}, Residuals: len(c.ends), Sum: c.sum}
}

func (c *cosmicVariance) Chi2(p *Prediction, residuals []float64) float64 {
	d := p.TT[c.first:]
	chi2, weight, start := 0.0, float64(c.first)+0.5, 0
	for bin, end := range c.ends {
		product := 1.0 // so that one logarithm serves the bin
		for i := start; i < end; i++ {
			ratio := d[i] * c.inverse[i]
			chi2 += weight * (ratio - 1) * (ratio - 1)
			product *= ratio
			weight++
		}
		residuals[bin], start = c.scale[bin]*math.Log(product), end
	}
	return chi2
}

func (c *cosmicVariance) Bands(p *Prediction) []record.Band {
	points := make([]record.Band, len(c.inverse))
	for i, inverse := range c.inverse {
		l := float64(c.first + i)
		points[i] = record.Band{Spectrum: "TT", Ell: l, Value: 1 / inverse, Sigma: 1 / inverse / math.Sqrt(l+0.5), Theory: p.TT[c.first+i]}
	}
	return forDisplay(points)
}
