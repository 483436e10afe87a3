package grid

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync"

	"github.com/google/renameio/v2"
	"golang.org/x/sync/errgroup"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/configs"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// waits is the message of a run that has been made and not begun.
const waits = "waiting for its turn; if no run of the folder is going, 'cogtui resume' on the folder goes on"

// Make checks each run that is yet to be made, and gives it its directory. First one call of each model
// shows what it reads from the theory, so that all who share a theory can record it all.
func (g *Grid) Make(ctx context.Context) error {
	for _, m := range g.members {
		if live, _ := rundir.Probe(ctx, g.path(m)); live {
			return cli.Usagef("%s is being sampled; watch the folder with 'cogtui attach', or stop it first", g.path(m))
		}
	}
	if err := g.record(); err != nil {
		return err
	}
	g.eachNew(ctx, func(m *member, progress io.Writer) error {
		if m.config.Backend.Kind != configs.KindCobaya {
			return nil
		}
		j := g.Job
		j.Config, j.Progress = m.config, progress
		needs, err := j.Sketch(ctx)
		if err != nil {
			return err
		}
		return renameio.WriteFile(g.file(m.name, sketchEnding), needs, 0o644)
	})
	var offered []string
	for _, m := range g.members {
		if g.readSketch(m); m.sketch != nil && m.err == nil {
			offered = append(offered, g.file(m.name, sketchEnding))
		}
	}
	g.relate()
	g.eachNew(ctx, func(m *member, progress io.Writer) error {
		j := g.Job
		j.Config, j.Out, j.Offered, j.Progress = m.config, g.path(m), offered, progress
		if m.replaces {
			if err := j.Displace(); err != nil {
				return err
			}
		}
		w, err := j.Reserve(ctx, false)
		if err != nil {
			return err
		}
		defer w.Close()
		status, err := w.Status()
		m.job, status.State, status.Message = &j, record.Stopped, waits
		return errors.Join(err, w.WriteStatus(status), g.forget(m, configEnding))
	})
	return ctx.Err()
}

// eachNew does some work for each run that is yet to be made, for as many at once as a run has chains.
func (g *Grid) eachNew(ctx context.Context, do func(m *member, progress io.Writer) error) {
	var todo []*member
	most := 1
	for _, m := range g.members {
		if !m.exists && m.err == nil {
			todo, most = append(todo, m), max(most, min(m.config.Chains, runtime.GOMAXPROCS(0)))
		}
	}
	var tasks errgroup.Group
	var printing sync.Mutex
	tasks.SetLimit(most)
	for _, m := range todo {
		tasks.Go(func() error {
			err := cli.Guard(func() error { return do(m, &labelled{out: g.Job.Progress, label: m.name, mu: &printing}) })
			printing.Lock()
			defer printing.Unlock()
			if err != nil && ctx.Err() == nil {
				g.fail(m, err)
			}
			return nil
		})
	}
	_ = tasks.Wait() // each failure is its run's own
}

// labelled puts a run's name before each line.
type labelled struct {
	out   io.Writer
	label string
	mu    *sync.Mutex
	rest  []byte
}

func (l *labelled) Write(text []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for l.rest = append(l.rest, text...); ; {
		line, rest, whole := bytes.Cut(l.rest, []byte("\n"))
		if !whole {
			return len(text), nil
		}
		l.rest = rest
		fmt.Fprintf(l.out, "%s: %s\n", l.label, line)
	}
}
