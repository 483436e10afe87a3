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

// block is a stretch of a schedule.
type block struct {
	Rise, Work float64 // Σ Δλ and Σ Δλ·ln L
	Inverse    float64 // Σ Δλ/λ
}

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
