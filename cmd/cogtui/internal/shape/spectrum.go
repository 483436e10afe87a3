package shape

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/posterior"
)

// Every spectrum is of order 1, and is measured in bands with independent Gaussian errors.
const (
	bands     = 40
	bandError = 0.02
)

// scales holds the bands' places, x.
var scales = floats.Span(make([]float64, bands), 0.05, 1)

// noise is in units of bandError. It is numpy's default_rng(1).standard_normal(40), so that a model
// written in Python can have the same data.
var noise = []float64{
	0.34558419, 0.82161814, 0.33043708, -1.30315723, 0.90535587, 0.44637457, -0.53695324, 0.5811181,
	0.3645724, 0.2941325, 0.02842224, 0.54671299, -0.73645409, -0.16290995, -0.48211931, 0.59884621,
	0.03972211, -0.29245675, -0.78190846, -0.25719224, 0.00814218, -0.27560291, 1.29406381, 1.00672432,
	-2.71116248, -1.88901325, -0.17477209, -0.42219041, 0.213643, 0.21732193, 2.11783876, -1.11202076,
	-0.37760501, 2.04277161, 0.646703, 0.66306337, -0.51400637, -1.64807517, 0.16746474, 0.10901409,
}

// spectrum is a made-up model of band powers, with ln L = −χ²/2.
type spectrum struct {
	slow, fast []param
	predict    func(slow []float64) []float64 // nil where the theory fails
	observe    func(prediction, fast []float64) []float64
	noise      []float64
	errors     float64 // in units of bandError, if not 1
	dropped    [2]int  // the bands left out at each end
	pinned     string  // a slow parameter that is not sampled, if any
	pin        float64 // and its value
}

// param is a parameter, with the value from which the data are made.
type param struct {
	posterior.Param
	signal float64
}

// flat returns a parameter with a flat prior. Its first steps are as wide as the scatter of its start.
func flat(name string, low, high, start, spread, signal float64) param {
	return param{posterior.Param{Name: name, Min: low, Max: high, Start: start, Spread: spread, Width: spread}, signal}
}

// normal returns a parameter with a Gaussian prior, at whose centre the data are made.
func normal(name string, mean, sd float64) param {
	p := flat(name, math.Inf(-1), math.Inf(1), mean, sd/2, mean)
	p.Shape = posterior.Normal(mean, sd, p.Min, p.Max)
	return p
}

// signal returns the bands without their noise.
func (s spectrum) signal() []float64 {
	var values []float64
	for _, p := range slices.Concat(s.slow, s.fast) {
		values = append(values, p.signal)
	}
	return s.observe(s.predict(values[:len(s.slow)]), values[len(s.slow):])
}

func (s spectrum) target(name string) Target {
	t, predict := Target{Name: name, Fast: len(s.fast), spectrum: &s}, s.predict
	for i, p := range slices.Concat(s.slow, s.fast) {
		if p.Name != s.pinned {
			t.params = append(t.params, p.Param)
			continue
		}
		t.pins = map[string]float64{p.Name: s.pin}
		predict = func(slow []float64) []float64 { return s.predict(slices.Insert(slices.Clone(slow), i, s.pin)) }
	}
	data, sigma := s.signal(), cmp.Or(s.errors, 1)*bandError
	floats.AddScaled(data, sigma, s.noise)
	t.Dim, t.data = len(t.params), map[string]string{"data": fmt.Sprint(data, s.dropped)}
	t.theory = &theory{predict, func(prediction, x []float64) float64 {
		residuals := s.observe(prediction, x[len(x)-len(s.fast):])
		floats.Sub(residuals, data)
		residuals = residuals[s.dropped[0] : len(residuals)-s.dropped[1]]
		return -floats.Dot(residuals, residuals) / (2 * sigma * sigma)
	}}
	return t
}

// standard returns the model that the others extend. Its theory is
// amp (2x)^tilt exp(−damp x²/2) (1 + 0.3 cos 18x(1 + shift)), and the data see cal times that, plus dust x².
func standard() spectrum {
	return spectrum{
		slow: []param{
			flat("amp", 0.5, 2, 1, 0.01, 1), flat("tilt", -0.3, 0.3, 0, 0.005, 0),
			flat("shift", -0.1, 0.1, 0, 0.002, 0), flat("damp", 0, 3, 1, 0.05, 1),
		},
		fast: []param{flat("dust", 0, 1, 0.1, 0.02, 0.1), normal("cal", 1, 0.01)},
		predict: func(p []float64) []float64 {
			amp, tilt, shift, damp := p[0], p[1], p[2], p[3]
			return overBands(func(_ int, x float64) float64 {
				return amp * math.Exp(tilt*math.Log(2*x)-damp*x*x/2) * (1 + 0.3*math.Cos(18*x*(1+shift)))
			})
		},
		observe: func(prediction, p []float64) []float64 {
			dust, cal := p[0], p[1]
			return overBands(func(i int, x float64) float64 { return cal*prediction[i] + dust*x*x })
		},
		noise: noise,
	}
}

// extend multiplies the theory by 1 + change, a function of new slow parameters, which come last.
func (s spectrum) extend(change func(x float64, p []float64) float64, params ...param) spectrum {
	old := s
	s.slow = slices.Concat(old.slow, params)
	s.predict = func(p []float64) []float64 {
		prediction := old.predict(p)
		for i, x := range scales {
			prediction[i] *= 1 + change(x, p[len(old.slow):])
		}
		return prediction
	}
	return s
}

// contaminate changes each band that the data see, by new fast parameters, which come first.
func (s spectrum) contaminate(changed func(band, x float64, p []float64) float64, params ...param) spectrum {
	old := s
	s.fast = slices.Concat(params, old.fast)
	s.observe = func(prediction, p []float64) []float64 {
		seen := old.observe(prediction, p[len(params):])
		for i, x := range scales {
			seen[i] = changed(seen[i], x, p)
		}
		return seen
	}
	return s
}

func overBands(f func(i int, x float64) float64) []float64 {
	values := make([]float64, bands)
	for i, x := range scales {
		values[i] = f(i, x)
	}
	return values
}

func bump(x, centre, width float64) float64 {
	z := (x - centre) / width
	return math.Exp(-z * z / 2)
}
