package cobaya

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"cogtui/backend/worker"
	"cogtui/sampler/posterior"
)

//go:embed cogtui_cobaya/*.py
var source embed.FS

// Options names a model, and says how to run the worker that describes it.
type Options struct {
	File string
	// Fast names the fast parameters. If it is nil, they are found by timing the model.
	Fast []string
	// Replay says whether to replay the theory where that can be done. If it is nil, timing decides.
	Replay *bool
	// Python names the user's own Python. If it is empty, the first of these that has the model's
	// packages is used: the one into which pip installed cogtui; cogtui's environment, installed
	// if need be; the active one. Progress hears of the install and of the timing.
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
	Python   string   // the user's Python that runs it, or empty for cogtui's environment

	Likelihoods int // their χ² are the model's last derived parameters, but for their sum

	// The file's proposal covariance, if it has one, is a path or a matrix.
	Covmat     string
	Covariance *posterior.Covariance

	command []string
	setup   setup
}

// setup is the worker's one argument.
type setup struct {
	File string `json:"file"`
	// Paths are searched for modules after the Python's own packages.
	Paths []string `json:"paths,omitempty"`
	// With Values, even none, the worker scores that one point.
	Values map[string]float64 `json:"values,omitzero"`
	// With Sum, a restarted worker refuses a file that has been edited since the run began.
	Sum  string   `json:"sum,omitempty"`
	Fast []string `json:"fast"`

	Replay *bool           `json:"replay"`
	Plan   json.RawMessage `json:"plan,omitempty"`
	Family string          `json:"family,omitempty"`
}

func newProblem(o Options, in interpreter, archive string) *Problem {
	p := &Problem{command: []string{in.path, archive}, setup: setup{File: o.File, Fast: o.Fast, Replay: o.Replay, Paths: in.paths}}
	if in.isolated {
		p.command = []string{in.path, "-I", archive}
	} else {
		p.Python = in.path
	}
	return p
}

// Open builds the model in a worker, evaluates it a few times, and ends that worker. A model that
// Cobaya rejects gives a *worker.Refusal.
func Open(ctx context.Context, o Options) (*Problem, error) {
	return withPython(ctx, o, func(p *Problem) error {
		var d description
		if err := p.ask(ctx, o, "describe", &d); err != nil {
			return err
		}
		if failure := p.adopt(&d); failure != "" {
			return &worker.Refusal{Reason: failure}
		}
		p.adoptReplay(&d)
		return nil
	})
}

// ask puts one question to a worker of its own.
func (p *Problem) ask(ctx context.Context, o Options, question string, reply any) error {
	if o.Progress != nil {
		_, _ = fmt.Fprintln(o.Progress, "Building the model with Cobaya")
	}
	w, err := p.Start(ctx, o.Worker)
	if err != nil {
		return err
	}
	failure, err := w.worker.Call(ctx, map[string]bool{question: true}, reply)
	if err := errors.Join(err, w.Close()); err != nil || failure == "" {
		return err
	}
	return &worker.Refusal{Reason: failure}
}
