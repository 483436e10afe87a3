package panel

import (
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
	"cogtui/ui/draw"
	"cogtui/ui/internal/pace"
	"cogtui/ui/internal/quantity"
)

// The parts of a stopping rule, as a report names them.
const (
	ruleESS       = "ess"
	ruleAccepted  = "accepted"
	ruleSlowCalls = "slow_calls"
	rulePreview   = "preview"
	ruleRMinus1   = "r_minus_1"
)

// vital is one figure of the header. A narrow screen leaves out those of the highest spare first.
type vital struct {
	spare int
	text  []draw.Span
}

// vitals writes the least ESS against its goal, the way to the nearest part of the stopping rule,
// and as many other figures as fit. Goal and failures are the last to go.
func (s *Scene) vitals(c draw.Canvas) {
	r := s.Report
	ess := labelled("ESS", count(r.LeastESS))
	done, gaugeWidth, ink := r.Progress, 0, draw.Accent
	var rest []vital
	if !s.Ordered() {
		rest = []vital{{2, labelled("samples", count(float64(s.rows())))}}
		if z := s.Evidence; z != nil {
			rest = append(rest, vital{1, labelled("ln Z", stats.Measure(z.Value, z.Error))})
		}
	} else if s.Status == nil {
		rest = []vital{
			{1, []draw.Span{draw.Muted.Text("R-hat "), rHat(r.WorstRHat)}}, {2, labelled("R−1", figures(r.RMinus1, 2))},
			{3, s.burnInSource()}, {4, labelled("samples", count(r.Samples))},
		}
	} else {
		if goal := s.Status.Goal.ESS; goal > 0 {
			ess = append(ess, draw.Muted.Text("/"+count(goal)))
		}
		rest = s.ownVitals(c.W >= 109)
		if a := s.activity(); a != nil && a.Needed > 0 {
			done, ink = float64(a.Calls)/float64(a.Needed), draw.Warn
		}
		if s.Status.Goal != (record.Goal{}) || ink == draw.Warn {
			gaugeWidth = min(max(c.W/4-12, 5), 30)
		}
	}
	if lag := s.lag(); lag >= staleAfter && s.activity() == nil {
		ess = append(ess, draw.Muted.Text(" "+duration(lag)+" ago"))
	}
	x := c.Print(0, 0, ess...)
	if gaugeWidth > 0 {
		c.Sub(x+1, 0, gaugeWidth, 1).Gauge(done, ink)
		x += 1 + gaugeWidth
	}
	gap := "  "
	if c.W >= 109 {
		gap = "   "
	}
	rest = slices.DeleteFunc(rest, func(v vital) bool { return v.text == nil })
	for {
		var line []draw.Span
		for _, v := range rest {
			line = append(append(line, draw.Plain.Text(gap)), v.text...)
		}
		if x+c.Measure(line...) <= c.W || len(rest) <= 1 {
			c.Print(x, 0, line...)
			return
		}
		least := slices.MaxFunc(rest, func(a, b vital) int { return a.spare - b.spare })
		rest = slices.DeleteFunc(rest, func(v vital) bool { return v.spare == least.spare })
	}
}

// ownVitals are the figures after the gauge in a run of ours.
func (s *Scene) ownVitals(roomy bool) []vital {
	r, goal := s.Report, s.Status.Goal
	var failures int64
	for _, c := range s.Status.Chains {
		failures += c.Failures
	}
	failed, calls := labelled("theory failures", count(float64(failures))), labelled("slow calls", count(pace.SlowCalls(s.Status)))
	gain := labelled("ESS/call", figures(r.ESSPerCall, 2))
	if !roomy {
		failed[0].Text, calls[0].Text = "failed ", "calls "
	} else if finite(r.ESSPerCallSampling) {
		gain = append(gain, draw.Muted.Textf(" (%s after burn-in)", figures(r.ESSPerCallSampling, 2)))
	}
	if failures > 0 {
		failed[1] = draw.Warn.Bold(failed[1].Text)
	}
	var speed []draw.Span
	if pace.Call(s.Status) >= 0.1 {
		speed = s.speed()
	}
	if a := s.activity(); a != nil {
		return []vital{{1, labelled("burn-in", callsMade(a))}, {2, speed}, {0, failed}}
	}
	rMinus1, nearest := vital{7, labelled("R−1", figures(r.RMinus1, 2))}, ""
	if goal.RMinus1 > 0 {
		rMinus1 = vital{3, append(rMinus1.text, draw.Muted.Text("/"+figures(goal.RMinus1, 2)))}
	}
	switch r.Rule {
	case ruleESS:
		if r.LeastESS >= goal.ESS && r.WorstRHat <= stats.GoalRHat && r.Progress < 1 {
			nearest = "the tails lag"
		}
	case rulePreview:
		nearest = "to a preview of " + figures(goal.Preview, 2) + "σ"
		if s.Previewed != nil {
			nearest = "preview " + quantity.Bound(s.bound()) + "/" + figures(goal.Preview, 2) + "σ"
		}
	case ruleSlowCalls:
		nearest = "to " + counted(goal.SlowCalls, "call")
	case ruleAccepted:
		nearest = "to " + count(float64(goal.Accepted)) + " accepted"
	case ruleRMinus1:
		nearest = "to R−1 " + figures(goal.RMinus1, 2)
	}
	vitals := []vital{
		{1, spans(draw.Muted, nearest)}, {2, []draw.Span{draw.Muted.Text("R-hat "), rHat(r.WorstRHat)}}, {5, gain}, {4, calls}, {0, failed},
		{6, speed}, rMinus1, {8, labelled("samples", count(r.Samples))},
	}
	if s.Status.Pace > 0 {
		vitals = append(vitals, vital{9, labelled("pace", figures(s.Status.Pace, 2)+" "+s.PaceUnit()+"/s")})
	}
	return vitals
}

// staleAfter is the age in seconds from which the statistics say how old they are.
const staleAfter = 5

// lag is how much longer the run has gone on than its statistics know. On long chains they are made rarely.
func (s *Scene) lag() float64 {
	switch was := s.Analysed; {
	case was == nil || was.Revision == s.Revision:
		return 0
	case was.Status != nil && s.Status != nil:
		return s.Status.Seconds - was.Status.Seconds
	case was.Written.IsZero():
		return 0
	default:
		return s.Written.Sub(was.Written).Seconds()
	}
}

// PaceUnit is what the run's pace counts.
func (s *Scene) PaceUnit() string {
	if s.Status != nil && s.Status.PaceCalls {
		return "calls"
	}
	return "steps"
}

func (s *Scene) rows() (n int) {
	for _, c := range s.Chains {
		n += len(c.Weights)
	}
	return n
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
