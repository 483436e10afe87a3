package sampler

import (
	"encoding/gob"
	"math"
)

// schedule raises λ geometrically from First to 1 (Slosar & Hobson §3.5), and on the way sums
// ln Z = ∫ ⟨ln L⟩ dλ.
type schedule struct {
	First        float64
	Steps, Taken int
	// Evidence says that the chain began from the prior, so that LogZ will be ln Z.
	Evidence bool
	LogZ     float64
	Variance float64 // of the survey's part of LogZ
	Blocks   []block
}

func init() { gob.RegisterName("cooling", new(schedule)) }

func (s *schedule) at(step int) float64 {
	return math.Pow(s.First, 1-float64(step)/float64(s.Steps))
}

func (s *schedule) next() float64 { return s.at(s.Taken + 1) }

func (s *schedule) done() bool { return s.Taken >= s.Steps }

// advance raises λ while the chain stands at a point with the given ln L.
func (s *schedule) advance(logLike float64) {
	const blocks = 24
	lambda := s.next()
	rise := lambda - s.at(s.Taken)
	if len(s.Blocks)*s.Steps <= s.Taken*blocks {
		s.Blocks = append(s.Blocks, block{})
	}
	b := &s.Blocks[len(s.Blocks)-1]
	b.Rise, b.Work, b.Inverse = b.Rise+rise, b.Work+rise*logLike, b.Inverse+rise/lambda
	s.LogZ += rise * logLike
	s.Taken++
}

func (s *schedule) ask(situation) request { return request{lambda: s.next()} }

func (s *schedule) tell(before situation, r result) verdict {
	s.advance(before.at.LogLike)
	v := verdict{over: s.done()}
	if v.over && s.Evidence {
		v.work = s.work(r.at.LogLike)
	}
	return v
}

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
