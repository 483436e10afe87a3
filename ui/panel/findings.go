package panel

import (
	"fmt"
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
	"cogtui/ui/draw"
)

// Remedy is the key that applies a finding's remedy, and what it does. Both are empty without one.
func Remedy(f stats.Finding) (key, does string) {
	if f.Remedy == nil {
		return "", ""
	}
	switch f.Remedy.Verb {
	case record.Restart:
		return "r", "restarts it"
	case record.Reheat:
		return "h", "reheats it"
	case record.Exclude:
		return "x", "excludes it"
	case record.OverhaulNow:
		return "o", "overhauls it now"
	case record.MarkBurnIn:
		return "a", fmt.Sprint("marks step ", f.Remedy.Step)
	case record.SetEngines:
		return "a", "changes its share"
	case record.Release:
		return "a", "releases it"
	case record.SetGoal:
		return "a", "moves the goal"
	case record.SeekModes:
		return "a", "looks for modes"
	}
	return "a", "applies " + string(f.Remedy.Verb)
}

// ChosenFinding is the finding that the remedy keys act on, if there is one.
func (s *Scene) ChosenFinding() (stats.Finding, bool) {
	if len(s.Report.Findings) == 0 {
		return stats.Finding{}, false
	}
	return s.worded(s.Report.Findings[s.Finding%len(s.Report.Findings)]), true
}

// worded has a finding name its parameters as the panels do.
func (s *Scene) worded(f stats.Finding) stats.Finding {
	f.Message = f.Worded(func(name string) string {
		if j := s.Column(name); j >= 0 {
			return s.name(j)
		}
		return name
	})
	return f
}

// Findings lists the findings in full, from the chosen one if they do not all fit.
func Findings(c draw.Canvas, s *Scene) { listFindings(c, s, "", true) }

func listFindings(c draw.Canvas, s *Scene, remark string, remedies bool) {
	all := slices.Clone(s.Report.Findings)
	for i := range all {
		if all[i] = s.worded(all[i]); !remedies {
			all[i].Remedy = nil
		}
	}
	in := c.Box("Findings", remark)
	if len(all) == 0 {
		in.Notice("nothing is amiss")
		return
	}
	chosen, first := s.Finding%len(all), 0
	for i, lines := chosen, 0; i >= 0; i-- {
		if lines += len(findingLines(in.Theme, all[i], in.W-2, in.H)); lines > in.H {
			first = min(i+1, chosen)
			break
		}
	}
	y, shown := 0, 0
	for ; first+shown < len(all) && y < in.H; shown++ {
		if first+shown == chosen && remedies {
			in.Print(0, y, draw.Accent.Bold("▸"))
		}
		for _, line := range findingLines(in.Theme, all[first+shown], in.W-2, in.H) {
			i := first + shown
			s.offer(in.Row(y), func(f *Focus) { f.Finding = i })
			in.Print(2, y, line...)
			y++
		}
	}
	c.Caption(draw.Muted.Text(page(first, shown, len(all))))
}

// Alert is the chosen finding in at most the given lines of w cells; a note takes one line.
func Alert(t *draw.Theme, s *Scene, w, lines int) [][]draw.Span {
	f, ok := s.ChosenFinding()
	if !ok {
		return nil
	}
	if !f.Alarm {
		lines = 1
	}
	return findingLines(t, f, w, lines)
}

func findingHead(f stats.Finding) draw.Span {
	if f.Alarm {
		return draw.Bad.Bold("! " + string(f.Kind) + " ")
	}
	return draw.Muted.Bold("i " + string(f.Kind) + " ")
}

// findingLines cuts the evidence short if it must, but never the remedy.
func findingLines(t *draw.Theme, f stats.Finding, w, most int) [][]draw.Span {
	head, ink := findingHead(f), draw.Muted
	if f.Alarm {
		ink = draw.Plain
	}
	var remedy []draw.Span
	if key, does := Remedy(f); key != "" {
		remedy = []draw.Span{draw.Plain.Text(" "), draw.Accent.Reversed(" " + key + " "), draw.Accent.Text(" " + does)}
	}
	indent, tail := t.Measure(head), t.Measure(remedy...)
	text := t.Wrap(f.Message, w-indent)
	if t.Width(text[len(text)-1])+tail > w-indent {
		text = append(text, "")
	}
	if most = max(most, 1); len(text) > most {
		text = append(text[:most-1], t.Clip(text[most-1]+" "+text[most], w-indent-tail))
	}
	lines := make([][]draw.Span, len(text))
	for i, line := range text {
		lines[i] = []draw.Span{head, ink.Text(line)}
		head = draw.Plain.Textf("%*s", indent, "")
	}
	lines[len(lines)-1] = append(lines[len(lines)-1], remedy...)
	return lines
}
