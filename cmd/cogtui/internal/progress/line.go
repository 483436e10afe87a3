package progress

import (
	"fmt"
	"math"
	"strings"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// line says where a run stands.
func line(s *rundir.Snapshot, r *stats.Report) string {
	if s.Status == nil {
		return string(s.State)
	}
	parts := []string{fmt.Sprintf("%8s", seconds(s.Status.Seconds)), phase(s), fmt.Sprintf("%d steps", Steps(s.Status)), fmt.Sprintf("%d slow calls", r.SlowCalls)}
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
	if p, goal := s.Status.Preview, s.Status.Goal.Preview; goal > 0 && p != nil && p.Refused == "" {
		parts = append(parts, fmt.Sprintf("preview %.3f/%v sd", p.Bound, goal))
	}
	if s.State == record.Running {
		add(r.TimeLeft, fmt.Sprintf("about %s left", seconds(r.TimeLeft)))
	}
	if modes := s.Status.Modes; len(modes) > 1 {
		parts = append(parts, weights(modes))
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

func phase(s *rundir.Snapshot) string {
	annealing, lambda := 0, 1.0
	for _, c := range s.Status.Chains {
		if c.Annealing {
			annealing, lambda = annealing+1, min(lambda, c.Lambda)
		}
	}
	switch a := s.Status.Activity; {
	case s.State != record.Running:
		return string(s.State)
	case a != nil && a.Needed > a.Calls:
		return fmt.Sprintf("burn-in: %s, %d of about %d calls", a.Doing, a.Calls, a.Needed)
	case a != nil:
		return "burn-in: " + a.Doing
	case annealing > 0:
		return fmt.Sprintf("annealing %d of %d, lambda %.3g", annealing, len(s.Status.Chains), lambda)
	}
	return "sampling"
}

func weights(modes []record.Mode) string {
	const most = 5
	var shares []string
	for _, m := range modes[:min(len(modes), most)] {
		shares = append(shares, fmt.Sprintf("%.2g", m.Weight))
	}
	if len(modes) > most {
		shares = append(shares, "...")
	}
	return fmt.Sprintf("%d modes (%s)", len(modes), strings.Join(shares, ", "))
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(min(s, 1e9))) * time.Second }

// Steps returns the steps of all chains together.
func Steps(status *record.Status) (steps int64) {
	for _, c := range status.Chains {
		steps += c.Steps
	}
	return steps
}
