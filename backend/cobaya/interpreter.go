package cobaya

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"cogtui/backend/python"
	"cogtui/backend/worker"
)

// missing opens the worker's refusal of a model that another Python might be able to run.
const missing = "something that the model needs is missing: "

// interpreter is one way to run the worker.
type interpreter struct {
	path string
	// An isolated one is cogtui's own environment. It looks in paths only after its own packages.
	isolated bool
	paths    []string
	note     string // what to tell the user, if it serves
}

// interpreters yields the ways to try, the best first. An error is a way that cannot be had.
func interpreters(ctx context.Context, o Options) iter.Seq2[interpreter, error] {
	return func(yield func(interpreter, error) bool) {
		env := python.Cobaya()
		if o.Python != "" {
			path, err := env.Ensure(ctx, o.Python, nil)
			yield(interpreter{path: path}, err)
			return
		}

		var users []python.Installation
		companion, fromWheel := python.Companion(ctx)
		if fromWheel {
			users = append(users, companion)
		}
		note := "Using Cobaya in " + companion.Path + ", where cogtui is installed."
		if companion.Has("cobaya") && !yield(interpreter{path: companion.Path, note: note}, nil) {
			return
		}

		// Our environment is not worth installing if it would bring nothing new.
		own, lack := interpreter{isolated: true, paths: pythonPath()}, "lacks what the model needs"
		if _, ready := env.Installed(); ready || !companion.Has("cobaya") || !companion.Has("camb") {
			var err error
			if own.path, err = env.Ensure(ctx, "", o.Progress); err != nil {
				lack = "cannot be installed"
			}
			if !yield(own, err) {
				return
			}
		}

		for _, active := range python.Active(ctx) {
			if fromWheel && active.Same(companion) {
				continue
			}
			users = append(users, active)
			note := fmt.Sprintf("Using the active Python, %s, since cogtui's environment %s.", active.Path, lack)
			if active.Has("cobaya") && !yield(interpreter{path: active.Path, note: note}, nil) {
				return
			}
		}

		// A Python that has the model's packages may lack Cobaya or CAMB.
		for _, user := range users {
			lent := own
			lent.paths = slices.Concat(own.paths, user.Sites)
			lent.note = fmt.Sprintf("Using cogtui's Cobaya with the packages of %s, which the model needs.", user.Path)
			if own.path != "" && (!user.Has("cobaya") || !user.Has("camb")) && !yield(lent, nil) {
				return
			}
		}
	}
}

// pythonPath returns the folders of PYTHONPATH. A relative one starts from the worker's folder.
func pythonPath() []string {
	return slices.DeleteFunc(filepath.SplitList(os.Getenv("PYTHONPATH")), func(folder string) bool { return folder == "" })
}

// withPython calls use with a problem for each interpreter in turn, until one has all that the
// model needs, and returns that problem.
func withPython(ctx context.Context, o Options, use func(*Problem) error) (*Problem, error) {
	archive, err := python.Archive("cobaya-worker", source, "cogtui_cobaya.entry")
	if err != nil {
		return nil, err
	}
	var uninstalled error
	var lacks []string
	for in, err := range interpreters(ctx, o) {
		if err != nil {
			uninstalled = err
			continue
		}
		p := newProblem(o, in, archive)
		err := use(p)
		if err == nil {
			if in.note != "" {
				p.Notes = slices.Insert(p.Notes, 0, in.note)
			}
			return p, nil
		}
		refusal, ok := errors.AsType[*worker.Refusal](err)
		if !ok || !strings.HasPrefix(refusal.Reason, missing) {
			return nil, err
		}
		lack := fmt.Sprintf("in %s: %s", in.path, strings.TrimRight(strings.TrimPrefix(refusal.Reason, missing), "."))
		if !slices.Contains(lacks, lack) {
			lacks = append(lacks, lack)
		}
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if lacks == nil {
		return nil, uninstalled
	}
	reason := "something that the model needs is missing, " + strings.Join(lacks, "; and ") +
		". Install it, or set backend.python to a Python that has the model's packages"
	return nil, errors.Join(&worker.Refusal{Reason: reason}, uninstalled)
}
