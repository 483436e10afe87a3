package panel

import (
	"math"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/internal/pace"
)

// activity is what a live run's burn-in is doing, or nil.
func (s *Scene) activity() *record.Activity {
	if s.Status == nil || !s.Live() {
		return nil
	}
	return s.Status.Activity
}

// Busy says whether the burn-in has nothing to show yet but what it is doing.
func (s *Scene) Busy() bool {
	tuning, _ := s.Tuning(s.Chain)
	return s.activity() != nil && len(tuning.Widths) == 0
}

// Activity says what the burn-in is doing, how many slow calls that needs, and how long they take.
func Activity(c draw.Canvas, s *Scene) {
	in, a := c.Box("Burn-in", ""), s.activity()
	if a == nil {
		return
	}
	lines := in.Wrap(a.Doing, in.W)
	lines = lines[:min(len(lines), max(in.H-2, 1))]
	y := max((in.H-len(lines)-3)/2, 0)
	for _, line := range lines {
		in.Print(0, y, draw.Plain.Text(line))
		y++
	}
	if in.H-y > 2 {
		y++
	}
	x := in.Print(0, y, draw.Plain.Bold(callsMade(a)))
	if a.Needed > 0 {
		in.Sub(x+1, y, 60, 1).Gauge(float64(a.Calls)/float64(a.Needed), draw.Warn)
	}
	in.Print(0, y+1, join(c.Theme, in.W, " · ", s.burnInTimes()...)...)
}

// Doing is the first of that in a sentence, or nil after burn-in.
func (s *Scene) Doing() []draw.Span {
	if a := s.activity(); a != nil {
		return []draw.Span{draw.Muted.Text("burn-in: "), draw.Plain.Text(a.Doing)}
	}
	return nil
}

func callsMade(a *record.Activity) string {
	if a.Needed < a.Calls || a.Needed == 0 {
		return counted(a.Calls, "call")
	}
	return count(float64(a.Calls)) + " of ~" + counted(a.Needed, "call")
}

func (s *Scene) burnInTimes() [][]draw.Span {
	call := pace.Call(s.Status)
	if math.IsNaN(call) {
		waited := 0.0
		for _, c := range s.Status.Chains {
			waited = max(waited, c.Idle)
		}
		return [][]draw.Span{{draw.Muted.Text("the first call has taken "), draw.Plain.Text(duration(waited))}}
	}
	groups := [][]draw.Span{s.speed()}
	if more := s.burnInLeft(); more != "" {
		groups = append(groups, []draw.Span{draw.Plain.Text(more), draw.Muted.Text(" more")})
	}
	return groups
}

// burnInLeft is the range of the time that a running burn-in has to go, or nothing if there is no telling.
func (s *Scene) burnInLeft() string {
	if s.activity() == nil || s.State != record.Running {
		return ""
	}
	least, most := pace.BurnInRange(s.Status)
	if !(most >= 2 && most < year) {
		return ""
	}
	return duration(least) + "–" + duration(most)
}

// speed is the time of a real call, as the table of costs has it, or else that of a step which makes one.
func (s *Scene) speed() []draw.Span {
	if call, timed := pace.RealCall(s.Status); timed {
		return []draw.Span{draw.Plain.Text(brief(call)), draw.Muted.Text(" a call")}
	}
	return []draw.Span{draw.Plain.Text(brief(pace.Call(s.Status))), draw.Muted.Text(" a step")}
}
