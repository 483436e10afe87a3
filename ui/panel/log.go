package panel

import (
	"fmt"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
)

// entry is one item of a log. Its text is wrapped beside its head.
type entry struct {
	head []draw.Span
	text string
}

// Events shows the end of the event log.
func Events(c draw.Canvas, s *Scene) {
	events := s.events()
	s.tail(c, "Events", "no events yet", !s.Workers, len(events), func(i int) entry {
		e := events[i]
		kind, chain := draw.Muted, "all"
		switch e.Kind {
		case "refused", "worker":
			kind = draw.Warn
		case "alarm":
			kind = draw.Bad
		case "applied", "cleared":
			kind = draw.Good
		}
		who := draw.Muted
		if e.Chain != 0 {
			who, chain = chainInk(e.Chain), fmt.Sprint(e.Chain)
		}
		text := e.Message
		if e.Step > 0 {
			text += fmt.Sprintf(" (step %d)", e.Step)
		}
		return entry{[]draw.Span{draw.Muted.Text(e.Time.Local().Format("15:04:05")), who.Textf(" %3s ", chain), kind.Textf("%-10s", e.Kind)}, text}
	})
}

// Logs shows the end of the chosen chain's worker's log, or of all logs.
func Logs(c draw.Canvas, s *Scene) {
	lines := s.logLines()
	s.tail(c, "Workers' logs", "nothing has been logged", s.Workers, len(lines), func(i int) entry { return lines[i] })
}

// LogLength is the number of entries in the log that scrolls.
func (s *Scene) LogLength() int {
	if s.Workers {
		return len(s.logLines())
	}
	return len(s.events())
}

func (s *Scene) events() []*record.Event {
	var events []*record.Event
	for i := range s.Events {
		if e := &s.Events[i]; s.Chain == 0 || e.Chain == 0 || e.Chain == s.Chain {
			events = append(events, e)
		}
	}
	return events
}

func (s *Scene) logLines() []entry {
	var lines []entry
	for _, log := range s.Logs {
		if s.Chain != 0 && log.Chain != s.Chain {
			continue
		}
		head := []draw.Span{draw.Muted.Text("sampler ")}
		if log.Chain != 0 {
			head[0] = chainInk(log.Chain).Textf("%7d ", log.Chain)
		}
		for _, line := range log.Lines {
			lines = append(lines, entry{head, line})
		}
	}
	return lines
}

// tail shows the last of n entries, or earlier ones if it is the log that scrolls.
func (s *Scene) tail(c draw.Canvas, title, empty string, scrolls bool, n int, at func(int) entry) {
	in := c.Box(title, s.Scope())
	if n == 0 {
		in.Notice(empty)
		return
	}
	last := n - 1
	if scrolls && s.Back > 0 {
		last = max(last-s.Back, 0)
		c.Caption(draw.Warn.Textf("↓ %d more", n-1-last))
	}
	var lines [][]draw.Span
	for i := last; i >= 0 && len(lines) < in.H; i-- {
		e := at(i)
		indent := in.Measure(e.head...)
		var own [][]draw.Span
		for _, text := range in.Wrap(in.Clip(e.text, 4*in.W), in.W-indent) {
			own = append(own, append(e.head[:len(e.head):len(e.head)], draw.Plain.Text(text)))
			e.head = []draw.Span{draw.Plain.Textf("%*s", indent, "")}
		}
		lines = append(own, lines...)
	}
	for y, line := range lines[max(len(lines)-in.H, 0):] {
		in.Print(0, y, line...)
	}
}
