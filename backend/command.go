package backend

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"slices"
	"strings"
	"sync/atomic"

	"cogtui/backend/internal/repeat"
	"cogtui/backend/worker"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// commandFastCost is a guess that backend.fast_cost replaces: cogtui cannot know what a user's
// worker saves on a fast call, and timing it would make runs differ.
const commandFastCost = 0.1

func (b *Backend) openCommand(ctx context.Context) error {
	b.model = newModel(b.config, func(string) bool { return false })
	addDerived(b.model, b.config, askedFor(b.config)...)
	b.theory, b.model.FastCost = "command", commandFastCost
	residuals := new(atomic.Int64)
	residuals.Store(-1)
	b.start = func(ctx context.Context, chain int) (evaluator, error) {
		w, err := worker.Start(ctx, b.workerOptions(chain), nil)
		if err != nil {
			return nil, err
		}
		e := &commandEvaluator{Worker: w, model: b.model, residuals: residuals}
		if chain == 1 && b.options.Event != nil {
			e.tellNoise = func(note string) { b.options.Event(record.Event{Kind: "note", Chain: chain, Message: note}) }
		}
		return e, nil
	}
	e, err := b.start(ctx, probe)
	if program := b.config.Backend.Command[0]; errors.Is(err, exec.ErrNotFound) && strings.Contains(program, " ") {
		return b.config.Errorf("backend.command", `%w; no shell reads backend.command, so give each word on its own, as in ["python3", "mine.py"]`, err)
	}
	if err != nil {
		return err
	}
	return e.Close()
}

// commandEvaluator asks the user's own worker for ln L.
type commandEvaluator struct {
	*worker.Worker
	model     *posterior.Model
	residuals *atomic.Int64 // their length in every chain's replies; −1 before the first
	// tellNoise hears if the worker does not repeat itself. It is nil once that has been tested.
	tellNoise func(note string)
}

type commandRequest struct {
	Params map[string]float64 `json:"params"`
	// A worker with fast parameters can keep its slow part by slot.
	Slot *int `json:"slot,omitempty"`
}

type commandReply struct {
	LogLike   *worker.Float            `json:"loglike"`
	Derived   map[string]*worker.Float `json:"derived"`
	Residuals []worker.Float           `json:"residuals"`
}

// Validate lets the worker tell a reply from other output.
func (r *commandReply) Validate() error {
	if r.LogLike == nil {
		return errors.New(`it has neither "loglike" nor "error"`)
	}
	return nil
}

// evaluate asks twice for the first point that has a likelihood. The chain sees only the first answer.
func (e *commandEvaluator) evaluate(ctx context.Context, c call) (posterior.Result, error) {
	r, err := e.ask(ctx, c)
	if e.tellNoise == nil || err != nil || r.Failure != "" || math.IsNaN(r.LogLike) || math.IsInf(r.LogLike, 0) {
		return r, err
	}
	c.slot = 1 - c.slot // which holds no point of the chain's yet, and not this one's slow part
	again, err := e.ask(ctx, c)
	if err != nil {
		return r, err
	}
	if again.Failure != "" {
		again.LogLike = math.Inf(-1)
	}
	if note := repeat.Note(2 * math.Abs(again.LogLike-r.LogLike)); note != "" {
		e.tellNoise(note)
	}
	e.tellNoise = nil
	return r, nil
}

func (e *commandEvaluator) ask(ctx context.Context, c call) (posterior.Result, error) {
	request := commandRequest{Params: named(e.model, c.x)}
	if slices.ContainsFunc(e.model.Params, func(p posterior.Param) bool { return p.Fast }) {
		request.Slot = &c.slot
	}
	var reply commandReply
	failure, err := e.Call(ctx, request, &reply)
	if failure != "" || err != nil {
		return posterior.Result{Slow: c.slow, Failure: failure}, err
	}
	r := posterior.Result{Slow: c.slow, LogLike: float64(*reply.LogLike)}
	possible := r.LogLike > math.Inf(-1)
	for _, d := range e.model.Derived {
		v, given := reply.Derived[d.Name]
		if !given && possible {
			return r, fmt.Errorf(`the config has [derived.%s], but the worker's reply has no "derived": {%[1]q: ...}`, d.Name)
		}
		if v == nil {
			v = new(worker.Float(math.NaN()))
		}
		r.Derived = append(r.Derived, float64(*v))
	}
	if !possible {
		return r, nil
	}
	n := int64(len(reply.Residuals))
	if e.residuals.CompareAndSwap(-1, n); e.residuals.Load() != n {
		return r, fmt.Errorf("the worker gave %d residuals after giving %d; every reply must have as many", n, e.residuals.Load())
	}
	for _, v := range reply.Residuals {
		if r.Residuals = append(r.Residuals, float64(v)); math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
			r.Failure = "a residual is not finite"
		}
	}
	return r, nil
}
