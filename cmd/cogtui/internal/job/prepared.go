package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"sync/atomic"

	"cogtui/backend"
	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/configs"
	"cogtui/sampler"
	"cogtui/sampler/record"
	"cogtui/sampler/run"
	"cogtui/sampler/rundir"
)

// prepared is a job whose config has passed every check.
type prepared struct {
	Job
	backend *backend.Backend
	run     *run.Run
	notes   []string
	// writer is nil until the directory exists, which is after the backend has been opened.
	writer atomic.Pointer[rundir.Writer]
}

func (p *prepared) checkSameRun(w *rundir.Writer) error {
	if found := p.run.Differences(w.Manifest(), p.backend.Identity()); len(found) > 0 {
		return cli.Usagef("cannot resume %s, because it would not be the same run:\n  %s", w.Dir(), strings.Join(found, "\n  "))
	}
	return nil
}

// prepare opens the backend and checks the sampler against it. It makes no directory, and reads the
// runs that the config starts from only if it inherits.
func (j Job) prepare(ctx context.Context, inherits bool) (*prepared, error) {
	if j.Progress == nil {
		j.Progress = io.Discard
	}
	p := &prepared{Job: j}
	for _, warn := range []func(*configs.Config) string{j.Warn, j.Team.Crowding} {
		if warn == nil {
			continue
		}
		if warning := warn(j.Config); warning != "" {
			p.note("warning: " + warning)
		}
	}
	if note := j.Team.Note(); note != "" {
		p.note(note)
	}
	options := backend.Options{
		DataDir: j.Data, Progress: j.Progress, Log: p.workerLog, Event: p.logEvent, Place: j.Team.Place,
		AllowChanges: j.AllowChanges, SameInput: j.sameInput, Offered: j.Offered,
	}
	if j.exists {
		options.Run = j.Out
	}
	var err error
	if p.backend, err = backend.Open(ctx, j.Config, options); err != nil {
		return nil, err
	}
	for _, note := range p.backend.Notes() {
		p.note(note)
	}
	return p, p.plan(ctx, inherits)
}

// plan checks the sampler against the backend.
func (p *prepared) plan(ctx context.Context, inherits bool) (err error) {
	j := p.Job
	plan := run.Plan{
		Model:    p.backend.Model(),
		Settings: j.Config.Sampler,
		Chains:   j.Config.Chains,
		Seed:     j.Config.Seed,
		Goal:     record.Goal(j.Config.Stop),
		Start:    func(ctx context.Context, chain int) (run.Likelihood, error) { return p.backend.Start(ctx, chain) },
		Ready:    p.announce,
		KeepGoal: p.keepGoal,
		From:     j.Config.From,
		Tapes:    int64(j.Config.Tapes),
	}
	if inherits {
		var notes []string
		plan, notes = plan.Inherit(ctx)
		for _, note := range notes {
			p.note(note)
		}
	}
	if j.Stage != nil {
		j.Stage(&plan)
	}
	p.run, err = run.New(plan)
	if setting := new(sampler.SettingError); errors.As(err, &setting) {
		err = j.Config.Errorf("sampler."+setting.Key, "%w", err)
	}
	return cmp.Or(err, ctx.Err())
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
	if p.replace {
		if err := remove(ctx, p.Out); err != nil {
			return nil, err
		}
	}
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
