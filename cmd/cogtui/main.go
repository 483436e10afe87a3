// Command cogtui runs Markov chains over CAMB and shows them live in the terminal.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"unicode"

	"github.com/charmbracelet/x/ansi"

	"cogtui/configs"
)

// The exit statuses, beside 0.
const (
	exitFailure = 1
	exitUsage   = 2
)

func main() {
	ctx, restore := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks the command to end; a second one ends it.
	context.AfterFunc(ctx, restore)
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// execute runs one command line and returns its exit status.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := guard(func() error { return root.ExecuteContext(ctx) })
	if err == nil {
		return 0
	}
	if reported := reportedError(0); errors.As(err, &reported) {
		return int(reported)
	}
	message := printable(err.Error())
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		message = "interrupted"
	}
	_, _ = fmt.Fprintln(stderr, "cogtui:", message)
	return exitStatus(err)
}

func exitStatus(err error) int {
	if errors.As(err, new(usageError)) || errors.As(err, new(*configs.Error)) {
		return exitUsage
	}
	return exitFailure
}

// usageError is a mistake on the command line.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// guard calls f and turns a panic into an error. Every goroutine of a command runs under it.
func guard(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error in version %s: %v", releaseVersion(), cause)
		}
	}()
	return f()
}

// printable keeps text from files and workers from steering the terminal. Lines and tabs stay.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r == '\n' || r == '\t' || unicode.IsGraphic(r) {
			return r
		}
		return -1
	}, ansi.Strip(strings.ToValidUTF8(text, "?")))
}
