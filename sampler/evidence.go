package sampler

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/record"
)

// work is one chain's annealed importance weight (Neal 2001): e^LogZ estimates Z without bias.
type work struct {
	LogZ     float64
	Variance float64 // of LogZ, as far as the chain can tell by itself
	Late     block   // the schedule's last tenfold rise
	Best     float64 // the greatest ln L that the chain has stood at since
}

// lateLambda is where the late part of a schedule begins. Earlier, the prior still shapes the target.
const lateLambda = 0.1

// annealedEvidence averages the chains' estimates of Z. If their logarithms have the variance v,
// a typical one lies v/2 below ln Z, and few chains cannot be trusted to make up for it. So that
// lag is part of the error, and a schedule that was too quick shows as a large one.
//
// Chains can also lag alike, with little scatter. That shows against the peak that they find later:
// in d dimensions, a chain that keeps up stays about d/2λ below it.
func annealedEvidence(works []*work, d int) *record.Evidence {
	var logZ []float64
	within, best := 0.0, math.Inf(-1)
	for _, w := range works {
		if w != nil {
			logZ, within, best = append(logZ, w.LogZ), within+w.Variance, max(best, w.Best)
		}
	}
	n := float64(len(logZ))
	if n == 0 {
		return nil
	}
	v := within / n
	if n > 1 {
		v = max(v, stat.Variance(logZ, nil))
	}
	lag := 0.0
	for _, w := range works {
		if w != nil {
			lag += (best*w.Late.Rise - w.Late.Work - float64(d)/2*w.Late.Inverse) / n
		}
	}
	z := record.Evidence{Value: floats.LogSumExp(logZ) - math.Log(n), Error: math.Hypot(math.Sqrt(v/n), max(v/2, lag))}
	if sum := z.Value + z.Error; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return nil
	}
	return &z
}

// block is a stretch of a schedule.
type block struct {
	Rise, Work float64 // Σ Δλ and Σ Δλ·ln L
	Inverse    float64 // Σ Δλ/λ
}
