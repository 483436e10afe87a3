// Package run drives the chains of a run, each in its own goroutine. It takes commands from the
// run directory, writes the chains' records and checkpoints there, and decides when to stop.
package run

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"cogtui/sampler"
	"cogtui/sampler/internal/tapefile"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/run/internal/legacy"
	"cogtui/sampler/rundir"
)

// Likelihood is one chain's likelihood, with whatever process stands behind it.
type Likelihood interface {
	posterior.Likelihood
	// Spectrum returns the spectrum at the point where the chain stands, or nil. It makes no slow call.
	Spectrum(x []float64) *record.Spectrum
	Close() error
}

// Plan says what to run.
type Plan struct {
	Model    *posterior.Model
	Settings sampler.Settings
	Chains   int
	Seed     uint64
	Goal     record.Goal
	// Start makes the likelihood of a chain, counted from 1. Its context bounds only the start.
	Start func(ctx context.Context, chain int) (Likelihood, error)

	// Ready, if set, is called once the checkpoints have been accepted and a likelihood has
	// started. An error from it ends the run.
	Ready func() error
	// Pace, if positive, limits each chain to so many steps a second until a command changes it.
	Pace float64
	// PaceCalls has the pace count slow calls in place of steps, so that methods can be raced.
	PaceCalls bool
	// Jam, if positive, is a chain that is made to stick as soon as it has annealed, and JamDue, if set, says so.
	Jam    int
	JamDue func() bool
	// KeepGoal, if set, is given a goal that a command has moved, to keep for a resume.
	KeepGoal func(record.Goal) error

	// From names earlier runs to start from, ours or another sampler's. See Inherit.
	From []string
	// Tapes is how many bytes of real calls the run may keep for later ones.
	Tapes int64
}

// Run is a run that has been checked and may be sampled once.
type Run struct {
	plan     Plan
	ensemble *sampler.Ensemble
	dir      *rundir.Writer
	chains   []*chain
	ready    func() error
	began    time.Time        // in this process
	tapes    *tapefile.Writer // nil if no calls are kept

	slowCalls    atomic.Int64
	pace         atomic.Uint64 // the bits of a float64
	moved        atomic.Pointer[record.Goal]
	wantSpectrum atomic.Bool
	wantSearch   atomic.Bool // the next chain to step begins it
	yields       yields
	checks       *schedule
	nudge        chan struct{} // asks the supervisor for a new status

	mu     sync.Mutex // guards what follows, and the writing of each
	marks  record.Marks
	orders rundir.Orders
	status record.Status
	timed  time.Time // when status.Seconds was last brought up to date

	spectrum      sync.Mutex
	saving        sync.Mutex // the chains' shared checkpoint, so that an older one never replaces a newer
	firstAnnealed sync.Once
}

// Inherit returns the plan with what the runs of From give to its model, and sentences that say what that is.
func (p Plan) Inherit(ctx context.Context) (_ Plan, notes []string) {
	if p.From != nil {
		heir := *p.Model
		heir.Legacy, notes = legacy.Read(ctx, p.Model, p.From)
		p.Model = &heir
	}
	return p, notes
}

// New checks a plan and writes nothing. It returns a *sampler.SettingError if no engine can run.
func New(plan Plan) (*Run, error) {
	ensemble, err := sampler.New(plan.Model, plan.Settings, plan.Chains, plan.Seed)
	if err != nil {
		return nil, err
	}
	if err := checkPreview(plan, ensemble); err != nil {
		return nil, err
	}
	r := &Run{plan: plan, ensemble: ensemble, nudge: make(chan struct{}, 1), ready: func() error { return nil }}
	if plan.Ready != nil {
		r.ready = sync.OnceValue(plan.Ready)
	}
	r.pace.Store(math.Float64bits(plan.Pace))
	r.moved.Store(&plan.Goal)
	return r, nil
}

// Sample takes the chains on from their checkpoints in dir, until the goal is met, a stop command
// comes or ctx ends. In each case it leaves checkpoints and no likelihood open, and returns the last
// status and no error. If the checkpoints do not fit the plan, it changes nothing in dir.
// The caller closes dir.
func (r *Run) Sample(ctx context.Context, dir *rundir.Writer) (record.Status, error) {
	r.dir, r.began = dir, time.Now()
	defer r.closeChains()
	if err := guard(func() error { return r.restore(ctx) }); err != nil {
		return r.status, err
	}
	defer r.openTapes()()
	var end ending
	err := guard(func() (err error) {
		end, err = r.sample(ctx)
		return err
	})
	r.closeChains()
	dir.FreeReserve()
	if err != nil {
		end = ending{record.Failed, err.Error()}
	}
	// The event comes first, so that whoever sees the state finds the reason in the log.
	logging := r.logState(end.state, end.message)
	for _, last := range []error{r.publish(&end), logging} {
		if err == nil {
			err = last
		}
	}
	return r.status, err
}

func (r *Run) sample(ctx context.Context) (ending, error) {
	judge := &judge{run: r}
	if r.status.State == record.Finished {
		// Its rows may meet the rule as they are, and then it must not add to them.
		if end, err := judge.verdict(context.WithoutCancel(ctx)); err != nil {
			return ending{}, err
		} else if end != nil {
			return *end, r.ready()
		}
	}
	message := "began"
	if r.begun() {
		message = "resumed"
	}
	if err := r.logState(record.Running, message); err != nil {
		return ending{}, err
	}
	for {
		end, err := r.round(ctx, judge)
		if err != nil || end != converged {
			return end, err
		}
		// The last steps and the open rows move the figures a little. The files have the last word.
		if end, err := judge.verdict(context.WithoutCancel(ctx)); err != nil {
			return ending{}, err
		} else if end != nil {
			return *end, nil
		}
	}
}

// StopCommand is the message of a run that a command has stopped.
const StopCommand = "by a stop command"

// ending is why the chains stop.
type ending struct {
	state   record.State
	message string
}

func (e ending) Error() string { return e.message }

// converged ends a round when a rule looks met, before it is checked on the final files.
var converged = ending{state: record.Finished}

// grace is how long a run that has met its goal waits for the calls under way.
const grace = 3 * time.Second

// round runs the chains until something halts them, and leaves the files as an ended run's.
func (r *Run) round(ctx context.Context, judge *judge) (ending, error) {
	for _, c := range r.chains {
		if err := c.files.Begin(); err != nil {
			return ending{}, err
		}
	}
	if err := r.publish(nil); err != nil {
		return ending{}, err
	}
	running, halt := context.WithCancelCause(ctx)
	defer halt(nil)
	calling, abort := context.WithCancel(ctx)
	defer abort()

	var tasks errgroup.Group
	spawn := func(task func() error) {
		tasks.Go(func() error {
			err := guard(task)
			if err != nil {
				halt(err)
			}
			return err
		})
	}
	for _, c := range r.chains {
		spawn(func() error { return c.drive(running, calling, halt) })
	}
	spawn(func() error { return judge.watch(running, halt) })
	spawn(func() error { return r.saveEnsembleOften(running) })
	spawn(func() error { return r.supervise(running, halt) })

	<-running.Done()
	end := ending{record.Stopped, "interrupted"}
	if cause := context.Cause(running); !errors.As(cause, &end) && !errors.Is(cause, context.Canceled) {
		end.message = cause.Error()
	}
	if end.state == record.Finished {
		defer time.AfterFunc(grace, abort).Stop()
	} else {
		abort()
	}
	if err := r.beatUntil(tasks.Wait); err != nil {
		_ = r.saveEnsemble() // the first error is the one to report
		return end, err
	}
	if err := r.saveEnsemble(); err != nil {
		return end, err
	}
	return end, r.publish(nil)
}

func (r *Run) closeChains() {
	var closing sync.WaitGroup
	for _, c := range r.chains {
		closing.Go(func() { _ = guard(c.close) }) // the samples are safe, however a worker ends
	}
	closing.Wait()
}

func (r *Run) logState(state record.State, message string) error {
	return r.dir.Log(record.Event{Kind: "state", Message: fmt.Sprintf("%s: %s", state, message)})
}

// guard calls f and turns a panic into an error, so that the other chains end with checkpoints.
func guard(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	return f()
}

// signal leaves a token in a channel of one place.
func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
