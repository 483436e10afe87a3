package cobaya

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"cogtui/backend/worker"
	"cogtui/sampler/posterior"
)

//go:embed cogtui_cobaya/*.py
var source embed.FS

// Options names a model, and says how to run the worker that describes it.
type Options struct {
	File string
	// Changes are made to the file, each as key=value. PackagesPath takes the place of its own.
	Changes      []string
	PackagesPath string
	// Kept, if set, holds an earlier Problem's Input. It is the model, and File is only compared with it.
	Kept string
	// Needs, if set, holds an earlier Problem's Needs. Otherwise Offered may name files with those of other
	// models. The theory takes on the ones that are for it, unless that changes this model.
	Needs   string
	Offered []string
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

	Input   string            // the file as YAML that stands alone; empty if it cannot be written so
	Edits   []string          // the keys in which File makes another model than Kept
	Sources map[string]string // digests of the user's code, and versions of the components' packages
	// Needs is all that is computed and read for a tape, as JSON; nil unless the theory is fitted. If it has
	// more than the model's own, workers must be told of it by NeedsFrom.
	Needs []byte

	Likelihoods int // their χ² are the model's last derived parameters, but for their sum

	// The file's proposal covariance, if it has one, is a path or a matrix.
	Covmat     string
	Covariance *posterior.Covariance

	command []string
	setup   setup
	kept    atomic.Pointer[string] // overrides the setup's; workers may be starting as it is set
	needs   atomic.Pointer[string] // the same
}

// setup is the worker's one argument.
type setup struct {
	File         string   `json:"file"`
	Changes      []string `json:"changes,omitempty"`
	PackagesPath string   `json:"packages_path,omitempty"`
	Kept         string   `json:"kept,omitempty"`
	Needs        string   `json:"needs,omitempty"`
	Offered      []string `json:"offered,omitempty"`
	// Paths are searched for modules after the Python's own packages.
	Paths []string `json:"paths,omitempty"`
	// With Values, even none, the worker scores that one point.
	Values map[string]float64 `json:"values,omitzero"`
	Export *export            `json:"export,omitempty"`
	// With Sum and Sources, a restarted worker refuses what has been edited since the run began.
	Sum     string            `json:"sum,omitempty"`
	Sources map[string]string `json:"sources,omitempty"`
	Fast    []string          `json:"fast"`

	Replay *bool           `json:"replay"`
	Plan   json.RawMessage `json:"plan,omitempty"`
	Family string          `json:"family,omitempty"`
}

func newProblem(o Options, in interpreter, archive string) *Problem {
	p := &Problem{command: []string{in.path, archive}, setup: setup{File: o.File, Fast: o.Fast, Replay: o.Replay, Paths: in.paths}}
	p.setup.Changes, p.setup.PackagesPath, p.setup.Kept = o.Changes, o.PackagesPath, o.Kept
	p.setup.Needs, p.setup.Offered = o.Needs, o.Offered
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
		var d struct {
			description
			Input   string
			Edits   []string
			Sources map[string]string
			Needs   json.RawMessage
		}
		if err := p.ask(ctx, o, "describe", &d); err != nil {
			return err
		}
		if failure := p.adopt(&d.description); failure != "" {
			return &worker.Refusal{Reason: failure}
		}
		p.adoptReplay(&d.description)
		p.Input, p.Edits, p.Sources, p.setup.Sources = d.Input, d.Edits, d.Sources, d.Sources
		p.Needs, p.setup.Offered = d.Needs, nil
		return nil
	})
}

type sketch struct{ Needs json.RawMessage }

// Validate lets the worker tell a reply from other output.
func (s *sketch) Validate() error {
	if s.Needs == nil {
		return errors.New(`it has no "needs"`)
	}
	return nil
}

// Sketch calls the model once, and returns its own Needs. They also have "kin", which is the same for the
// same theory, and the names of its "likelihoods" and of the sampled "inputs" of that theory.
func Sketch(ctx context.Context, o Options) ([]byte, error) {
	var s sketch
	_, err := withPython(ctx, o, func(p *Problem) error { return p.ask(ctx, o, "sketch", &s) })
	return s.Needs, err
}

// NeedsFrom has later workers read Needs from a file.
func (p *Problem) NeedsFrom(path string) { p.needs.Store(&path) }

// ReadFrom has later workers read the model from a file that holds Input.
func (p *Problem) ReadFrom(kept string) { p.kept.Store(&kept) }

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
