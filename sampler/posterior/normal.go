package posterior

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Normal returns a Gaussian prior cut to [lo, hi]. Either limit may be infinite.
func Normal(mean, sd, lo, hi float64) Shape {
	n := normal{Normal: distuv.Normal{Mu: mean, Sigma: sd}}
	if lo > mean {
		// The CDF loses its digits near 1, so work in the lower tail.
		n.mirrored, lo, hi = true, 2*mean-hi, 2*mean-lo
	}
	n.below = n.CDF(lo)
	n.mass = n.CDF(hi) - n.below
	n.logMass = math.Log(n.mass)
	return n
}

type normal struct {
	distuv.Normal
	below, mass, logMass float64
	mirrored             bool
}

func (n normal) LogProb(x float64) float64 { return n.Normal.LogProb(x) - n.logMass }

func (n normal) Quantile(p float64) float64 {
	if n.mirrored {
		return 2*n.Mu - n.Normal.Quantile(min(n.below+(1-p)*n.mass, 1))
	}
	return n.Normal.Quantile(min(n.below+p*n.mass, 1))
}
