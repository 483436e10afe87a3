// Package backend builds a posterior from a config: the parameters with their priors, and for each
// chain a likelihood that runs on CAMB, the emulator, Cobaya or the user's own command.
package backend

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"cogtui/backend/cobaya"
	"cogtui/backend/worker"
	"cogtui/configs"
	"cogtui/configs/textfile"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// Options holds what a config does not. Every field may be left out.
type Options struct {
	DataDir  string                 // overrides the config's data folder
	Progress io.Writer              // hears of slow preparations, such as installing CAMB
	Log      func(chain int) string // names the file for a worker's output; only Start calls it
	Event    func(record.Event)     // hears of workers' faults, from any goroutine
	Place    func(*worker.Options)  // may send a chain's worker elsewhere

	// Run is the directory of a run whose model this is. What that keeps comes before the config's
	// input file, and code that has changed since is refused, unless AllowChanges is set.
	Run          string
	AllowChanges bool
	// SameInput refuses an input file that differs from the one kept, which is otherwise only noted.
	SameInput bool
	// Offered names files, each with another model's Sketch. A new run records those needs too, as it
	// does those of the runs that its config starts from.
	Offered []string
}

// Backend is a model that has been checked, and can start any number of likelihoods.
type Backend struct {
	config      *configs.Config
	options     Options
	model       *posterior.Model
	theory      string
	identity    map[string]string
	notes       []string
	likelihoods int // of a Cobaya model
	start       func(ctx context.Context, chain int) (evaluator, error)

	problem   *cobaya.Problem   // nil for any other kind of model
	sources   map[string]string // as they are now
	kept      kept
	keptInput string // its path, once there is one
	keptNeeds string // the same
}

// Open reads the data and tries out one worker, so that a mistake shows before any sampling. A
// mistake of the user's is a *configs.Error. Open writes into cfg what it settles and a resume will
// need: the data folder, and which of a Cobaya model's parameters are fast.
func Open(ctx context.Context, cfg *configs.Config, options Options) (*Backend, error) {
	b := newBackend(cfg, options)
	err := b.recall()
	if err != nil {
		return nil, err
	}
	switch cfg.Backend.Kind {
	case configs.KindCommand:
		b.sources = commandSources(cfg.Backend.Command, cfg.Backend.Dir)
		err = b.openCommand(ctx)
	case configs.KindCobaya:
		err = b.openCobaya(ctx)
	default:
		err = b.openCMB(ctx)
	}
	if err != nil {
		return nil, b.blame(err)
	}
	if err := b.checkSources(); err != nil {
		return nil, err
	}
	if cfg.Backend.FastCost > 0 {
		b.model.FastCost = cfg.Backend.FastCost
	}
	if err := b.readCovmat(); err != nil {
		return nil, err
	}
	b.identifyModel()
	return b, nil
}

func newBackend(cfg *configs.Config, options Options) *Backend {
	if options.Progress == nil {
		options.Progress = io.Discard
	}
	b := &Backend{config: cfg, options: options, identity: map[string]string{"backend.kind": cfg.Backend.Kind}}
	if cfg.Backend.Kind != configs.KindCommand && len(cfg.Backend.Command) > 0 {
		b.note("backend.command is not used, since backend.kind is %q.", cfg.Backend.Kind)
	}
	return b
}

// blame turns a worker's refusal of the model into an error in the config, at the parameter or
// setting that it names.
func (b *Backend) blame(err error) error {
	refusal, ok := errors.AsType[*worker.Refusal](err)
	if !ok {
		return err
	}
	return b.config.Errorf(b.keyNamedIn(refusal.Reason), "%w", err)
}

// Model returns the parameters. The caller must not change them.
func (b *Backend) Model() *posterior.Model { return b.model }

// Theory says for people what computes the likelihood, as in "CAMB 2.0.5".
func (b *Backend) Theory() string { return b.theory }

// Emulated says that the spectra are the emulator's, and not CAMB's.
func (b *Backend) Emulated() bool { return b.config.Backend.Kind == configs.KindEmulator }

// Identity holds all that fixes the posterior, under the config's keys. It is the same on any
// machine, however the workers are run.
func (b *Backend) Identity() map[string]string { return maps.Clone(b.identity) }

// Notes returns lines that the user should see before a run, such as settings that are ignored.
func (b *Backend) Notes() []string { return slices.Clone(b.notes) }

func (b *Backend) note(format string, args ...any) {
	b.notes = append(b.notes, textfile.Clean(fmt.Sprintf(format, args...)))
}

// Start returns a chain's likelihood, with a worker of its own if it needs one. Chains count from 1.
// The context bounds only the start.
func (b *Backend) Start(ctx context.Context, chain int) (*Likelihood, error) {
	e, err := b.start(ctx, chain)
	if err != nil {
		return nil, err
	}
	return newLikelihood(b.model, b.config.Derived, e), nil
}

// probe is the chain number of a worker that belongs to no chain.
const probe = 0

func (b *Backend) workerOptions(chain int) worker.Options {
	c := b.config.Backend
	o := worker.Options{
		Command: c.Command, Launcher: c.Launcher, Chain: max(chain, 1), Dir: c.Dir,
		Threads: c.Threads, Timeout: time.Duration(c.Timeout), MemoryLimit: int64(c.Memory),
	}
	if chain != probe && b.options.Log != nil {
		o.Log = b.options.Log(chain)
	}
	if b.options.Place != nil {
		b.options.Place(&o)
	}
	if chain != probe && b.options.Event != nil {
		o.OnFault = func(message string) { b.options.Event(record.Event{Kind: "worker", Chain: chain, Message: message}) }
	}
	return o
}
