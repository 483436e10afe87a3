// Package cobaya takes a model from one of Cobaya's input files (Torrado & Lewis 2021), through a
// Python worker that builds it with get_model.
package cobaya

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"cogtui/backend/python"
	"cogtui/backend/worker"
	"cogtui/sampler/posterior"
)

//go:embed worker.py
var script string

// Options names a model, and says how to run the worker that describes it.
type Options struct {
	File string
	// Fast names the fast parameters. If it is nil, they are found by timing the model.
	Fast []string
	// Python names the user's own Python. If it is empty, cogtui's environment is used, and
	// installed if need be. Progress hears of that and of the timing.
	Python   string
	Progress io.Writer
	Worker   worker.Options // its Command is ignored
}

// Problem is a model that Cobaya has built and evaluated.
type Problem struct {
	Model    *posterior.Model
	Fast     []string // never nil
	Versions string   // of Cobaya and the theory codes
	Sum      string   // SHA-256 of the blocks of the file that fix the posterior
	Notes    []string // which keys are used and which ignored

	// The file's proposal covariance, if it has one, is a path or a matrix.
	Covmat     string
	Covariance *posterior.Covariance

	command []string
	setup   setup
}

// setup is the worker's one argument.
type setup struct {
	File string `json:"file"`
	// With Sum, a restarted worker refuses a file that has been edited since the run began.
	Sum  string   `json:"sum,omitempty"`
	Fast []string `json:"fast"`
}

// Open builds the model in a worker, evaluates it a few times, and ends that worker. A model that
// Cobaya rejects gives a *worker.Refusal.
func Open(ctx context.Context, o Options) (*Problem, error) {
	interpreter, err := python.Cobaya().Ensure(ctx, o.Python, o.Progress)
	if err != nil {
		return nil, err
	}
	path, err := python.Script("cobaya-worker", script)
	if err != nil {
		return nil, err
	}
	p := &Problem{command: []string{interpreter, path}, setup: setup{File: o.File, Fast: o.Fast}}
	if o.Progress != nil {
		_, _ = fmt.Fprintln(o.Progress, "Building the model with Cobaya")
	}
	w, err := p.Start(ctx, o.Worker)
	if err != nil {
		return nil, err
	}
	var d description
	failure, err := w.worker.Call(ctx, map[string]bool{"describe": true}, &d)
	if err := errors.Join(err, w.Close()); err != nil {
		return nil, err
	}
	if failure == "" {
		failure = p.adopt(&d)
	}
	if failure != "" {
		return nil, &worker.Refusal{Reason: failure}
	}
	return p, nil
}

// Worker evaluates a problem for one chain.
type Worker struct {
	worker *worker.Worker
	model  *posterior.Model
}

// Start runs a worker. The Command of its options is ignored.
func (p *Problem) Start(ctx context.Context, o worker.Options) (*Worker, error) {
	argument, err := json.Marshal(p.setup)
	if err != nil {
		return nil, err
	}
	o.Command = []string{p.command[0], p.command[1], string(argument)}
	w, err := worker.Start(ctx, o, nil)
	if err != nil {
		return nil, err
	}
	return &Worker{w, p.Model}, nil
}

// Close ends the worker.
func (w *Worker) Close() error { return w.worker.Close() }

type request struct {
	Point []float64 `json:"point"`
	Slot  int       `json:"slot"`
}

type reply struct {
	LogPost *worker.Float  `json:"logpost"`
	Derived []worker.Float `json:"derived"`
	Slow    *bool          `json:"slow"` // nil if the worker cannot tell
}

// Validate lets the worker tell a reply from other output.
func (r *reply) Validate() error {
	if r.LogPost == nil {
		return errors.New(`it has no "logpost"`)
	}
	return nil
}

// Evaluate scores x, and has Cobaya keep its slow results until the slot is used again. The call
// counts as slow if Cobaya ran a slow component; where that is unknown, the argument decides.
//
// LogLike is Cobaya's whole log posterior less Model.LogPrior. So it takes in external priors and
// any error in a tabulated one, and the posterior is exactly Cobaya's.
func (w *Worker) Evaluate(ctx context.Context, x []float64, slot int, slow bool) (posterior.Result, error) {
	var r reply
	failure, err := w.worker.Call(ctx, request{x, slot}, &r)
	if failure != "" || err != nil {
		return posterior.Result{Slow: slow, Failure: failure}, err
	}
	result := posterior.Result{Slow: slow, LogLike: float64(*r.LogPost), Derived: make([]float64, len(w.model.Derived))}
	if r.Slow != nil {
		result.Slow = *r.Slow
	}
	if !math.IsInf(result.LogLike, -1) {
		result.LogLike -= w.model.LogPrior(x)
	}
	for i := range result.Derived {
		if result.Derived[i] = math.NaN(); i < len(r.Derived) {
			result.Derived[i] = float64(r.Derived[i])
		}
	}
	return result, nil
}
