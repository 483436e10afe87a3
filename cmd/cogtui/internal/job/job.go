// Package job is the life of a run in this process: checked, given a directory, sampled or resumed.
package job

import (
	"context"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"cogtui/backend"
	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/cmd/cogtui/internal/ranks"
	"cogtui/configs"
	"cogtui/sampler/record"
	"cogtui/sampler/run"
	"cogtui/sampler/rundir"
)

// Job samples a run in this process.
type Job struct {
	Config   *configs.Config              // Resume reads it from the directory
	Data     string                       // --data
	Out      string                       // the run directory; Start picks one under runs/ if it is empty
	Stage    func(*run.Plan)              // sets the pace of a demo, and its mishaps; may be nil
	Progress io.Writer                    // for what the backend installs and has to say; may be nil
	Ready    func(dir string) error       // called once the directory is fit to watch; may be nil
	Warn     func(*configs.Config) string // what speaks against sampling here, if anything; may be nil
	Team     *ranks.Team                  // the processes that run the workers; may be nil

	AllowChanges bool     // a resume takes code that has been edited for the same model
	Elsewhere    bool     // the run is only checked here, so its launcher is not used: srun would queue
	Offered      []string // see backend.Options

	exists    bool      // Out holds the run
	sameInput bool      // the config's input file must be the one that the run keeps
	replace   bool      // Out holds a run that is to go
	reserved  *prepared // of the run that Reserve has made
}

// Func completes a job and samples it in this process.
type Func func(context.Context, Job) (record.Status, error)

// Start makes the run directory and samples until the run ends or ctx does.
func (j Job) Start(ctx context.Context) (record.Status, error) {
	if err := j.CheckNew(); err != nil {
		return record.Status{}, err
	}
	j.Team.Adapt(j.Config)
	p, err := j.prepare(ctx, true)
	if err != nil {
		return record.Status{}, err
	}
	w, err := p.create(ctx)
	if err != nil {
		return record.Status{}, err
	}
	defer w.Close()
	return p.sample(ctx, w)
}

// CheckNew refuses a config that asks for no run or starts from none, and a run directory that is taken.
func (j Job) CheckNew() error {
	for _, path := range j.Config.From {
		if _, err := rundir.Open(path); err != nil {
			return j.Config.Errorf("from", "%w", err)
		}
	}
	if err := j.Config.CheckSamples(); err != nil || j.Out == "" || j.replace {
		return err
	}
	if err := rundir.Vacant(j.Out); err != nil {
		return cli.Usagef("%w", err)
	}
	return nil
}

// Resume goes on with the run in j.Out, with changes to its config.
func (j Job) Resume(ctx context.Context, sets []string) (record.Status, error) {
	return j.resume(ctx, func(path string) (*configs.Config, error) { return ReloadConfig(path, sets) })
}

// resume takes its config from load, which is given the path of the run's own.
func (j Job) resume(ctx context.Context, load func(path string) (*configs.Config, error)) (record.Status, error) {
	j.exists = true
	w, err := rundir.Resume(ctx, j.Out)
	if err != nil {
		return record.Status{}, err
	}
	defer w.Close()
	// Earlier runs matter only to burn-in. A status that cannot be read is reported as the run is restored.
	status, _ := w.Status()
	inherits := slices.ContainsFunc(status.Chains, func(c record.Chain) bool { return c.Annealing })
	p := j.reserved
	if p != nil {
		p.Job = j
		err = p.plan(ctx, inherits)
	} else if j.Config, err = load(w.ConfigPath()); err == nil {
		p, err = j.prepare(ctx, inherits)
	}
	if err != nil {
		return record.Status{}, err
	}
	if err := p.checkSameRun(w); err != nil {
		return record.Status{}, err
	}
	return p.sample(ctx, w)
}

// Reserve makes every check of Start, or of Resume if the run exists, and samples nothing. It returns
// the run's directory, locked. If it has made the run, a Resume of j does not open the model again.
func (j *Job) Reserve(ctx context.Context, exists bool) (*rundir.Writer, error) {
	j.exists = exists
	restore := j.stayHere()
	p, err := j.prepare(ctx, false)
	if restore(); err != nil {
		return nil, err
	}
	if !exists {
		j.reserved = p
		return p.create(ctx)
	}
	w, err := rundir.Resume(ctx, j.Out)
	if err != nil {
		return nil, err
	}
	if err := p.checkSameRun(w); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

// Sketch returns what the job's Cobaya model needs of its theories.
func (j Job) Sketch(ctx context.Context) ([]byte, error) {
	defer j.stayHere()()
	return backend.Sketch(ctx, j.Config, backend.Options{Progress: j.Progress, Place: j.Team.Place})
}

// stayHere takes the launcher from a run that is sampled elsewhere, and returns the function that gives it back.
func (j Job) stayHere() (restore func()) {
	launcher := j.Config.Backend.Launcher
	if j.Elsewhere {
		j.Config.Backend.Launcher = nil
	}
	return func() { j.Config.Backend.Launcher = launcher }
}

// OutliveSignals keeps a sampler going through a hang-up or a closed pipe, and lets it finish its
// checkpoint when a scheduler repeats SIGTERM. Ignoring them would be passed on to the workers.
func OutliveSignals() {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP, syscall.SIGPIPE, syscall.SIGTERM)
}
