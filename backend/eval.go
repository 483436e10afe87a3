package backend

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"cogtui/backend/likelihood"
	"cogtui/backend/theory"
	"cogtui/configs"
	"cogtui/configs/textfile"
	"cogtui/sampler/posterior"
)

// Point is a model evaluated at one point.
type Point struct {
	Theory   string
	Emulated bool
	Params   []Value // sampled, then pinned
	Chi2     float64 // the data's alone, without priors
	Parts    []Value // χ² of each data set
	// Subtotals holds χ² of each type of a Cobaya model's likelihoods. Types may overlap.
	Subtotals []Value
	Derived   []Value
	Spectrum  theory.Spectrum
	Notes     []string
}

// Value is a named number.
type Value struct {
	Name  string
	Value float64
}

// Evaluate scores one point, which is the config's start but for the given values. If spectrumFile
// is not empty, it scores that saved spectrum, and starts a theory only for data that are simulated.
func Evaluate(ctx context.Context, cfg *configs.Config, options Options, values map[string]float64, spectrumFile string) (*Point, error) {
	pinned := *cfg
	pinned.Params, values = slices.Clone(cfg.Params), maps.Clone(values)
	for i, p := range pinned.Params {
		if v, ok := values[p.Name]; ok && p.Fixed != nil {
			pinned.Params[i].Fixed = &v
			delete(values, p.Name)
		}
	}
	if kind := cfg.Backend.Kind; kind == configs.KindCAMB || kind == configs.KindEmulator {
		b := newBackend(&pinned, options)
		p, err := b.evaluateCMB(ctx, values, spectrumFile)
		return p, b.blame(err)
	}
	if spectrumFile != "" {
		return nil, &configs.Error{Err: fmt.Errorf("a %s backend has no data of cogtui's to score a spectrum against", cfg.Backend.Kind)}
	}
	if cfg.Backend.Kind == configs.KindCobaya {
		b := newBackend(&pinned, options)
		p, err := b.evaluateCobaya(ctx, values)
		return p, b.blame(err)
	}
	b, err := Open(ctx, &pinned, options)
	if err != nil {
		return nil, err
	}
	x, err := b.point(values)
	if err != nil {
		return nil, err
	}
	e, err := b.start(ctx, probe)
	if err != nil {
		return nil, err
	}
	r, err := evaluateOnce(ctx, e, x)
	if err != nil {
		return nil, err
	}
	if math.IsNaN(r.LogLike) {
		return nil, errors.New("the point cannot be evaluated: ln L is not a number")
	}
	p := b.describe(x)
	p.Chi2 = -2 * r.LogLike
	for i, d := range b.model.Derived {
		p.Derived = append(p.Derived, Value{d.Name, r.Derived[i]})
	}
	b.checkDerived(p)
	return p, nil
}

// checkDerived notes each derived value that its prior excludes.
func (b *Backend) checkDerived(p *Point) {
	for _, d := range b.config.Derived {
		i := slices.IndexFunc(p.Derived, func(v Value) bool { return v.Name == d.Name })
		if i >= 0 && len(d.Prior) > 0 && (p.Derived[i].Value < d.Prior[0] || p.Derived[i].Value > d.Prior[1]) {
			b.note("%s = %.8g is outside its prior [%v, %v].", d.Name, p.Derived[i].Value, d.Prior[0], d.Prior[1])
		}
	}
	p.Notes = b.notes
}

func evaluateOnce(ctx context.Context, e evaluator, x []float64) (posterior.Result, error) {
	r, err := e.evaluate(ctx, call{x: x, slow: true})
	if err == nil && r.Failure != "" {
		err = fmt.Errorf("the point cannot be evaluated: %s", r.Failure)
	}
	return r, errors.Join(err, e.Close())
}

func (b *Backend) evaluateCMB(ctx context.Context, values map[string]float64, spectrumFile string) (*Point, error) {
	c, err := b.readCMB()
	if err != nil {
		return nil, err
	}
	if err := b.readCovmat(); err != nil {
		return nil, err
	}
	x, err := b.point(values)
	if err != nil {
		return nil, err
	}
	s := &spectrum{}
	if spectrumFile != "" {
		if s.Spectrum, err = likelihood.ReadSpectrum(spectrumFile); err != nil {
			return nil, &configs.Error{Err: err}
		}
		if why := unfit(&s.Spectrum, c.needs); why != "" {
			return nil, &configs.Error{Where: spectrumFile, Err: errors.New(why)}
		}
		b.theory = "the saved spectrum"
	}
	if spectrumFile == "" || slices.ContainsFunc(c.sets, func(s dataSet) bool { return s.Set == nil }) {
		if err := b.tryTheory(ctx, c); err != nil {
			return nil, err
		}
		if spectrumFile != "" {
			b.theory = "the saved spectrum, against data simulated with " + b.theory
		}
	}
	if spectrumFile == "" {
		t, err := b.startTheory(ctx, c, probe)
		if err != nil {
			return nil, err
		}
		e := newCMBEvaluator(c, t)
		if _, err := evaluateOnce(ctx, e, x); err != nil {
			return nil, err
		}
		s = e.recall(x)
	}
	p := b.describe(x)
	p.Emulated = b.identity["theory"] != "" && b.Emulated()
	c.score(p, x, s)
	b.checkDerived(p)
	return p, nil
}

// score fills in what follows from the spectrum at x.
func (c *cmb) score(p *Point, x []float64, s *spectrum) {
	p.Spectrum = s.Spectrum
	prediction := &likelihood.Prediction{Spectrum: s.Spectrum, APlanck: c.calibration(x)}
	for _, set := range c.sets {
		chi2 := set.Chi2(prediction, make([]float64, set.Info().Residuals))
		p.Chi2, p.Parts = p.Chi2+chi2, append(p.Parts, Value{set.Name, chi2})
	}
	names := []string{}
	for _, d := range c.model.Derived {
		names = append(names, d.Name)
	}
	for i, name := range append(names, "z_r", "R", "l_d") {
		v := c.formula(name, x)
		if i < len(s.derived) {
			v = s.derived[i]
		}
		if !math.IsNaN(v) && !slices.ContainsFunc(p.Derived, func(d Value) bool { return d.Name == name }) {
			p.Derived = append(p.Derived, Value{name, v})
		}
	}
}

// point returns the start, with some sampled parameters changed.
func (b *Backend) point(values map[string]float64) ([]float64, error) {
	x := startOf(b.model)
	for _, name := range slices.Sorted(maps.Keys(values)) {
		i := indexOf(b.model, name)
		if i < 0 {
			known := slices.Sorted(maps.Keys(named(b.model, x)))
			hint := "the parameters are " + strings.Join(known, ", ")
			if near := textfile.Nearest(name, known); near != "" {
				hint = "did you mean " + near + "?"
			}
			return nil, &configs.Error{Err: fmt.Errorf("there is no parameter %s to set; %s", textfile.Quote(name), hint)}
		}
		if p := b.model.Params[i]; values[name] < p.Min || values[name] > p.Max {
			b.note("%s = %v is outside its prior [%v, %v].", name, values[name], p.Min, p.Max)
		}
		x[i] = values[name]
	}
	return x, nil
}

func (b *Backend) describe(x []float64) *Point {
	p := &Point{Theory: b.theory, Notes: b.notes}
	for i, param := range b.model.Params {
		p.Params = append(p.Params, Value{param.Name, x[i]})
	}
	for _, name := range slices.Sorted(maps.Keys(b.model.Fixed)) {
		p.Params = append(p.Params, Value{name, b.model.Fixed[name]})
	}
	return p
}
