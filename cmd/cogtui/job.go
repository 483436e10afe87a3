package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"sync/atomic"

	"cogtui/backend"
	"cogtui/configs"
	"cogtui/sampler"
	"cogtui/sampler/record"
	"cogtui/sampler/run"
	"cogtui/sampler/rundir"
)

// job samples a run in this process.
type job struct {
	config   *configs.Config // resume reads it from the directory
	data     string          // --data
	out      string          // the run directory; start picks one under runs/ if it is empty
	pace     float64
	jam      int
	progress io.Writer              // for what the backend installs and has to say; may be nil
	ready    func(dir string) error // called once the directory is fit to watch; may be nil
}

// prepared is a job whose config has passed every check.
type prepared struct {
	job
	backend *backend.Backend
	run     *run.Run
	notes   []string
	// writer is nil until the directory exists, which is after the backend has been opened.
	writer atomic.Pointer[rundir.Writer]
}

// start makes the run directory and samples until the run ends or ctx does.
func (j job) start(ctx context.Context) (record.Status, error) {
	if err := j.checkOut(); err != nil {
		return record.Status{}, err
	}
	p, err := j.prepare(ctx, crowdingWarning(j.config, thisHost()))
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

func (j job) checkOut() error {
	if j.out == "" {
		return nil
	}
	if err := rundir.Vacant(j.out); err != nil {
		return usageError{err}
	}
	return nil
}

// resume goes on with the run in j.out, with changes to its config.
func (j job) resume(ctx context.Context, sets []string) (record.Status, error) {
	w, err := rundir.Resume(ctx, j.out)
	if err != nil {
		return record.Status{}, err
	}
	defer w.Close()
	if j.config, err = reloadConfig(w.ConfigPath(), sets); err != nil {
		return record.Status{}, err
	}
	ready := j.ready
	j.ready = func(dir string) error {
		// The changes are kept only once the checkpoints have been found to fit them.
		if err := w.WriteConfig(j.config.Resolved()); err != nil || ready == nil {
			return err
		}
		return ready(dir)
	}
	p, err := j.prepare(ctx, crowdingWarning(j.config, thisHost()))
	if err != nil {
		return record.Status{}, err
	}
	if err := p.checkSameRun(w); err != nil {
		return record.Status{}, err
	}
	return p.sample(ctx, w)
}

func (p *prepared) checkSameRun(w *rundir.Writer) error {
	if found := p.run.Differences(w.Manifest(), p.backend.Identity()); len(found) > 0 {
		return usagef("cannot resume %s, because it would not be the same run:\n  %s", w.Dir(), strings.Join(found, "\n  "))
	}
	return nil
}

// prepare opens the backend and checks the sampler against it. It makes no directory.
func (j job) prepare(ctx context.Context, warning string) (*prepared, error) {
	if j.progress == nil {
		j.progress = io.Discard
	}
	p := &prepared{job: j}
	if warning != "" {
		p.note("warning: " + warning)
	}
	var err error
	p.backend, err = backend.Open(ctx, j.config, backend.Options{
		DataDir:  j.data,
		Progress: j.progress,
		Log:      p.workerLog,
		Event:    p.logEvent,
	})
	if err != nil {
		return nil, err
	}
	p.run, err = run.New(run.Plan{
		Model:    p.backend.Model(),
		Settings: j.config.Sampler,
		Chains:   j.config.Chains,
		Seed:     j.config.Seed,
		Goal:     record.Goal(j.config.Stop),
		Start:    func(ctx context.Context, chain int) (run.Likelihood, error) { return p.backend.Start(ctx, chain) },
		Ready:    p.announce,
		Pace:     j.pace,
		Jam:      j.jam,
	})
	if setting := new(sampler.SettingError); errors.As(err, &setting) {
		err = j.config.Errorf("sampler."+setting.Key, "%w", err)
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
	fmt.Fprintln(p.progress, printable(text))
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
	for _, note := range p.notes {
		p.logEvent(record.Event{Kind: "state", Message: note})
	}
	if p.ready == nil {
		return nil
	}
	return p.ready(p.writer.Load().Dir())
}

// create makes the directory: the one named, or else the first vacant one of the default names.
func (p *prepared) create(ctx context.Context) (*rundir.Writer, error) {
	manifest := record.Manifest{
		Cogtui:   releaseVersion(),
		Name:     p.config.Name,
		Theory:   p.backend.Theory(),
		Emulated: p.backend.Emulated(),
		Identity: p.backend.Identity(),
	}
	for {
		dir := p.out
		if dir == "" {
			dir = defaultOut(p.config.Name)
		}
		w, err := p.run.Create(ctx, dir, manifest, p.config.Resolved())
		if p.out != "" || !errors.Is(err, fs.ErrExist) || rundir.Vacant(dir) == nil {
			return w, err
		}
	}
}

// defaultOut returns runs/NAME, or if that is taken runs/NAME-2 and so on.
func defaultOut(name string) string {
	first := filepath.Join("runs", fileName(name))
	dir := first
	for n := 2; errors.Is(rundir.Vacant(dir), fs.ErrExist); n++ {
		dir = fmt.Sprintf("%s-%d", first, n)
	}
	return dir
}

func (p *prepared) sample(ctx context.Context, w *rundir.Writer) (record.Status, error) {
	if err := w.ShareCommands(p.config.Control == "group"); err != nil {
		return record.Status{}, err
	}
	p.writer.Store(w)
	return p.run.Sample(ctx, w)
}
