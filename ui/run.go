// Package ui is the monitor: it shows a run in the terminal and sends it the user's commands.
//
// It knows a run only through its files. Package feed reads and analyses them in the background,
// package panel draws them, and the model here routes keys and lays the panels out.
package ui

import (
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"sync"
	"syscall"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/sampler/rundir"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
	_ "cogtui/ui/noquery" // keeps bubbletea's init from waiting on the terminal
)

// Options changes how a run is shown. The zero value suits most callers.
type Options struct {
	ASCII  bool     // draw in plain ASCII, whatever the locale
	BurnIn *float64 // a step, or a fraction below 1, in place of the marks until the user sets one
	// Demo says that the run is paced for watching and ends with the monitor.
	Demo bool
	// Race, if set, has a demo tell its story.
	Race *Race
	// Resume, if set, starts a new sampler for a run whose last one has gone.
	Resume func() error
	// ResumeAt is the same for whichever run is opened from a folder of several.
	ResumeAt func(path string) error
	// Through, if set, stands between each run and the monitor, as to add derived parameters.
	Through func(feed.Source) feed.Source
	// Out, if set, is told how the run stands once the screen has closed.
	Out io.Writer
}

// Run shows the run at path on the terminal of standard input and output, until the user quits,
// the terminal hangs up or ctx ends. None of those is an error, and the terminal is restored.
// Of a folder with several runs it shows a list.
func Run(ctx context.Context, path string, o Options) error {
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGHUP)
	defer stop()
	theme := draw.Detect(os.Getenv)
	theme.ASCII = theme.ASCII || o.ASCII

	reader, err := rundir.Open(path)
	if errors.As(err, new(*rundir.SeveralError)) {
		return browse(ctx, theme, path, o)
	} else if err != nil {
		return err
	}
	m := newMonitor(theme, reader, path, o)
	if o.Race != nil {
		return race(ctx, m, path)
	}
	return monitor(ctx, m, path)
}

func newMonitor(theme *draw.Theme, reader *rundir.Reader, path string, o Options) *model {
	if o.Resume == nil && o.ResumeAt != nil {
		o.Resume = func() error { return o.ResumeAt(path) }
	}
	// Each stage takes well under a hundredth of a core.
	tempo := feed.Tempo{Poll: time.Second, Rest: 150}
	if o.Demo {
		tempo = demoTempo()
	}
	var source feed.Source = reader
	if o.Through != nil {
		source = o.Through(reader)
	}
	return newModel(theme, feed.New(source, o.BurnIn, tempo), reader.Send, o)
}

// demoTempo is quick, since a demo is there to be watched.
func demoTempo() feed.Tempo { return feed.Tempo{Poll: 200 * time.Millisecond, Rest: 15} }

func monitor(ctx context.Context, m *model, path string) error {
	// Long chains are nearly all of the heap and hold no pointers, so collecting often is cheap,
	// and the default would double their memory. On a small heap it would only waste time.
	thrift := sync.OnceFunc(func() { debug.SetGCPercent(25) })
	err := play(ctx, m, func(ctx context.Context, send func(tea.Msg)) error {
		return m.feed.Run(ctx, func(f feed.Frame) {
			if f.Snapshot != nil && long(f.Snapshot) {
				thrift()
			}
			send(f)
		})
	})
	if err != nil {
		return err
	}
	if m.err == nil && m.options.Out != nil && !m.returning {
		_, _ = io.WriteString(m.options.Out, m.farewell(path)) // the terminal may have gone
	}
	return m.err
}

// long says whether the chains hold more than a few million numbers.
func long(s *rundir.Snapshot) bool {
	n := 0
	for _, c := range s.Chains {
		n += len(c.Weights) * len(c.Columns)
	}
	return n > 1<<21
}
