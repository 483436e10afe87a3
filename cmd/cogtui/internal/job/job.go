// Package job is the life of a run in this process: checked, given a directory, sampled or resumed.
package job

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"strings"
	"sync/atomic"
	"syscall"

	"cogtui/backend"
	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/cmd/cogtui/internal/ranks"
	"cogtui/configs"
	"cogtui/sampler"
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

	AllowChanges bool // a resume takes code that has been edited for the same model

	exists    bool // Out holds the run
	sameInput bool // the config's input file must be the one that the run keeps
	replace   bool // Out holds a run that is to go
}

// Func completes a job and samples it in this process.
type Func func(context.Context, Job) (record.Status, error)

// prepared is a job whose config has passed every check.
type prepared struct {
	Job
	backend *backend.Backend
	run     *run.Run
	notes   []string
	// writer is nil until the directory exists, which is after the backend has been opened.
	writer atomic.Pointer[rundir.Writer]
}

// Start makes the run directory and samples until the run ends or ctx does.
func (j Job) Start(ctx context.Context) (record.Status, error) {
	if err := j.CheckNew(); err != nil {
		return record.Status{}, err
	}
	j.Team.Adapt(j.Config)
	p, err := j.prepare(ctx)
	if err == nil && j.replace {
		err = remove(ctx, j.Out)
	}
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

// CheckNew refuses a config that asks for no run, and a run directory that is taken.
func (j Job) CheckNew() error {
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
	if j.Config, err = load(w.ConfigPath()); err != nil {
		return record.Status{}, err
	}
	p, err := j.prepare(ctx)
	if err != nil {
		return record.Status{}, err
	}
	if err := p.checkSameRun(w); err != nil {
		return record.Status{}, err
	}
	return p.sample(ctx, w)
}

// Reserve makes every check of Start, or of Resume if the run exists, and samples nothing. It returns
// the run's directory, locked.
func (j Job) Reserve(ctx context.Context, exists bool) (*rundir.Writer, error) {
	// The launcher is for where the run will be sampled: srun would queue from here.
	launcher := j.Config.Backend.Launcher
	j.Config.Backend.Launcher, j.exists = nil, exists
	p, err := j.prepare(ctx)
	j.Config.Backend.Launcher = launcher
	if err != nil {
		return nil, err
	}
	if !exists {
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

func (p *prepared) checkSameRun(w *rundir.Writer) error {
	if found := p.run.Differences(w.Manifest(), p.backend.Identity()); len(found) > 0 {
		return cli.Usagef("cannot resume %s, because it would not be the same run:\n  %s", w.Dir(), strings.Join(found, "\n  "))
	}
	return nil
}

// prepare opens the backend and checks the sampler against it. It makes no directory.
func (j Job) prepare(ctx context.Context) (*prepared, error) {
	if j.Progress == nil {
		j.Progress = io.Discard
	}
	p := &prepared{Job: j}
	for _, warn := range []func(*configs.Config) string{j.Warn, j.Team.Crowding} {
		if warn != nil && warn(j.Config) != "" {
			p.note("warning: " + warn(j.Config))
		}
	}
	if note := j.Team.Note(); note != "" {
		p.note(note)
	}
	options := backend.Options{
		DataDir: j.Data, Progress: j.Progress, Log: p.workerLog, Event: p.logEvent, Place: j.Team.Place,
		AllowChanges: j.AllowChanges, SameInput: j.sameInput,
	}
	if j.exists {
		options.Run = j.Out
	}
	var err error
	if p.backend, err = backend.Open(ctx, j.Config, options); err != nil {
		return nil, err
	}
	plan := run.Plan{
		Model:    p.backend.Model(),
		Settings: j.Config.Sampler,
		Chains:   j.Config.Chains,
		Seed:     j.Config.Seed,
		Goal:     record.Goal(j.Config.Stop),
		Start:    func(ctx context.Context, chain int) (run.Likelihood, error) { return p.backend.Start(ctx, chain) },
		Ready:    p.announce,
		KeepGoal: p.keepGoal,
	}
	if j.Stage != nil {
		j.Stage(&plan)
	}
	p.run, err = run.New(plan)
	if setting := new(sampler.SettingError); errors.As(err, &setting) {
		err = j.Config.Errorf("sampler."+setting.Key, "%w", err)
	}
	if err != nil {
		return nil, err
	}
	for _, note := range p.backend.Notes() {
		p.note(note)
	}
	return p, nil
}

// note prints a remark, and keeps it for the event log since the monitor will soon cover it.
func (p *prepared) note(text string) {
	p.notes = append(p.notes, text)
	fmt.Fprintln(p.Progress, cli.Printable(text))
}

// keepGoal puts a goal in the run's config, from which a resume takes it.
func (p *prepared) keepGoal(goal record.Goal) error {
	config := *p.Config
	config.Stop = configs.Stop(goal)
	return p.writer.Load().WriteConfig(config.Resolved())
}

func (p *prepared) workerLog(chain int) string {
	if w := p.writer.Load(); w != nil {
		return rundir.WorkerLog(w.Dir(), chain)
	}
	return ""
}

func (p *prepared) logEvent(event record.Event) {
	if w := p.writer.Load(); w != nil {
		_ = w.Log(event) // a lasting fault ends the run at its next write
	}
}

func (p *prepared) announce() error {
	w := p.writer.Load()
	// A resume's changes are kept only once the checkpoints have been found to fit them.
	if p.exists {
		if err := errors.Join(w.WriteConfig(p.Config.Resolved()), p.backend.Keep(w.Dir())); err != nil {
			return err
		}
	}
	for _, note := range p.notes {
		p.logEvent(record.Event{Kind: "state", Message: note})
	}
	if p.Ready == nil {
		return nil
	}
	return p.Ready(w.Dir())
}

// create makes the directory: the one named, or else the first vacant one of the default names.
func (p *prepared) create(ctx context.Context) (*rundir.Writer, error) {
	manifest := record.Manifest{
		Cogtui:   cli.Version(),
		Name:     p.Config.Name,
		Theory:   p.backend.Theory(),
		Emulated: p.backend.Emulated(),
		Identity: p.backend.Identity(),
	}
	for {
		dir := p.Out
		if dir == "" {
			dir = DefaultOut(p.Config.Name)
		}
		w, err := p.run.Create(ctx, dir, manifest, p.Config.Resolved())
		if err == nil {
			if err = p.backend.Keep(dir); err == nil {
				return w, nil
			}
			w.Close()
		}
		if p.Out != "" || !errors.Is(err, fs.ErrExist) || rundir.Vacant(dir) == nil {
			return nil, err
		}
	}
}

func (p *prepared) sample(ctx context.Context, w *rundir.Writer) (record.Status, error) {
	if err := w.ShareCommands(p.Config.Control == "group"); err != nil {
		return record.Status{}, err
	}
	p.writer.Store(w)
	return p.run.Sample(ctx, w)
}

// OutliveSignals keeps a sampler going through a hang-up or a closed pipe, and lets it finish its
// checkpoint when a scheduler repeats SIGTERM. Ignoring them would be passed on to the workers.
func OutliveSignals() {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP, syscall.SIGPIPE, syscall.SIGTERM)
}
