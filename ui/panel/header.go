package panel

import (
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
	"cogtui/ui/draw"
)

// Header says in two lines what the run is, whether it is healthy and when it will be done.
func Header(c draw.Canvas, s *Scene) {
	x := c.Right(c.W-1, 0, s.state()...)
	what := s.theory()
	name := c.Clip(s.Manifest.Name, max(x-c.Measure(what...)-8, 4))
	c.Sub(0, 0, x-1, 1).Print(1, 0, join(c.Theme, x-3, " · ",
		[]draw.Span{draw.Accent.Reversed(" " + name + " ")}, what,
		[]draw.Span{draw.Plain.Text(counted(int64(len(s.Chains)), "chain"))}, s.method())...)
	x = s.progress(c.Row(1))
	c.Print(x+3, 1, join(c.Theme, c.W-x-4, "   ", s.vitals(c.W >= 110)...)...)
}

func (s *Scene) theory() []draw.Span {
	switch {
	case s.Manifest.Emulated:
		return []draw.Span{draw.Warn.Bold("emulator")}
	case s.Foreign():
		return []draw.Span{draw.Plain.Text(s.Manifest.Method)}
	}
	return []draw.Span{draw.Plain.Text(s.Manifest.Theory)}
}

func (s *Scene) method() []draw.Span {
	if s.Foreign() {
		return nil
	}
	return []draw.Span{draw.Muted.Text(s.Manifest.Method)}
}

// year is in seconds. A longer estimate of the time left means nothing.
const year = 365 * 24 * 3600

func (s *Scene) state() []draw.Span {
	word := draw.Good.Bold("● sampling")
	switch {
	case s.Loading:
		word = draw.Warn.Bold("○ reading " + percent(s.Loaded))
	case s.Foreign():
		word = draw.Muted.Text("○ watching")
	case s.State == record.Paused:
		word = draw.Warn.Bold("‖ paused")
	case s.State == record.Finished:
		word = draw.Good.Bold("✓ finished")
	case s.State == record.Stopped:
		word = draw.Plain.Bold("■ stopped")
	case !s.Live():
		word = draw.Bad.Bold("✗ " + string(s.State))
	case s.Status == nil || !slices.ContainsFunc(s.Status.Chains, func(c record.Chain) bool { return c.Steps > 0 }):
		word = draw.Warn.Bold("○ starting")
	case !slices.ContainsFunc(s.Status.Chains, func(c record.Chain) bool { return !c.Annealing }):
		word = draw.Warn.Bold("● annealing")
	}
	spans := []draw.Span{word}
	if s.Status == nil {
		return spans
	}
	spans = append(spans, draw.Plain.Text(" "+duration(s.Status.Seconds)))
	if left := s.Report.TimeLeft; s.State == record.Running && left >= 1 && left < year {
		spans = append(spans, draw.Muted.Text(", "), draw.Plain.Text("~"+duration(left)), draw.Muted.Text(" left"))
	}
	return spans
}

// progress shows the least ESS, and the way to the stopping rule. It returns where it ends.
func (s *Scene) progress(c draw.Canvas) int {
	x := c.Print(1, 0, labelled("ESS", count(s.Report.LeastESS))...)
	if s.Status == nil || s.Status.Goal == (record.Goal{}) {
		return x
	}
	// The gauge is of the nearest part of the rule, which need not be the ESS.
	switch goal, r := s.Status.Goal, s.Report; {
	case goal == record.Goal{ESS: goal.ESS}, goal.ESS > 0 && !(r.Progress > r.LeastESS/goal.ESS):
		x = c.Print(x, 0, draw.Muted.Text("/"+count(goal.ESS)))
	case goal.SlowCalls > 0 && (goal.Accepted == 0 || float64(r.SlowCalls)/float64(goal.SlowCalls) >= r.Progress):
		x = c.Print(x+2, 0, draw.Muted.Text("to "+counted(goal.SlowCalls, "call")))
	default:
		x = c.Print(x+2, 0, draw.Muted.Text("to "+count(float64(goal.Accepted))+" accepted"))
	}
	gauge := c.Sub(x+1, 0, min(max(c.W/4-12, 5), 30), 1)
	gauge.Gauge(s.Report.Progress, draw.Accent)
	return x + 1 + gauge.W - 1
}

// vitals are the run's other figures, the most pressing first.
func (s *Scene) vitals(roomy bool) [][]draw.Span {
	r := s.Report
	groups := [][]draw.Span{{draw.Muted.Text("R-hat "), rHat(r.WorstRHat)}}
	if s.Status == nil {
		return append(groups, labelled("R−1", figures(r.RMinus1, 2)), s.burnInSource(), labelled("samples", count(r.Samples)))
	}
	var failures int64
	for _, c := range s.Status.Chains {
		failures += c.Failures
	}
	failed := labelled("theory failures", count(float64(failures)))
	calls := labelled("slow calls", count(float64(r.SlowCalls)))
	gain := labelled("ESS/call", figures(r.ESSPerCall, 2))
	if !roomy {
		failed[0].Text, calls[0].Text = "failed ", "calls "
	} else if finite(r.ESSPerCallSampling) {
		gain = append(gain, draw.Muted.Textf(" (%s after burn-in)", figures(r.ESSPerCallSampling, 2)))
	}
	if failures > 0 {
		failed[1] = draw.Warn.Bold(failed[1].Text)
		groups, failed = append(groups, failed), nil
	}
	groups = append(groups, gain, calls, failed, labelled("R−1", figures(r.RMinus1, 2)), labelled("samples", count(r.Samples)))
	if s.Status.Pace > 0 {
		groups = append(groups, labelled("pace", figures(s.Status.Pace, 2)+" steps/s"))
	}
	return groups
}

func (s *Scene) burnInSource() []draw.Span {
	for _, c := range s.Report.Chains {
		if c.Source == stats.FromSuggestion {
			return []draw.Span{draw.Warn.Text("using the suggested burn-in")}
		}
	}
	return nil
}

func rHat(v float64) draw.Span {
	switch {
	case v <= stats.GoalRHat:
		return draw.Good.Text(fixed(v, 3))
	case v > 1.1:
		return draw.Warn.Text(figures(v, 3))
	}
	return draw.Plain.Text(fixed(v, 3))
}
