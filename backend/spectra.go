package backend

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"cogtui/backend/likelihood"
	"cogtui/backend/theory"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// keptSpectra is the number of spectra that a chain remembers: enough for its own point, and for
// both ends of the last tries of dragging.
const keptSpectra = 6

// cmbEvaluator scores one chain's spectra. It remembers the last few, so that neither a change of
// A_planck alone nor showing the spectrum calls the theory.
type cmbEvaluator struct {
	*cmb
	theory     theory.Theory
	params     map[string]float64
	inTheory   []int // the sampled parameters that the theory sees
	kept       []*spectrum
	prediction likelihood.Prediction
}

type spectrum struct {
	x []float64
	theory.Spectrum
	derived []float64
}

func newCMBEvaluator(c *cmb, t theory.Theory) *cmbEvaluator {
	e := &cmbEvaluator{cmb: c, theory: t, params: c.theoryParams(startOf(c.model))}
	for i, p := range c.model.Params {
		if p.Name != aPlanck {
			e.inTheory = append(e.inTheory, i)
		}
	}
	return e
}

func (e *cmbEvaluator) Close() error { return e.theory.Close() }

func (e *cmbEvaluator) evaluate(ctx context.Context, c call) (posterior.Result, error) {
	s := e.recall(c.x)
	if s == nil || c.slow {
		for _, i := range e.inTheory {
			e.params[e.model.Params[i].Name] = c.x[i]
		}
		out, err := e.theory.Compute(ctx, theory.Call{Params: e.params, Slot: c.slot, Slow: c.slow})
		if err == nil && out.Failure == "" {
			out.Failure = unfit(&out.Spectrum, e.needs)
		}
		if err != nil || out.Failure != "" {
			return posterior.Result{Slow: c.slow, Failure: out.Failure}, err
		}
		s = e.remember(c, &out)
	}
	e.prediction = likelihood.Prediction{Spectrum: s.Spectrum, APlanck: e.calibration(c.x)}
	// The spare room is for priors on derived parameters.
	size := e.residuals[len(e.residuals)-1]
	r := posterior.Result{Slow: c.slow, Derived: slices.Clone(s.derived), Residuals: make([]float64, size, size+2)}
	chi2, start := 0.0, 0
	for i, end := range e.residuals {
		chi2, start = chi2+e.sets[i].Chi2(&e.prediction, r.Residuals[start:end]), end
	}
	if last := len(r.Derived) - 1; e.model.Derived[last].Name == "chi2" {
		r.Derived[last] = chi2
	}
	r.LogLike = -chi2 / 2
	return r, nil
}

// unfit says why a spectrum cannot be scored, if it cannot.
func unfit(s *theory.Spectrum, needs likelihood.Limits) string {
	for which, d := range [...][]float64{s.TT, s.TE, s.EE, s.BB} {
		if needs[which] == 0 {
			continue
		}
		if len(d) <= needs[which] {
			return fmt.Sprintf("the data need %s to multipole %d, but the spectrum ends at %d", likelihood.Spectra()[which], needs[which], max(len(d)-1, 0))
		}
		least := -math.MaxFloat64
		if which == 0 {
			least = 0
		}
		for l, v := range d[2 : needs[which]+1] {
			if !(v > least && v < math.MaxFloat64) {
				return fmt.Sprintf("%s is %v at multipole %d", likelihood.Spectra()[which], v, l+2)
			}
		}
	}
	return ""
}

func (c *cmb) calibration(x []float64) float64 {
	if i := indexOf(c.model, aPlanck); i >= 0 {
		return x[i]
	}
	if v, ok := c.model.Fixed[aPlanck]; ok {
		return v
	}
	return 1
}

func (e *cmbEvaluator) recall(x []float64) *spectrum {
	for _, s := range e.kept {
		if agree(s.x, x, e.inTheory) {
			return s
		}
	}
	return nil
}

// remember copies the theory's output over the oldest spectrum that is not the chain's own.
func (e *cmbEvaluator) remember(c call, out *theory.Output) *spectrum {
	s := &spectrum{}
	if len(e.kept) == keptSpectra {
		oldest := 0
		if c.keep != nil && agree(e.kept[0].x, c.keep, e.inTheory) {
			oldest = 1
		}
		s = e.kept[oldest]
		e.kept = slices.Delete(e.kept, oldest, oldest+1)
	}
	e.kept = append(e.kept, s)
	s.x = append(s.x[:0], c.x...)
	s.TT, s.TE = append(s.TT[:0], out.TT...), append(s.TE[:0], out.TE...)
	s.EE, s.BB = append(s.EE[:0], out.EE...), append(s.BB[:0], out.BB...)
	s.derived = s.derived[:0]
	for _, d := range e.model.Derived {
		v, ok := out.Derived[d.Name]
		if !ok {
			v = e.formula(d.Name, c.x)
		}
		s.derived = append(s.derived, v)
	}
	return s
}

// formula gives a derived parameter that has a closed form, or else NaN.
func (c *cmb) formula(name string, x []float64) float64 {
	if !c.roles.HasBackground() {
		return math.NaN()
	}
	switch b := c.roles.Background(x, 0); name {
	case "Omega_m":
		return b.Matter() / b.H2()
	case "Omega_Lambda":
		return b.Lambda / b.H2()
	case "tau":
		return c.roles.OpticalDepth(x)
	case "z_r":
		return b.ZRecombination()
	case "R":
		return b.Shift()
	case "l_d":
		return b.Peak()
	}
	return math.NaN()
}

// display samples the spectrum at x finely enough to draw its peaks.
func (e *cmbEvaluator) display(x []float64) *record.Spectrum {
	if len(x) != len(e.model.Params) {
		return nil
	}
	s := e.recall(x)
	if s == nil {
		return nil
	}
	shown := &record.Spectrum{Theory: map[string][]float64{}}
	curves := map[string][]float64{"TT": s.TT, "TE": s.TE, "EE": s.EE}
	maps.DeleteFunc(curves, func(_ string, d []float64) bool { return len(d) <= e.needs.Max() })
	for l := 2; l <= e.needs.Max(); l += min(1+l/10, 10) {
		shown.Ell = append(shown.Ell, float64(l))
		for name, d := range curves {
			shown.Theory[name] = append(shown.Theory[name], d[l])
		}
	}
	p := &likelihood.Prediction{Spectrum: s.Spectrum, APlanck: e.calibration(x)}
	for _, set := range e.sets {
		for _, band := range set.Bands(p) {
			band.Set = set.Name
			shown.Bands = append(shown.Bands, band)
		}
	}
	return shown
}
