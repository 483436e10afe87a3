// Package ui is the monitor: it shows a run in the terminal and sends it the user's commands.
//
// It knows a run only through its files. Package feed reads and analyses them in the background,
// package panel draws them, and the model here routes keys and lays the panels out.
package ui

import (
	"context"
	"errors"
	"fmt"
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
	// Resume, if set, starts a new sampler for a run whose last one has gone.
	Resume func() error
	// ResumeAt is the same for whichever run is opened from a folder of several.
	ResumeAt func(path string) error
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
	return monitor(ctx, newMonitor(theme, reader, path, o), path)
}

func newMonitor(theme *draw.Theme, reader *rundir.Reader, path string, o Options) *model {
	if o.Resume == nil && o.ResumeAt != nil {
		o.Resume = func() error { return o.ResumeAt(path) }
	}
	// Each stage takes well under a hundredth of a core; a demo is there to be watched, and takes more.
	tempo := feed.Tempo{Poll: time.Second, Rest: 150}
	if o.Demo {
		tempo = feed.Tempo{Poll: 100 * time.Millisecond, Rest: 6}
	}
	return newModel(theme, feed.New(reader, o.BurnIn, tempo), reader.Send, o)
}

func newProgram(m tea.Model, mouse bool) *tea.Program {
	options := []tea.ProgramOption{tea.WithAltScreen(), tea.WithoutSignalHandler(), tea.WithFPS(80)}
	if mouse {
		options = append(options, tea.WithMouseCellMotion())
	}
	return tea.NewProgram(m, options...)
}

// play runs a program to its end. A terminal that has gone is no error.
func play(ctx context.Context, program *tea.Program) error {
	if _, err := program.Run(); err != nil && ctx.Err() == nil && !errors.Is(err, syscall.EIO) {
		return fmt.Errorf("the monitor: %w", err)
	}
	return nil
}

func monitor(ctx context.Context, m *model, path string) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	program, source, o := newProgram(m, !m.mouseOff), m.feed, m.options
	go func() {
		// Long chains are nearly all of the heap and hold no pointers, so collecting often is cheap,
		// and the default would double their memory. On a small heap it would only waste time.
		thrift := sync.OnceFunc(func() { debug.SetGCPercent(25) })
		program.Send(closeMsg{source.Run(ctx, func(f feed.Frame) {
			if f.Snapshot != nil && long(f.Snapshot) {
				thrift()
			}
			program.Send(f)
		})})
	}()
	if err := play(ctx, program); err != nil {
		return err
	}
	if m.err == nil && o.Out != nil && !m.returning {
		_, _ = io.WriteString(o.Out, m.farewell(path)) // the terminal may have gone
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
