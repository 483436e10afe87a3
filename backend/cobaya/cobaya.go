// Package cobaya takes a model from one of Cobaya's input files (Torrado & Lewis 2021), through a
// Python worker that builds it with get_model.
package cobaya

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"

	"cogtui/backend/worker"
	"cogtui/sampler/posterior"
)

// Worker evaluates a problem for one chain.
type Worker struct {
	worker *worker.Worker
	model  *posterior.Model
}

// Start runs a worker. The Command of its options is ignored.
func (p *Problem) Start(ctx context.Context, o worker.Options) (*Worker, error) {
	setup := p.setup
	if kept := p.kept.Load(); kept != nil {
		setup.Kept = *kept
	}
	if needs := p.needs.Load(); needs != nil {
		setup.Needs = *needs
	}
	argument, err := json.Marshal(setup)
	if err != nil {
		return nil, err
	}
	o.Command = append(slices.Clip(p.command), string(argument))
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
	Tape  bool      `json:"tape,omitempty"`
}

type reply struct {
	LogPost *worker.Float  `json:"logpost"`
	Derived []worker.Float `json:"derived"`
	Slow    *bool          `json:"slow"` // nil if the worker cannot tell
	Tape    []byte         `json:"tape"`

	// Of a replayed call.
	Why      string `json:"why"`
	Unloaded bool   `json:"unloaded"`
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
	return w.EvaluateFrom(ctx, x, nil, slot, slow)
}

// EvaluateFrom is Evaluate for a chain that stands at keep, and so may already hold the tape of x.
func (w *Worker) EvaluateFrom(ctx context.Context, x, keep []float64, slot int, slow bool) (posterior.Result, error) {
	var r reply
	failure, err := w.worker.Call(ctx, request{x, slot, w.wantsTape(x, keep)}, &r)
	if failure != "" || err != nil {
		return posterior.Result{Slow: slow, Failure: failure}, err
	}
	result := w.result(x, &r)
	if result.Slow = slow; r.Slow != nil {
		result.Slow = *r.Slow
	}
	if r.Tape != nil {
		result.Tape = &posterior.Tape{Name: digest(r.Tape), Data: r.Tape}
	}
	return result, nil
}

func (w *Worker) result(x []float64, r *reply) posterior.Result {
	result := posterior.Result{LogLike: float64(*r.LogPost), Derived: make([]float64, len(w.model.Derived))}
	if !math.IsInf(result.LogLike, -1) {
		result.LogLike -= w.model.LogPrior(x)
	}
	for i := range result.Derived {
		if result.Derived[i] = math.NaN(); i < len(r.Derived) {
			result.Derived[i] = float64(r.Derived[i])
		}
	}
	return result
}
