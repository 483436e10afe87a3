package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"cogtui/cmd/cogtui/internal/grid"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

func ctlVerbs() []string {
	return []string{"engines", "release", "cancel", "burnin", "pause", "continue", "stop", "exclude", "include", "restart", "reheat", "overhaul", "pace", "goal", "modes"}
}

func newCtlCommand() *cobra.Command {
	var chain int
	cmd := &cobra.Command{
		Use:   "ctl DIR COMMAND [ARG]...",
		Short: "Steer a run, as the monitor's keys do",
		Long: `Steer a run, from any host that shares its directory. Without --chain, a command is for all chains.

  engines NAME=P...   set relative probabilities at the next overhaul; NAME=auto releases one
  release [NAME]...   let the engines named, or all, tune themselves again
  cancel              drop a change of engines that is still pending
  overhaul            overhaul at the next step
  burnin STEP         leave out the steps up to STEP; "none" clears the mark
  exclude, include    leave a chain out of the statistics, or count it again
  restart             move a chain to a healthy one, with a new burn-in
  reheat              anneal again
  goal KEY=VALUE...   move the stopping rule: ess, r_minus_1, accepted or slow_calls; 0 for off
  modes               look harder for separate modes, beside the sampling
  pause, continue     hold the chains, or let them go
  pace N              take at most N steps a second in each chain; 0 for no limit
  stop                end the run with a checkpoint; given a folder of runs, end its sampling

burnin, exclude and include also work on a run that has ended, and on another sampler's chains.
No command deletes a sample.`,
		Example: `  cogtui ctl runs/paper1 engines degeneracy=0.6 fast=auto
  cogtui ctl runs/paper1 burnin 3000
  cogtui ctl runs/paper1 restart --chain 5
  cogtui ctl runs/paper1 goal ess=4000
  cogtui ctl runs/paper1 stop`,
		Args: arguments(2, math.MaxInt),
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			switch len(args) {
			case 0:
				return nil, cobra.ShellCompDirectiveFilterDirs
			case 1:
				return ctlVerbs(), cobra.ShellCompDirectiveNoFileComp
			}
			return nil, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("chain") && chain < 1 {
				return usagef("--chain is %d; chains count from 1", chain)
			}
			commands, err := parseCtl(args[1], args[2:])
			if err != nil {
				return err
			}
			for _, command := range commands {
				command.Chain = chain
				if err := control(cmd.Context(), args[0], command); err != nil {
					return err
				}
				fmt.Fprintln(cmd.OutOrStdout(), printable(acknowledgement(command)+annealedPast(args[0], command)))
			}
			return nil
		},
	}
	cmd.Flags().IntVar(&chain, "chain", 0, "only chain `N`")
	return cmd
}

func parseCtl(verb string, args []string) ([]record.Command, error) {
	command := record.Command{Verb: record.Verb(verb)}
	var err error
	switch {
	case !slices.Contains(ctlVerbs(), verb):
		return nil, usagef("%q is not a command; use one of %s", verb, strings.Join(ctlVerbs(), ", "))
	case command.Verb == record.SetEngines:
		return parseEngines(args)
	case command.Verb == record.Release:
		command.Names = append(command.Names, args...)
	case command.Verb == record.MarkBurnIn && slices.Equal(args, []string{"none"}):
		command.Step = -1
	case command.Verb == record.MarkBurnIn:
		if command.Step, err = strconv.ParseInt(strings.Join(args, " "), 10, 64); err != nil || command.Step < 0 {
			return nil, usagef(`burnin takes one step number, or "none" to clear the mark`)
		}
	case command.Verb == record.SetPace:
		if command.Pace, err = strconv.ParseFloat(strings.Join(args, " "), 64); err != nil {
			return nil, usagef("pace takes one number of steps a second")
		}
	case command.Verb == record.SetGoal:
		command.Goal = map[string]float64{}
		for _, arg := range args {
			key, value, _ := strings.Cut(strings.TrimPrefix(arg, "stop."), "=")
			if command.Goal[key], err = strconv.ParseFloat(value, 64); err != nil {
				return nil, usagef("%q is not KEY=NUMBER, as in ess=2000", arg)
			}
		}
	case len(args) > 0:
		return nil, usagef("%s takes no argument, but got %q; name a chain with --chain", verb, args[0])
	}
	return []record.Command{command}, nil
}

func parseEngines(args []string) ([]record.Command, error) {
	set := record.Command{Verb: record.SetEngines, Engines: map[string]float64{}}
	release := record.Command{Verb: record.Release}
	for _, arg := range args {
		name, value, _ := strings.Cut(arg, "=")
		p, err := strconv.ParseFloat(value, 64)
		switch {
		case value == "auto":
			release.Names = append(release.Names, name)
		case err != nil || !(p >= 0) || math.IsInf(p, 0):
			return nil, usagef("%q is not NAME=P with a probability of 0 or more, or NAME=auto", arg)
		default:
			set.Engines[name] = p
		}
	}
	switch {
	case len(release.Names) == 0:
		return []record.Command{set}, nil
	case len(set.Engines) == 0:
		return []record.Command{release}, nil
	}
	return []record.Command{release, set}, nil
}

// control sends a command. For stop it also waits, so that a script may resume at once.
func control(ctx context.Context, path string, command record.Command) error {
	if grid.Is(path) && command.Verb == record.Stop {
		return stopGrid(ctx, path, command)
	}
	reader, err := rundir.Open(path)
	if err != nil {
		return err
	}
	if err := reader.Send(command); errors.As(err, new(*rundir.CommandError)) {
		return usagef("%w", err)
	} else if err != nil || command.Verb != record.Stop {
		return err
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		if live, err := rundir.Probe(ctx, path); !live || ctx.Err() != nil {
			return errors.Join(err, ctx.Err())
		}
	}
	return errors.New("the sampler has been told to stop, but has not done so within a minute")
}

// stopGrid stops the run whose turn it is, and so the grid. If that was just finishing, it stops the next.
func stopGrid(ctx context.Context, dir string, stop record.Command) (err error) {
	live := grid.Live(ctx, dir)
	if live == "" {
		return usagef("no run in %s is being sampled", dir)
	}
	for ; live != "" && err == nil; live = grid.Live(ctx, dir) {
		err = control(ctx, live, stop)
	}
	return err
}

func acknowledgement(c record.Command) string {
	whom, when := "all chains", ""
	if c.Chain != 0 {
		whom = fmt.Sprintf("chain %d", c.Chain)
	}
	switch c.Verb {
	case record.Stop:
		return "stopped"
	case record.SetEngines, record.Release:
		when = ", at the next overhaul"
	case record.Restart, record.Reheat, record.OverhaulNow, record.SeekModes:
		when = ", at the next step"
	}
	return whom + ": " + rundir.Describe(c) + when
}

// annealedPast says so if a burn-in mark lies before the first sample of every chain that it is for.
func annealedPast(path string, c record.Command) string {
	if c.Verb != record.MarkBurnIn || c.Step < 0 {
		return ""
	}
	reader, err := rundir.Open(path)
	if err != nil {
		return ""
	}
	s, err := reader.Poll()
	if err != nil || s.Status == nil || slices.ContainsFunc(s.Status.Chains, func(chain record.Chain) bool {
		return (c.Chain == 0 || c.Chain == chain.ID) && (len(chain.Segments) == 0 || chain.Segments[0].Step <= c.Step)
	}) {
		return ""
	}
	return ", which leaves out no sample: annealing ended later, and its steps never count"
}
