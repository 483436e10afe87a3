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
	// Out, if set, is told how the run stands once the screen has closed.
	Out io.Writer
}

// Run shows the run at path on the terminal of standard input and output, until the user quits,
// the terminal hangs up or ctx ends. None of those is an error, and the terminal is restored.
func Run(ctx context.Context, path string, o Options) error {
	reader, err := rundir.Open(path)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGHUP)
	defer stop()

	theme := draw.Detect(os.Getenv)
	theme.ASCII = theme.ASCII || o.ASCII
	// Each stage takes well under a hundredth of a core; a demo is there to be watched, and takes more.
	tempo := feed.Tempo{Poll: time.Second, Rest: 150}
	if o.Demo {
		tempo = feed.Tempo{Poll: 100 * time.Millisecond, Rest: 6}
	}
	source := feed.New(reader, o.BurnIn, tempo)
	m := newModel(theme, source, reader.Send, o)
	program := tea.NewProgram(m, tea.WithAltScreen(), tea.WithoutSignalHandler(), tea.WithFPS(80))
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
	if _, err := program.Run(); err != nil && ctx.Err() == nil && !errors.Is(err, syscall.EIO) {
		return fmt.Errorf("the monitor: %w", err)
	}
	if m.err == nil && o.Out != nil {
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
