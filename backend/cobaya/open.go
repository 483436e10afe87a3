package cobaya

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io"

	"cogtui/backend/python"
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
	path, err := python.Archive("cobaya-worker", source, "cogtui_cobaya.protocol")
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
