package replay

import (
	"math"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"cogtui/sampler/posterior"
)

// Latest returns the present fit if burn-in has arrived, or else nil. It never makes a new one.
func (l *Learner) Latest() *Fit {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.state.Learned.Stage != arrived {
		return nil
	}
	return l.state.Learned.fit
}

// At returns what p₁ has in the place of a real call at x.
func (l *Learner) At(f *Fit, s Step, x []float64) (posterior.Result, error) {
	defer l.own.since(time.Now())
	c := l.caller(s)
	return f.result(c.stand(f, x)), c.err
}

func (f *Fit) result(p place) posterior.Result {
	if !possible(p.LogP) {
		return posterior.Result{LogLike: math.Inf(-1)}
	}
	return posterior.Result{LogLike: p.LogLike - f.fade(p.X), Derived: p.Derived}
}

// Dear says that f's walks take about as long as a real call. Spare time then gives fewer
// effective draws from p₁ than the chains have exact samples.
func (l *Learner) Dear(f *Fit) bool { return float64(f.Steps) > l.ratio()/2 }

// Drawn returns ln L₁ at the end of a walk on a fit.
func (w *Walk) Drawn() float64 { return w.fit.result(w.end).LogLike }

// Draw walks on p₁ from s.At for about the time of a real call, and hands over the states, each
// weighted by its stay. With many parameters a step moves little, so most states are passed over.
// It returns the number of steps.
func (l *Learner) Draw(f *Fit, s Step, keep func(x []float64, weight float64, r posterior.Result)) (int, error) {
	defer l.own.since(time.Now())
	c := l.caller(s)
	here := c.stand(f, s.At)
	if !possible(here.LogP) {
		here = c.stand(f, f.Cloud[c.rng.IntN(len(f.Cloud))])
	}
	every, steps := max(len(s.At)/8, 1), min(max(f.Steps, 100), 1000)
	kinds, lines := distuv.NewCategorical(f.Moves, c.rng), distuv.NewCategorical(f.Lines, c.rng)
	stay := 0.0
	leave := func() {
		if stay > 0 && possible(here.LogP) {
			keep(here.X, stay, f.result(here))
		}
		stay = 0
	}
	for step := 1; step <= steps && c.err == nil; step++ {
		if y, logRatio := c.move(f, int(kinds.Rand()), int(lines.Rand()), here.X); y != nil {
			if to := c.stand(f, y); logRatio+to.LogP-here.LogP > -c.rng.ExpFloat64() {
				leave()
				here = to
			}
		}
		if step%every == 0 {
			stay++
		}
	}
	leave()
	return steps, c.err
}
