// Command cogtui runs Markov chains over CAMB and shows them live in the terminal.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"cogtui/cmd/cogtui/internal/cli"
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
	if errors.As(err, new(cli.UsageError)) || errors.As(err, new(*configs.Error)) {
		return exitUsage
	}
	return exitFailure
}

// Short names for what nearly every command uses.

func usagef(format string, args ...any) error { return cli.Usagef(format, args...) }
func guard(f func() error) error              { return cli.Guard(f) }
func printable(text string) string            { return cli.Printable(text) }
