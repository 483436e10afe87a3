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

// work finds the variance from how far each block's mean ln L lies from the line through its
// neighbours'. Near a Gaussian peak that mean is linear in 1/λ.
func (s *schedule) work(logLike float64) *work {
	w := &work{LogZ: s.LogZ, Variance: s.Variance, Best: logLike}
	for _, b := range s.Blocks {
		if b.Rise > lateLambda*b.Inverse {
			w.Late = block{Rise: w.Late.Rise + b.Rise, Work: w.Late.Work + b.Work, Inverse: w.Late.Inverse + b.Inverse}
		}
	}
	for i := 1; i+1 < len(s.Blocks); i++ {
		a, b, c := s.Blocks[i-1], s.Blocks[i], s.Blocks[i+1]
		t := (b.Inverse/b.Rise - a.Inverse/a.Rise) / (c.Inverse/c.Rise - a.Inverse/a.Rise)
		miss := b.Work - b.Rise*((1-t)*a.Work/a.Rise+t*c.Work/c.Rise)
		// The noise of a block's mean goes as 1/Rise, so its neighbours' is scaled.
		before, after := (1-t)*b.Rise/a.Rise, t*b.Rise/c.Rise
		w.Variance += miss * miss / (1 + before*before + after*after)
	}
	return w
}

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

// notePeak keeps work.Best. The ensemble reads the old value from other goroutines, so it is replaced.
func (c *Chain) notePeak() {
	if s := &c.state; s.Work != nil && s.At.LogLike > s.Work.Best {
		w := *s.Work
		w.Best, s.Work = s.At.LogLike, &w
		c.ensemble.setWork(c.id, s.Work)
	}
}
