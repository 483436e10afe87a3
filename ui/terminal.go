package ui

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"
	"golang.org/x/term"

	"cogtui/ui/draw"
)

// screen is a model that draws on a canvas.
type screen interface {
	tea.Model
	canvas() draw.Canvas
	takesMouse() bool
}

// terminal shows a screen. bubbletea reads the keys and runs the commands, but does not draw: its renderer
// wakes at a fixed rate even if nothing changes, and sends whole lines. This one sends the cells that
// have changed, when they do.
type terminal struct {
	screen
	modes *term.State // the user's, while the terminal is ours
	shown draw.Canvas
	mouse bool
	err   error
}

// redrawMsg asks for the whole screen to be sent again.
type redrawMsg struct{}

// play shows a screen until it quits, with source sending it messages. A terminal that has gone is no error.
func play(ctx context.Context, s screen, source func(ctx context.Context, send func(tea.Msg)) error) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	t := &terminal{screen: s}
	program := tea.NewProgram(t, tea.WithoutRenderer(), tea.WithoutSignalHandler(), tea.WithFilter(t.filter))
	resized := make(chan os.Signal, 1)
	signal.Notify(resized, syscall.SIGWINCH)
	defer signal.Stop(resized)
	go func() { program.Send(closeMsg{source(ctx, program.Send)}) }()
	go func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-resized:
				program.Send(redrawMsg{})
			}
		}
	}()
	err := t.take()
	if err == nil {
		defer t.giveBack()
		_, err = program.Run()
	}
	if err = errors.Join(err, t.err); err != nil && ctx.Err() == nil && !errors.Is(err, syscall.EIO) {
		return fmt.Errorf("the monitor: %w", err)
	}
	return nil
}

func (t *terminal) take() (err error) {
	if t.modes, err = term.MakeRaw(int(os.Stdin.Fd())); err == nil {
		t.write(ansi.SetModeAltScreenSaveCursor + ansi.HideCursor + ansi.SetModeBracketedPaste)
	}
	return err
}

func (t *terminal) giveBack() {
	if t.modes == nil {
		return
	}
	t.setMouse(false)
	t.write(ansi.ResetModeBracketedPaste + ansi.ResetModeAltScreenSaveCursor + ansi.ShowCursor)
	_ = term.Restore(int(os.Stdin.Fd()), t.modes) // fails only if the terminal has gone
	t.modes = nil
}

// write drops an error: a terminal that has gone also ends the reading of keys.
func (*terminal) write(text string) { _, _ = os.Stdout.WriteString(text) }

func (t *terminal) setMouse(on bool) {
	if on && !t.mouse {
		t.write(ansi.SetModeMouseButtonEvent + ansi.SetModeMouseExtSgr)
	} else if !on && t.mouse {
		t.write(ansi.ResetModeMouseButtonEvent + ansi.ResetModeMouseExtSgr)
	}
	t.mouse = on
}

// filter sees a message before bubbletea acts on it.
func (t *terminal) filter(_ tea.Model, msg tea.Msg) tea.Msg {
	switch msg.(type) {
	case tea.SuspendMsg:
		t.giveBack()
	case tea.ResumeMsg:
		if t.err = t.take(); t.err != nil {
			return tea.QuitMsg{}
		}
		return redrawMsg{}
	}
	return msg
}

func (t *terminal) Init() tea.Cmd { return tea.Batch(redraw, t.screen.Init()) }

func redraw() tea.Msg { return redrawMsg{} }

func (*terminal) View() string { return "" }

func (t *terminal) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	if _, whole := msg.(redrawMsg); whole {
		w, h, _ := term.GetSize(int(os.Stdout.Fd())) // a screen keeps its size if it is told of none
		msg, t.shown = tea.WindowSizeMsg{Width: w, Height: h}, draw.Canvas{}
	}
	_, cmd := t.screen.Update(msg)
	if next := t.canvas(); t.modes != nil && next.H > 0 {
		t.setMouse(t.takesMouse())
		if changes := next.Since(t.shown); changes != "" {
			// A terminal that knows this mode shows no frame half drawn.
			t.write(ansi.SetModeSynchronizedOutput + changes + ansi.ResetModeSynchronizedOutput)
		}
		t.shown = next
	}
	return t, cmd
}
