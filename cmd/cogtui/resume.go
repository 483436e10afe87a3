package main

import (
	"bytes"
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"cogtui/cmd/cogtui/internal/grid"
	"cogtui/cmd/cogtui/internal/job"
	"cogtui/sampler/record"
)

func newResumeCommand() *cobra.Command {
	var data string
	var sets []string
	var mode modeFlags
	cmd := &cobra.Command{
		Use:   "resume DIR",
		Short: "Go on with a run, or a folder of runs, from the checkpoints",
		Long: `Go on with a run that was stopped, died or finished. --set can change the stopping rule and
how workers run. A change to the model or the data is refused, and no sample is lost by trying.
Given a folder of runs, it goes on with each in turn. One that has finished is left alone, unless
there is a --set.`,
		Example: `  cogtui resume runs/paper2
  cogtui resume runs/paper2 --set stop.ess=4000 --detach`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if grid.Is(args[0]) {
				return mode.launchGrid(cmd, args, args[0], data, sets, func(g *grid.Grid) error { return g.Open(sets) })
			}
			return mode.launch(cmd, args, args[0], func(ctx context.Context, j job.Job) (record.Status, error) {
				j.Out, j.Data = args[0], data
				return j.Resume(ctx, sets)
			})
		},
	}
	addDataFlag(cmd, &data)
	addSetFlag(cmd, &sets)
	addModeFlags(cmd, &mode)
	return cmd
}

// resumeDetached starts the sampler of a run in the background, and prints nothing.
func resumeDetached(dir string) error {
	var said bytes.Buffer
	_, err := spawnSampler(context.Background(), []string{"resume", backgroundArg, "--", dir}, &said)
	if _, message, found := strings.Cut("\n"+said.String(), "\ncogtui: "); err != nil && found {
		return errors.New(strings.TrimSpace(message))
	}
	return err
}
