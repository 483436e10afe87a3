package ui

import (
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/ui/feed"
	"cogtui/ui/panel"
)

// viewKeys are the keys of the present view and then those of all views, in the footer's order.
func (m *model) viewKeys() []action {
	pause := "pause"
	if m.paused() {
		pause = "continue"
	}
	samples := "preview"
	if m.scene.Previewing() {
		samples = "exact"
	}
	remedies := []action{
		on("x", "exclude", exclude, "x"),
		on("r", "restart", restart, "r").only(live),
		on("h", "reheat", reheat, "h").only(live),
		on("o", "overhaul", overhaul, "o").only(live),
	}
	if m.scene.Marks.Excluded[m.scene.Chain] {
		remedies[0].SetHelp("x", "include")
	}
	own := ownKeys(views[m.view].name)
	if views[m.view].name == chainsView {
		own = append(own, remedies...)
	}
	for i := range remedies {
		remedies[i].listed = false
	}
	return slices.Concat([]action{
		on("tab", "views", changeView, "tab", "shift+tab"),
		on("", "", changeView, strings.Fields("1 2 3 4 5 6 7 8 9 d")...),
		on("R", "resume", resume, "R").only(resumable),
		on("f", "in full", readNotice, "f").only(func(*model) bool { return m.notice.cut }),
		on("A", "take advice", takeAdvice, "A").only(advised),
		on("u", "undo", undo, "u").only(func(m *model) bool { return m.last.commands != nil }),
		on("", "", undo, "u"),
		on("enter", "evidence", showEvidence, "enter").only(func(m *model) bool { return hasEvidence(m) && m.notice.alarm }),
		on("", "", showEvidence, "enter").only(hasEvidence),
		on("", "", readNotice, "f", "enter"),
		listKey(),
		on("v", samples, switchSamples, "v").only(func(*model) bool {
			return m.scene.Previewed != nil && slices.Contains([]string{overviewView, densityView}, views[m.view].name)
		}),
		on("", "", switchSamples, "v"),
		on("", "", switchMouse, "M"),
	}, own, []action{
		on("←→", "chain", changeChain, "left", "right", "0").only(func(*model) bool { return views[m.view].name != chainsView && views[m.view].name != raceView }),
		on("", "", changeChain, "left", "right", "0"),
		on("e", "engines", editEngines, "e").only(live),
		on("c", "cancel", cancelEngines, "c").only(func(*model) bool { return live(m) && m.scene.Pending() }),
		on("b", "burn-in", markBurnIn, "b").only(func(*model) bool { return m.scene.Ordered() }),
		on("g", "goal", editGoal, "g").only(func(m *model) bool { return live(m) && m.scene.Status != nil }),
		on("m", "modes", seekModes, "m").only(func(m *model) bool { return live(m) && m.scene.SelfTuning() }),
		on("-+", "pace", changePace, "-", "_", "+", "=").only(paced),
		on("p", pause, pauseOrContinue, "p", " ").only(live),
		on("n", "next finding", nextFinding, "n", "N").only(func(*model) bool { return len(m.scene.Report.Findings) > 1 }),
		on("/", "find", findParameter, "/"),
		on("s", "save plot", savePlot, "s"),
		on("", "", takeAdvice, "A"),
		on("", "", accept, "a"),
	}, remedies, []action{on("?", "help", help, "?"), quitKey()})
}

// vertical are the keys that move through a list.
func vertical() []string { return []string{"up", "down", "k", "j", "pgup", "pgdown", "home", "end"} }

func ownKeys(view string) []action {
	switch view {
	case overviewView, marginalsView:
		turn := on("", "", edit(func(m *model, k string) { m.scene.TurnPage(pages(k)) }), vertical()...)
		return []action{turn.only(func(m *model) bool { return m.scene.Paged() })}
	case tuningView:
		return []action{on("↑↓", "parameter", edit(func(m *model, k string) {
			m.scene.Param = along(slices.DeleteFunc(slices.Clone(m.scene.Order()), func(j int) bool { return m.scene.Report.Params[j].Derived }), m.scene.Param, k)
		}), vertical()...), on("z", "course/swings", edit(func(m *model, _ string) { m.scene.Course = !m.scene.Course }), "z", "Z")}
	case chainsView:
		return []action{on("↑↓", "chain", changeChain, vertical()...), on("S", "sort", edit(func(m *model, _ string) { m.scene.ChainSorts++ }), "S")}
	case tracesView:
		return append([]action{
			on("↑↓", "parameter", edit(func(m *model, k string) {
				m.scene.Traced = along(m.scene.Traces(), m.scene.Traced, k)
			}), vertical()...),
		}, zoomKeys()...)
	case densityView:
		return []action{
			on("↑↓", "y", edit(func(m *model, k string) { m.scene.Y = m.partner(m.scene.Y, m.scene.X, k) }), vertical()...),
			on("[]", "x", edit(func(m *model, k string) { m.scene.X = m.partner(m.scene.X, m.scene.Y, k) }), "[", "]"),
			on("t", "swap", edit(func(m *model, _ string) { m.scene.X, m.scene.Y = m.scene.Y, m.scene.X }), "t"),
		}
	case convergenceView:
		return []action{
			on("↑↓", "parameter", edit(func(m *model, k string) { m.scene.Param = along(m.scene.ParamOrder(), m.scene.Param, k) }), vertical()...),
			on("S", "sort", edit(func(m *model, _ string) { m.scene.ParamSorts++ }), "S"),
		}
	case spectrumView:
		next := edit(func(m *model, k string) {
			n := len(m.scene.Spectra())
			m.scene.Kind = (m.scene.Kind + n + direction(k)%n) % n
		})
		return []action{on("↑↓", "TT, TE, EE", next, vertical()...).only(func(m *model) bool { return len(m.scene.Spectra()) > 1 })}
	case likelihoodsView:
		return []action{
			on("", "", edit(func(m *model, k string) { m.scene.Part = step(m.scene.Part, k, m.scene.Parts()) }), vertical()...),
			on("S", "sort", edit(func(m *model, _ string) { m.scene.PartSorts++ }), "S"),
		}
	case logView:
		return []action{
			on("↑↓", "scroll", edit(func(m *model, k string) {
				m.scene.Back = min(max(m.scene.Back-direction(k), 0), max(m.scene.LogLength()-1, 0))
			}), vertical()...),
			on("w", "events/workers", edit(func(m *model, _ string) { m.scene.Workers, m.scene.Back = !m.scene.Workers, 0 }), "w"),
		}
	}
	return nil
}

// terminalKeys work everywhere.
func terminalKeys() []action {
	return []action{
		on("", "", quit, "ctrl+c"),
		on("", "", func(*model, string) tea.Cmd { return tea.Suspend }, "ctrl+z"),
		on("", "", func(*model, string) tea.Cmd { return redraw }, "ctrl+l"),
	}
}

// edit is an action that changes only what is shown.
func edit(change func(m *model, pressed string)) func(*model, string) tea.Cmd {
	return func(m *model, pressed string) tea.Cmd {
		change(m, pressed)
		return nil
	}
}

// direction is how far a key moves through a list.
func direction(pressed string) int {
	switch pressed {
	case "up", "k", "left", "[", "shift+tab", "N", "-", "_":
		return -1
	case "pgup", "shift+left", "<":
		return -10
	case "pgdown", "shift+right", ">":
		return 10
	case "home":
		return -1 << 20
	case "end":
		return 1 << 20
	}
	return 1
}

// pages is how many pages a key turns.
func pages(pressed string) int {
	if pressed == "pgup" || pressed == "pgdown" {
		return direction(pressed) / 10
	}
	return direction(pressed)
}

// step moves through n items. Single steps go round; longer ones stop at the ends.
func step(at int, pressed string, n int) int {
	n = max(n, 1)
	d := direction(pressed)
	if d == 1 || d == -1 {
		return (at + d + n) % n
	}
	return min(max(at+d, 0), n-1)
}

// along moves from one item of a list to another.
func along(list []int, at int, pressed string) int {
	if len(list) == 0 {
		return at
	}
	return list[step(max(slices.Index(list, at), 0), pressed, len(list))]
}

// partner moves one of a pair of columns past the other.
func (m *model) partner(at, other int, pressed string) int {
	next := along(m.scene.Order(), at, pressed)
	if next == other {
		next = along(m.scene.Order(), next, pressed)
	}
	if next == other {
		return at
	}
	return next
}

func changeView(m *model, pressed string) tea.Cmd {
	if len(pressed) == 1 {
		// Two views may share a digit, and then take turns.
		for n := range views {
			if i := (m.view + 1 + n) % len(views); views[i].key == pressed && views[i].applies(&m.scene) {
				m.view = i
				break
			}
		}
		return nil
	}
	for m.view = step(m.view, pressed, len(views)); !views[m.view].applies(&m.scene); {
		m.view = step(m.view, pressed, len(views))
	}
	return nil
}

// changeChain moves through all chains together and then each of them.
func changeChain(m *model, pressed string) tea.Cmd {
	m.scene.Chain, m.scene.Back = along(append([]int{0}, m.scene.ChainOrder()...), m.scene.Chain, pressed), 0
	if pressed == "0" {
		m.scene.Chain = 0
	}
	return nil
}

// switchSamples goes from the preview to the exact samples or back, or says why there is no preview.
func switchSamples(m *model, _ string) tea.Cmd {
	s := &m.scene
	if _, err := s.Analysed.Previewed(); s.Previewed == nil && err != nil {
		return m.note("no preview: " + err.Error())
	}
	if s.Previewing() {
		s.Samples = panel.ExactSamples
	} else {
		s.Samples, s.Chain = panel.PreviewSamples, 0
	}
	return nil
}

func nextFinding(m *model, pressed string) tea.Cmd {
	m.scene.Finding, m.browsing = step(m.scene.Finding, pressed, len(m.scene.Report.Findings)), true
	return nil
}

func zoomKeys() []action {
	return []action{
		on("zZ", "zoom", edit(func(m *model, k string) { m.zoom(k == "z", -1) }), "z", "Z"),
		on("[]", "pan", edit(func(m *model, k string) {
			from, to := m.scene.Window.Range(m.scene.Snapshot)
			m.show(to+int64(direction(k))*max((to-from)/4, 1), to-from)
		}), "[", "]").only(func(m *model) bool { return m.scene.Window != feed.Window{} }),
	}
}

// zoom halves or doubles the traces' window about a step. If that is negative, the window keeps
// to the newest steps, or else to its middle.
func (m *model) zoom(in bool, about int64) {
	const leastSpan = 16
	from, to := m.scene.Window.Range(m.scene.Snapshot)
	span := 2 * (to - from)
	if in {
		span = max((to-from)/2, leastSpan)
	}
	switch {
	case about >= 0:
		m.show(about+span/2, span)
	case m.scene.Window.To == 0:
		m.show(to, span)
	default:
		m.show((from+to+span)/2, span)
	}
}

// show sets the traces' window. One that reaches the newest step follows it.
func (m *model) show(to, span int64) {
	switch last := feed.LastStep(m.scene.Snapshot); {
	case span >= last:
		m.scene.Window = feed.Window{}
	case to >= last:
		m.scene.Window = feed.Window{Span: span}
	default:
		m.scene.Window = feed.Window{To: max(to, span), Span: span}
	}
}
