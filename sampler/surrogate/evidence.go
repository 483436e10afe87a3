package surrogate

import (
	"math"
	"slices"

	"cogtui/sampler/record"
)

// evidence estimates Z = Z*·E[L/L*], where Z* = ∫ p* and the mean is over draws from p*. The
// surrogate engine's proposals are such draws, and each was made before its call was fitted.
// The mass outside the trusted region is left out.
type evidence struct {
	Fits []fitEvidence // the latest few
}

type fitEvidence struct {
	LogZ, LogZError float64
	N, Sum, Squares float64 // of L/L*
}

// add takes L/L* at a draw from f.
func (e *evidence) add(f *Fit, w float64) {
	i := slices.IndexFunc(e.Fits, func(g fitEvidence) bool { return g.LogZ == f.LogZ })
	if i < 0 {
		e.Fits = append(e.Fits[max(0, len(e.Fits)-3):], fitEvidence{LogZ: f.LogZ, LogZError: f.LogZError})
		i = len(e.Fits) - 1
	}
	g := &e.Fits[i]
	g.N, g.Sum, g.Squares = g.N+1, g.Sum+w, g.Squares+w*w
}

// estimate pools the draws of the latest fits. It returns nil while their weights amount to too
// few equal ones for the error to mean anything.
func (e *evidence) estimate() *record.Evidence {
	if len(e.Fits) == 0 {
		return nil
	}
	base := e.Fits[len(e.Fits)-1].LogZ
	var n, sum, squares, integration float64
	for _, g := range e.Fits {
		z := math.Exp(min(g.LogZ-base, 100))
		n, sum, squares = n+g.N, sum+z*g.Sum, squares+z*z*g.Squares
		integration += z * g.Sum * g.LogZError * z * g.Sum * g.LogZError
	}
	if effective := sum * sum / squares; !(effective >= max(20, n/4)) {
		return nil
	}
	return &record.Evidence{Value: base + math.Log(sum/n), Error: math.Sqrt((squares+integration)/(sum*sum) - 1/n)}
}
