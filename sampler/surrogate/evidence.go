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

const (
	// latestFits is how many of the latest fits count, which is about the later two thirds of the calls.
	latestFits = 4
	// An error means nothing unless the weights amount to so many equal ones, and to this share of all.
	leastEffective, leastEffectiveShare = 20, 0.25
	// doubtedError is the least error of ln Z while a part of the posterior may be missing. Nothing
	// bounds that part, and this allows for one that holds most of the mass.
	doubtedError = 1
)

// add takes L/L* at a draw from f.
func (e *evidence) add(f *Fit, w float64) {
	i := slices.IndexFunc(e.Fits, func(g fitEvidence) bool { return g.LogZ == f.LogZ })
	if i < 0 {
		e.Fits = append(e.Fits[max(0, len(e.Fits)+1-latestFits):], fitEvidence{LogZ: f.LogZ, LogZError: f.LogZError})
		i = len(e.Fits) - 1
	}
	g := &e.Fits[i]
	g.N, g.Sum, g.Squares = g.N+1, g.Sum+w, g.Squares+w*w
}

// estimate averages over the draws of the latest fits. It returns nil while their weights amount to too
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
	if effective := sum * sum / squares; !(effective >= max(leastEffective, leastEffectiveShare*n)) {
		return nil
	}
	// Fits that disagree have each missed something, which their own draws cannot show.
	value, scatter := base+math.Log(sum/n), 0.0
	for _, g := range e.Fits {
		if g.Sum > 0 {
			off := g.LogZ + math.Log(g.Sum/g.N) - value
			scatter += g.N / n * (off*off - g.LogZError*g.LogZError - (squares*n/(sum*sum)-1)/g.N)
		}
	}
	return &record.Evidence{Value: value, Error: math.Sqrt(max((squares+integration)/(sum*sum)-1/n+max(scatter, 0), 0))}
}
