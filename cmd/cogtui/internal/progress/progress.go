// Package progress samples with no monitor, and prints lines that tell a log how the run goes.
package progress

import (
	"context"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"
	"unicode"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/cmd/cogtui/internal/job"
	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
	"cogtui/ui/summary"
)

// End is how a run ended. Dir is empty if it failed or never began.
type End struct {
	Dir    string
	Status record.Status
}

// Sample samples in this process and prints how it goes.
func Sample(ctx context.Context, stdout, stderr io.Writer, sample job.Func) (End, error) {
	job.OutliveSignals()
	lines := &reporter{out: stdout, since: time.Now()}
	watching, stop := context.WithCancel(ctx)
	defer stop()
	var watcher sync.WaitGroup
	status, err := sample(ctx, job.Job{Progress: stderr, Ready: func(dir string) error {
		lines.dir = dir
		watcher.Go(func() { lines.follow(watching) })
		return nil
	}})
	stop()
	watcher.Wait()
	if err != nil || lines.dir == "" {
		return End{Status: status}, err
	}
	if status.State == record.Finished {
		// A fresh reader, since the run may have taken back its open rows and written them again.
		lines.reader = nil
		lines.report(ctx, 0)
	}
	lines.say("%s: %s", status.State, status.Message)
	return End{lines.dir, status}, nil
}

// Advise prints the command that the user will want next.
func (e End) Advise(out io.Writer) {
	verb := "resume"
	if e.Status.State == record.Finished {
		verb = "summary"
	}
	if e.Status.State == record.Finished && e.Status.MetPreview() {
		verb += " --preview"
	}
	if e.Dir != "" {
		fmt.Fprintln(out, "next: cogtui", verb, cli.Printable(textfile.ShellWord(e.Dir)))
	}
}

// reporter tells a log how a run goes.
type reporter struct {
	out      io.Writer
	dir      string
	reader   *rundir.Reader
	analyser stats.Analyser
	began    bool
	since    time.Time           // events up to this time are old, or have been told
	told     map[findingKey]bool // the findings in the last report
}

type findingKey struct {
	kind    stats.Kind
	chain   int
	subject string
}

func (p *reporter) say(format string, args ...any) {
	fmt.Fprintln(p.out, cli.Printable(fmt.Sprintf(format, args...)))
}

// follow prints a line after a second, and then ever more rarely, down to one a minute.
func (p *reporter) follow(ctx context.Context) {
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
func (p *reporter) report(ctx context.Context, maxRows int) {
	err := cli.Guard(func() (err error) {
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
			p.say("%s on %s, method %s, %s, in %s", m.Name, m.Theory, m.Method, cli.Counted(m.Chains, "chain"), p.dir)
			p.say("  watch it:  cogtui attach %s", textfile.ShellWord(p.dir))
			if maxRows > 0 {
				return nil
			}
		}
		p.tellNotes(s.Events)
		r := p.analyser.Analyse(s, stats.Options{MaxRows: maxRows})
		p.say("%s", line(s, r))
		p.tell(r.Findings)
		return nil
	})
	if err != nil && ctx.Err() == nil {
		p.say("cannot report progress: %v", err)
	}
}

// tellNotes passes on the notes, and that a resume has found ln L a little changed.
func (p *reporter) tellNotes(events []record.Event) {
	old := p.since
	for _, e := range events {
		if (e.Kind == "rounding" || e.Kind == "note") && e.Time.After(old) {
			p.say("  - chain %d: %s", e.Chain, e.Message)
			if e.Time.After(p.since) {
				p.since = e.Time
			}
		}
	}
}

// tell prints each finding when it appears, and again if it turns into an alarm or out of one.
func (p *reporter) tell(findings []stats.Finding) {
	now := map[findingKey]bool{}
	for _, f := range findings {
		key := findingKey{f.Kind, f.Chain, f.Subject}
		if f.Kind == stats.Doubt {
			// Doubts are only numbered. One stays the same while no more than its figures change.
			key.subject = strings.Join(strings.FieldsFunc(f.Message, unicode.IsDigit), "")
		}
		now[key] = f.Alarm
		if alarm, told := p.told[key]; told && alarm == f.Alarm {
			continue
		}
		text := fmt.Sprintf("  - %s: %s", f.Kind, f.Message)
		if f.Alarm {
			text = fmt.Sprintf("  ! %s: %s", f.Kind, f.Message)
		}
		if f.Remedy != nil {
			text += "\n    remedy: " + summary.CommandLine(p.dir, *f.Remedy)
		}
		p.say("%s", text)
	}
	p.told = now
}
