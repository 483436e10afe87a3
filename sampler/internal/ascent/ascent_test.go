package ascent

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/posterior"
)

// target has the widths 1, 0.1 and 2, and correlations of 0.9, −0.5 and −0.3.
var target = newGaussian([]float64{3, -1, 10}, mat.NewDense(3, 3, []float64{1, 0.09, -1, 0.09, 0.01, -0.06, -1, -0.06, 4}))

// ascend climbs the target from far away, with a lower limit on its first parameter. The last one is
// no input of the theory.
func ascend(t *testing.T, limit float64) *gaussian {
	m := &posterior.Model{Replay: &posterior.Replay{Inputs: []int{0, 1}}, Params: []posterior.Param{
		{Min: limit, Max: 200, Start: 25, Width: 0.3}, {Min: -200, Max: 200, Start: 4, Width: 0.3}, {Min: -200, Max: 200, Start: -20, Width: 0.3},
	}}
	survey := func(points [][]float64) (levels []float64) {
		for _, x := range points {
			levels = append(levels, target.logShape(x)+m.LogPrior(x))
		}
		return levels
	}
	a := New(m)
	for round := range 20 {
		best, near := a.Design.Mean, false
		if a, near = a.Climb(m, survey, best, survey([][]float64{best})[0]); !near {
			continue
		}
		if round == 0 {
			t.Error("the first round went to a top that lies far beyond its calls")
		}
		return a.Peak(m, survey).Design
	}
	t.Fatalf("the ascent is still at %.2f", a.Design.Mean)
	return nil
}

func TestReachesTheTopAndCovarianceOfAGaussian(t *testing.T) {
	g := ascend(t, -200)
	if off := target.radius(g.Mean); off > 0.05 {
		t.Errorf("it ends at %.3f, %.2f σ from the top", g.Mean, off)
	}
	for k, want := range target.Cov {
		if math.Abs(g.Cov[k]-want) > 0.01*target.sd(k/3)*target.sd(k%3) {
			t.Fatalf("the covariance is %.4f, want %.4f", g.Cov, target.Cov)
		}
	}
}

func TestEndsNearTheMeanAgainstALimit(t *testing.T) {
	for _, cut := range []float64{0, 3} { // in σ above the top
		g := ascend(t, target.Mean[0]+cut)
		// The moments of a truncated Gaussian. The other parameters follow by regression.
		shift := math.Sqrt(2/math.Pi) * math.Exp(-cut*cut/2) / math.Erfc(cut/math.Sqrt2)
		narrowing := shift * (shift - cut)
		for i := range g.Mean {
			mean, sd := target.Mean[i]+target.Cov[i]*shift, math.Sqrt(square(target.sd(i))-square(target.Cov[i])*narrowing)
			if math.Abs(g.Mean[i]-mean) > 0.5*sd || math.Abs(g.sd(i)/sd-1) > 0.3 {
				t.Errorf("cut at %v σ, parameter %d is %.3f ± %.3f, want %.3f ± %.3f", cut, i, g.Mean[i], g.sd(i), mean, sd)
			}
		}
	}
}
