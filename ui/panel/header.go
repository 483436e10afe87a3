package panel

import (
	"errors"
	"slices"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
	"cogtui/ui/internal/pace"
)

// Header says in two lines what the run is, whether it is healthy and when it will be done.
func Header(c draw.Canvas, s *Scene) {
	x := c.Right(c.W-1, 0, s.state()...)
	var warning, modes []draw.Span
	what := s.theory()
	if s.Manifest.Emulated {
		warning, what = what, nil
	}
	if n := len(s.Modes()); n > 1 {
		modes = []draw.Span{draw.Warn.Bold(counted(int64(n), "mode"))}
	}
	name := c.Clip(s.Manifest.Name, max(x-c.Measure(warning...)-8, 4))
	line := join(c.Theme, x-3, " · ", []draw.Span{draw.Accent.Reversed(" " + name + " ")}, warning, modes)
	if what != nil {
		what[0].Text = c.Clip(what[0].Text, max(x-6-c.Measure(line...), 8))
	}
	c.Sub(0, 0, x-1, 1).Print(1, 0, join(c.Theme, x-3, " · ", line, what, s.fitting(), s.samplers(), s.method())...)
	s.vitals(c.Sub(1, 1, c.W-1, 1))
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

func (s *Scene) fitting() []draw.Span {
	if !s.TheoryFitted() {
		return nil
	}
	return spans(draw.Plain, "theory fitted")
}

func (s *Scene) samplers() []draw.Span {
	switch {
	case !s.Ordered():
		return spans(draw.Plain, s.Snapshot.Kind+" samples")
	case s.Ensemble:
		return spans(draw.Plain, counted(int64(len(s.Chains)), "walker"))
	}
	return spans(draw.Plain, counted(int64(len(s.Chains)), "chain"))
}

func (s *Scene) method() []draw.Span {
	if s.Temperature != 0 {
		return []draw.Span{draw.Warn.Text("cooled from T = " + figures(s.Temperature, 2))}
	}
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
	case errors.Is(s.Err, feed.ErrMoved):
		return []draw.Span{draw.Warn.Bold("○ moved")}
	case s.Loading:
		word = draw.Warn.Bold("○ reading " + percent(s.Loaded))
	case s.Foreign() && !s.Written.IsZero():
		return []draw.Span{draw.Muted.Text("○ last write "), draw.Plain.Text(s.age()), draw.Muted.Text(" ago")}
	case s.Foreign():
		word = draw.Muted.Text("○ watching")
	case s.State == record.Paused:
		word = draw.Warn.Bold("‖ paused")
	case s.State == record.Finished:
		word = draw.Good.Bold("✓ finished")
	case s.waiting():
		word = draw.Muted.Text("○ waiting")
	case s.State == record.Stopped:
		word = draw.Plain.Bold("■ stopped")
	case !s.Live():
		word = draw.Bad.Bold("✗ " + string(s.State))
	case !s.begun():
		word = draw.Warn.Bold("○ starting")
	case !slices.ContainsFunc(s.Status.Chains, func(c record.Chain) bool { return !c.Annealing }):
		word = draw.Warn.Bold("● annealing")
	}
	spans := []draw.Span{word}
	if s.Status == nil {
		return spans
	}
	spans = append(spans, draw.Plain.Text(" "+duration(s.Status.Seconds)))
	if more := s.burnInLeft(); more != "" {
		spans = append(spans, draw.Muted.Text(", "), draw.Plain.Text(more), draw.Muted.Text(" more"))
	} else if left := s.left(); s.activity() == nil && s.State == record.Running && left >= 1 && left < year {
		spans = append(spans, draw.Muted.Text(", "), draw.Plain.Text("~"+duration(left)), draw.Muted.Text(" left"))
	}
	return spans
}

// age is the time since another sampler last wrote. The clock of its host may be ahead of ours.
func (s *Scene) age() string { return duration(max(s.Now.Sub(s.Written).Seconds(), 0)) }

// left is the seconds to the end of the run or, while that cannot be told, the least to the end of its burn-in.
func (s *Scene) left() float64 {
	if s.activity() != nil {
		return pace.BurnInLeft(s.Status)
	}
	return s.timeLeft()
}

// waiting says that the run has been made and never sampled: it is in a grid, or in Slurm's queue.
func (s *Scene) waiting() bool {
	return s.State == record.Stopped && s.Status != nil && s.Status.Seconds == 0 && !s.begun()
}

func (s *Scene) begun() bool {
	return s.Status != nil && slices.ContainsFunc(s.Status.Chains, func(c record.Chain) bool { return c.Steps > 0 })
}
