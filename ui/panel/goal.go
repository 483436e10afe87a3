package panel

import (
	"math"
	"strconv"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/internal/pace"
)

// Rule is a part of the stopping rule that can be moved while a run goes.
type Rule struct {
	Key   string // in the config's [stop]
	Goal  float64
	Whole bool // it is a count

	name, now string
}

// Rules lists those parts.
func (s *Scene) Rules() []Rule {
	if s.Status == nil {
		return nil
	}
	goal, accepted := s.Status.Goal, math.Inf(1)
	for _, c := range s.Status.Chains {
		if !s.Marks.Excluded[c.ID] {
			accepted = min(accepted, float64(c.Accepted-c.BurnIn.Accepted))
		}
	}
	return []Rule{
		{ruleESS, goal.ESS, false, "least ESS", count(s.Report.LeastESS)},
		{ruleRMinus1, goal.RMinus1, false, "R−1", figures(s.Report.RMinus1, 2)},
		{ruleSlowCalls, float64(goal.SlowCalls), true, "slow calls", count(pace.SlowCalls(s.Status))},
		{ruleAccepted, float64(goal.Accepted), true, "accepted in each chain", count(accepted)},
	}
}

// Goal is the dialog that moves the stopping rule. typing is the text of the chosen row, if it is being typed.
func Goal(c draw.Canvas, s *Scene, chosen int, set map[string]float64, typing string) {
	rules := s.Rules()
	in := Dialog(c, "Stopping goal", 58, len(rules)+5)
	number := func(v float64) string {
		if v == 0 {
			return "off"
		}
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	rows := make([][]draw.Span, len(rules))
	for i, r := range rules {
		next := draw.Muted.Text(number(r.Goal))
		if v, moved := set[r.Key]; i == chosen && typing != "" {
			next = draw.Accent.Bold(typing)
		} else if moved {
			next = draw.Accent.Bold(number(v))
		}
		rows[i] = []draw.Span{draw.Plain.Text(r.name), draw.Muted.Text(r.now), draw.Plain.Text(number(r.Goal)), next}
	}
	in.Table([]draw.Column{{Head: "rule", Left: true}, {Head: "so far", Spare: 1}, {Head: "   goal"}, {Head: "   next"}}, rows, chosen)
	note := draw.Muted.Text("The run ends when any one is met. A resume keeps them.")
	if s.Status != nil && len(set) > 0 {
		if goal, err := s.Status.Goal.With(set); err != nil {
			note = draw.Bad.Bold("! " + err.Error())
		} else if goal == (record.Goal{}) {
			note = draw.Warn.Text("With all off, the run goes on until it is stopped.")
		}
	}
	in.Print(0, in.H-1, note)
}
