package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
	"cogtui/ui/summary"
)

// sampleHeadless samples in this process and prints how it goes.
func sampleHeadless(ctx context.Context, cmd *cobra.Command, sample sampleFunc) (record.Status, error) {
	outliveSignals()
	lines := &progressLines{out: cmd.OutOrStdout()}
	watching, stop := context.WithCancel(ctx)
	defer stop()
	var watcher sync.WaitGroup
	status, err := sample(ctx, job{progress: cmd.ErrOrStderr(), ready: func(dir string) error {
		lines.dir = dir
		watcher.Go(func() { lines.follow(watching) })
		return nil
	}})
	stop()
	watcher.Wait()
	if err != nil || lines.dir == "" {
		return status, err
	}
	word := textfile.ShellWord(lines.dir)
	next := "cogtui resume " + word
	if status.State == record.Finished {
		next = "cogtui summary " + word
		// A fresh reader, since the run may have taken back its open rows and written them again.
		lines.reader = nil
		lines.report(ctx, 0)
	}
	lines.say("%s: %s", status.State, status.Message)
	if status.Message != errTimeLimit.Error() {
		lines.say("next: %s", next)
	}
	return status, nil
}

// progressLines tells a log how a run goes.
type progressLines struct {
	out      io.Writer
	dir      string
	reader   *rundir.Reader
	analyser stats.Analyser
	began    bool
	told     map[findingKey]bool // the findings in the last report
}

type findingKey struct {
	kind    stats.Kind
	chain   int
	subject string
}

func (p *progressLines) say(format string, args ...any) {
	fmt.Fprintln(p.out, printable(fmt.Sprintf(format, args...)))
}

// follow prints a line after a second, and then ever more rarely, down to one a minute.
func (p *progressLines) follow(ctx context.Context) {
	const maxRows = 200_000 // so that a line costs the chains little
	for gap := time.Duration(0); ; gap = min(max(gap*3/2, time.Second), time.Minute) {
		select {
		case <-ctx.Done():
			return
		case <-time.After(gap):
			p.report(ctx, maxRows)
		}
	}
}

// report never ends the run: a fault in it is one more line.
func (p *progressLines) report(ctx context.Context, maxRows int) {
	err := guard(func() (err error) {
		if p.reader == nil {
			if p.reader, err = rundir.Open(p.dir); err != nil {
				return err
			}
			p.analyser = stats.Analyser{}
		}
		s, err := p.reader.ReadAll(ctx)
		if err != nil {
			return err
		}
		if !p.began {
			p.began = true
			m := s.Manifest
			p.say("%s on %s, method %s, %s, in %s", m.Name, m.Theory, m.Method, counted(m.Chains, "chain"), p.dir)
			if maxRows > 0 {
				return nil
			}
		}
		r := p.analyser.Analyse(s, stats.Options{MaxRows: maxRows})
		p.say("%s", progressLine(s, r))
		p.tell(r.Findings)
		return nil
	})
	if err != nil && ctx.Err() == nil {
		p.say("cannot report progress: %v", err)
	}
}

// tell prints each finding when it appears, and again if it turns into an alarm or out of one.
func (p *progressLines) tell(findings []stats.Finding) {
	now := map[findingKey]bool{}
	for _, f := range findings {
		key := findingKey{f.Kind, f.Chain, f.Subject}
		now[key] = f.Alarm
		if alarm, told := p.told[key]; told && alarm == f.Alarm {
			continue
		}
		line := fmt.Sprintf("  - %s: %s", f.Kind, f.Message)
		if f.Alarm {
			line = fmt.Sprintf("  ! %s: %s", f.Kind, f.Message)
		}
		if f.Remedy != nil {
			line += "\n    remedy: " + summary.CommandLine(p.dir, *f.Remedy)
		}
		p.say("%s", line)
	}
	p.told = now
}

func progressLine(s *rundir.Snapshot, r *stats.Report) string {
	if s.Status == nil {
		return string(s.State)
	}
	annealing, lambda := 0, 1.0
	for _, c := range s.Status.Chains {
		if c.Annealing {
			annealing, lambda = annealing+1, min(lambda, c.Lambda)
		}
	}
	phase := string(s.State)
	if s.State == record.Running && annealing > 0 {
		phase = fmt.Sprintf("annealing %d of %d, lambda %.3g", annealing, len(s.Status.Chains), lambda)
	} else if s.State == record.Running {
		phase = "sampling"
	}
	parts := []string{fmt.Sprintf("%8s", seconds(s.Status.Seconds)), phase, fmt.Sprintf("%d steps", totalSteps(s.Status)), fmt.Sprintf("%d slow calls", r.SlowCalls)}
	add := func(value float64, text string) {
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			parts = append(parts, text)
		}
	}
	ess := fmt.Sprintf("ESS %.0f", math.Floor(r.LeastESS))
	if goal := s.Status.Goal.ESS; goal > 0 {
		ess += fmt.Sprintf("/%.0f", goal)
	}
	add(r.LeastESS, ess)
	add(r.WorstRHat, fmt.Sprintf("R-hat %.3f", r.WorstRHat))
	if s.State == record.Running {
		add(r.TimeLeft, fmt.Sprintf("about %s left", seconds(r.TimeLeft)))
	}
	alarms := 0
	for _, f := range r.Findings {
		if f.Alarm {
			alarms++
		}
	}
	if alarms > 0 {
		parts = append(parts, fmt.Sprintf("alarms: %d", alarms))
	}
	return strings.Join(parts, "  ")
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(min(s, 1e9))) * time.Second }

func counted(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprintf("%d %s", n, thing)
}
