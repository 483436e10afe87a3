// Package camb computes spectra with CAMB (Lewis, Challinor & Lasenby 2000), in a Python worker
// that keeps transfer functions from call to call.
package camb

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"cogtui/backend/python"
	"cogtui/backend/theory"
	"cogtui/backend/worker"
)

//go:embed worker.py
var script string

// Options describes a model, and how to run CAMB on it.
type Options struct {
	// Params is one point, such as the start, with every parameter that calls will have.
	Params map[string]float64
	LMax   int
	// Lensed asks for lensed spectra, with CAMB's defaults: one neutrino of 0.06 eV and Y_He from
	// BBN, and with lens_potential_accuracy = 1. Without it the defaults are the paper's: massless
	// neutrinos, N_eff = 3.044 and Y_He = 0.24.
	Lensed bool
	// Polarised asks for TE, EE and BB as well as TT.
	Polarised bool
	// Curved keeps to CAMB's curved code even at Ω_k = 0, where the spectrum would otherwise jump.
	// Set it when Omega_k is sampled.
	Curved bool
	// Settings are further arguments of camb.set_params, and override the defaults above.
	// YHe = "bbn" stands for Python's None, and AccuracyTarget sets that key of camb.config.
	Settings map[string]any
	// Derived names what each output carries: tau, z_re, H0, Omega_m, Omega_Lambda, YHe, sigma8,
	// or any key of CAMB's get_derived_params.
	Derived []string

	// Python names the user's own Python. If it is empty, cogtui's environment is used, and
	// installed if need be, with lines to Progress.
	Python   string
	Progress io.Writer
	// Worker says how to run the worker. Its Command is ignored, and Threads defaults to 1.
	Worker worker.Options
}

// IsFast reports whether a parameter belongs to the primordial spectrum, and so needs no new
// transfer functions.
func IsFast(name string) bool {
	return slices.Contains([]string{"A_s", "logA", "n_s", "As", "ns", "nrun", "nrunrun", "r", "nt", "ntrun"}, name)
}

// FastCost is the rough cost of a fast call, with a slow call as the unit.
func (o Options) FastCost() float64 {
	switch {
	case o.Lensed:
		return 0.25 // non-linear lensing repeats the integral over the sources
	case o.tabulated():
		return 1e-4
	}
	return 0.01
}

// CAMB is a theory.Theory for one chain.
type CAMB struct {
	worker    *worker.Worker
	version   string
	lmax      int
	polarised bool
	tabulated bool
	tables    [theory.Slots]*table
	tt        []float64
}

// Start runs a worker and has it check the model. An unknown parameter or setting gives a
// *worker.Refusal.
func Start(ctx context.Context, o Options) (*CAMB, error) {
	if o.LMax < 2 {
		return nil, fmt.Errorf("CAMB needs lmax of at least 2, not %d", o.LMax)
	}
	var err error
	if o.Worker.Command, err = o.command(ctx); err != nil {
		return nil, err
	}
	o.Worker.Threads = max(o.Worker.Threads, 1)
	var greeting struct {
		Version string `json:"camb"`
	}
	w, err := worker.Start(ctx, o.Worker, &greeting)
	if err != nil && o.Python != "" && strings.Contains(err.Error(), "No module named 'camb'") {
		return nil, fmt.Errorf("the Python %s has no CAMB; install it there with pip, or leave backend.python unset", o.Python)
	}
	if err != nil {
		return nil, err
	}
	return &CAMB{
		worker: w, version: greeting.Version,
		lmax: o.LMax, polarised: o.Polarised, tabulated: o.tabulated(),
		tt: make([]float64, o.LMax+1),
	}, nil
}

func (o Options) command(ctx context.Context) ([]string, error) {
	interpreter, err := python.CAMB().Ensure(ctx, o.Python, o.Progress)
	if err != nil {
		return nil, err
	}
	path, err := python.Script("camb-worker", script)
	if err != nil {
		return nil, err
	}
	model, err := json.Marshal(struct {
		Params    map[string]float64 `json:"params,omitempty"`
		LMax      int                `json:"lmax"`
		Lensed    bool               `json:"lensed"`
		Polarised bool               `json:"polarised"`
		Curved    bool               `json:"curved"`
		Settings  map[string]any     `json:"settings,omitempty"`
		Derived   []string           `json:"derived,omitempty"`
	}{o.Params, o.LMax, o.Lensed, o.Polarised, o.Curved, o.Settings, o.Derived})
	if err != nil {
		return nil, fmt.Errorf("CAMB's settings: %w", err)
	}
	if o.Python == "" {
		// -I keeps another CAMB on the user's PYTHONPATH from standing in for the pinned one.
		return []string{interpreter, "-I", path, string(model)}, nil
	}
	return []string{interpreter, path, string(model)}, nil
}

// Version is the release of CAMB that the worker runs.
func (c *CAMB) Version() string { return c.version }

// Close ends the worker.
func (c *CAMB) Close() error { return c.worker.Close() }

// Compute gives the same bits for a point whether the call is slow or fast, because the route
// that it takes depends on the point alone.
func (c *CAMB) Compute(ctx context.Context, call theory.Call) (theory.Output, error) {
	if call.Slow {
		c.tables[call.Slot] = nil
	}
	if amplitude, tilt := primordial(call.Params); c.tabulated && tilt >= minTilt && tilt <= maxTilt {
		t, err := c.table(ctx, call)
		if err != nil {
			return theory.Output{}, err
		}
		if t.failure != "" {
			return theory.Output{Failure: t.failure}, nil
		}
		if t.series != nil {
			t.evaluate(c.tt, amplitude, tilt)
			return checked(theory.Output{Spectrum: theory.Spectrum{TT: c.tt}, Derived: t.derived}), nil
		}
	}

	r, failure, err := c.ask(ctx, call, nil)
	if failure != "" || err != nil {
		return theory.Output{Failure: failure}, err
	}
	return checked(theory.Output{Spectrum: theory.Spectrum{TT: r.TT, TE: r.TE, EE: r.EE, BB: r.BB}, Derived: r.Derived}), nil
}

func (c *CAMB) table(ctx context.Context, call theory.Call) (*table, error) {
	if c.tables[call.Slot] == nil {
		r, failure, err := c.ask(ctx, call, tiltNodes())
		switch {
		case err != nil:
			return nil, err
		case failure != "":
			c.tables[call.Slot] = &table{failure: failure}
		default:
			c.tables[call.Slot] = newTable(r)
		}
	}
	return c.tables[call.Slot], nil
}
