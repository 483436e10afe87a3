package sampler

import "cogtui/sampler/posterior"

// tuning is what a chain has learned about the size and shape of its steps. Engines read it, and
// only an overhaul changes what they read.
type tuning struct {
	Widths     []width // of each parameter
	Moves      []width // of each degeneracy move
	Principal  width
	Crosschain width
	Shape      shape

	Recent [][]float64 // the latest states, for the covariance of §3.3
	All    moments     // cog's samples since burn-in, for a covariance that settles
}

// width is a factor on a first width, and the tries made with it since it last changed.
type width struct {
	Scale              float64
	Proposed, Accepted int
}

func newTuning(m *posterior.Model) tuning {
	ones := func(n int) []width {
		widths := make([]width, n)
		for i := range widths {
			widths[i].Scale = 1
		}
		return widths
	}
	t := tuning{Widths: ones(len(m.Params)), Moves: ones(len(defaultMoves())), Principal: width{Scale: 1}, Crosschain: width{Scale: 1}}
	t.Shape = suppliedShape(m.Hinted())
	return t
}

func (w *width) count(accepted bool) {
	w.Proposed++
	if accepted {
		w.Accepted++
	}
}

// widthRule is the rule of §3.1: a width grows if it was accepted more often than the target,
// and shrinks if less.
type widthRule struct {
	target, shrink, grow float64
	tries                int // a width with fewer keeps them for the next overhaul
}

func (a widthRule) apply(w *width) {
	const farthest = 1e15 // about the range of a float's digits, so that a width can always come back
	if w.Proposed < a.tries {
		return
	}
	factor := a.shrink
	if float64(w.Accepted) > a.target*float64(w.Proposed) {
		factor = a.grow
	}
	*w = width{Scale: min(max(w.Scale*factor, 1/farthest), farthest)}
}

// adapt applies rule to the width of each parameter and of each degeneracy move.
func (t *tuning) adapt(rule widthRule) {
	for _, widths := range [][]width{t.Widths, t.Moves} {
		for i := range widths {
			rule.apply(&widths[i])
		}
	}
}

// remember keeps x among the latest states.
func (t *tuning) remember(x []float64, most int) {
	t.Recent = append(t.Recent[max(0, len(t.Recent)+1-most):], x)
}

// reshape takes the covariance of m, unless it is singular.
func (t *tuning) reshape(m moments) {
	if s, ok := m.shape(); ok {
		t.Shape = s
	}
}

func (t *tuning) scales() []float64 {
	scales := make([]float64, len(t.Widths))
	for i, w := range t.Widths {
		scales[i] = w.Scale
	}
	return scales
}
