// Package emulator stands in for CAMB on the paper's seven-parameter model: unlensed TT, over all
// of Table 1's prior box, in microseconds and with no Python.
//
// It writes ln D_ℓ = ln A_s − 2τ + a + b·(n_s − 1) + c·(n_s − 1)². On a grid in ℓ that is stretched
// to hold the acoustic peaks still, a, b and c are sums of principal components, whose amplitudes
// are polynomials in the slow parameters. The programs in train made the weights from CAMB's spectra.
package emulator

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"cogtui/backend/theory"
)

const (
	// LMax is the last multipole of the emulator's spectra.
	LMax = 2100
	// FastCost is the rough cost of a fast call, with a slow call as the unit. It is that of the
	// CAMB backend, so that a sampler spends its calls here as it would there.
	FastCost = 1e-4
	// Version names the weights. It changes whenever they do, since the posterior then does too.
	Version = "1 (CAMB 2.0.5)"
)

// limit is the range of a parameter over which the emulator was trained.
type limit struct {
	name     string
	min, max float64
}

var limits = [...]limit{
	{"omega_b", 0.005, 0.1},
	{"omega_dm", 0.01, 0.9},
	{"H0", 40, 100},
	{"z_re", 6, 20},
	{"Omega_k", -0.3, 0.3},
	{"n_s", 0.7, 1.3},
	{"A_s", math.SmallestNonzeroFloat64, 1e6},
}

// point holds the parameters in the order of limits.
type point [len(limits)]float64

// read returns the point in params, or says why the emulator cannot give its spectrum. A model
// with no Omega_k is flat, and logA may stand for A_s.
func read(params map[string]float64) (p point, err error) {
	for i, l := range limits {
		value, ok := params[l.name]
		if logA, given := params["logA"]; l.name == "A_s" && given {
			value, ok = math.Exp(logA), true
		}
		if !ok && l.name != "Omega_k" {
			return p, fmt.Errorf("the emulator needs the parameter %s", l.name)
		}
		if !(value >= l.min && value <= l.max) {
			return p, fmt.Errorf("%s is %g, outside the emulator's range [%.3g, %.3g]", l.name, value, l.min, l.max)
		}
		p[i] = value
	}
	return p, nil
}

// Check says why the emulator cannot serve the model that params is a point of, if it cannot.
func Check(params map[string]float64) error {
	for _, name := range slices.Sorted(maps.Keys(params)) {
		if name != "logA" && !slices.ContainsFunc(limits[:], func(l limit) bool { return l.name == name }) {
			return fmt.Errorf("the emulator has no parameter %q, only omega_b, omega_dm, H0, z_re, Omega_k, n_s and A_s; set backend.kind = \"camb\" for others", name)
		}
	}
	_, linear := params["A_s"]
	if _, logarithmic := params["logA"]; linear && logarithmic {
		return fmt.Errorf("%q and %q are the same parameter; give only one", "A_s", "logA")
	}
	_, err := read(params)
	return err
}

// Emulator is a theory.Theory for one chain. Its outputs carry tau as a derived parameter.
type Emulator struct {
	weights *weights // shared, and never written
	slots   [theory.Slots]transfer
	grid    [parts][]float64
	tt      []float64
	derived map[string]float64
}

// transfer is the work of a slow call: a, b and c at each ℓ, with −2τ included in a.
type transfer struct {
	ready   bool
	failure string
	tau     float64
	parts   [LMax + 1][parts]float64
}

// New returns an emulator. All of them share one copy of the weights.
func New() (*Emulator, error) {
	w, err := embeddedWeights()
	if err != nil {
		return nil, err
	}
	e := &Emulator{weights: w, tt: make([]float64, LMax+1), derived: map[string]float64{}}
	for i := range e.grid {
		e.grid[i] = make([]float64, w.knots)
	}
	return e, nil
}

// Compute gives the spectrum at a point. One outside the prior box is a Failure.
func (e *Emulator) Compute(ctx context.Context, call theory.Call) (theory.Output, error) {
	if err := ctx.Err(); err != nil {
		return theory.Output{}, err
	}
	t := &e.slots[call.Slot]
	t.ready = t.ready && !call.Slow
	p, err := read(call.Params)
	if err != nil {
		return theory.Output{Failure: err.Error()}, nil //nolint:nilerr // it rejects the point, not the run
	}
	if !t.ready {
		e.solve(t, p)
	}
	if t.failure != "" {
		return theory.Output{Failure: t.failure}, nil
	}

	tilt, amplitude := p[5]-1, p[6]
	for l := 2; l <= LMax; l++ {
		c := &t.parts[l]
		e.tt[l] = amplitude * math.Exp(c[0]+tilt*(c[1]+tilt*c[2]))
	}
	e.derived["tau"] = t.tau
	return theory.Output{Spectrum: theory.Spectrum{TT: e.tt}, Derived: e.derived}, nil
}

// Close does nothing.
func (e *Emulator) Close() error { return nil }

func (e *Emulator) solve(t *transfer, p point) {
	c, failure := locate(p)
	t.ready, t.failure, t.tau = true, failure, c.tau
	if failure != "" {
		return
	}
	e.weights.fill(e.grid, int(position(LMax, c.stretch))+3, c.features)

	// Cubic interpolation through the two knots on either side.
	for l := 2; l <= LMax; l++ {
		place := position(l, c.stretch)
		knot := int(place)
		u := place - float64(knot)
		outer, inner := u*(u-1)/6, (u+1)*(u-2)/2
		w0, w1, w2, w3 := outer*(2-u), inner*(u-1), -inner*u, outer*(u+1)
		for i, grid := range &e.grid {
			g := grid[knot-1 : knot+3]
			t.parts[l][i] = w0*g[0] + w1*g[1] + w2*g[2] + w3*g[3]
		}
		t.parts[l][0] -= 2 * c.tau
	}
}
