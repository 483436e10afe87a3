package ui

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
	"cogtui/ui/panel"
)

// model routes keys and frames, and keeps the screen.
type model struct {
	options Options
	theme   *draw.Theme
	feed    *feed.Feed
	deliver func(record.Command) error
	outbox  outbox
	after   func(time.Duration, tea.Msg) tea.Cmd

	lanes []lane // of a demo
	story *story // nil unless it has one

	scene     panel.Scene
	paired    bool    // the density's pair has been chosen
	browsing  bool    // the user has stepped through the findings
	pace      float64 // the last that was asked for
	view      int
	mode      *mode // nil unless a dialog has the keys
	toast     toast
	last      reversal
	notice    notice   // what stands above the footer
	targets   []target // what a click can press
	mouseOff  bool
	ticking   bool         // a tickMsg is on its way
	listed    bool         // the run was opened from a list
	returning bool         // to that list
	heard     record.Event // the latest event that has been seen
	stopping  bool         // the user has stopped the run on the way out
	err       error

	width, height int
	screen        draw.Canvas
	pacer         pacer
}

// mode is a dialog, or a screen that has keys of its own.
type mode struct {
	draw    func(c draw.Canvas) // over the view, or in its place
	covers  bool                // the view is not drawn
	actions []action
	point   func(m *model, e tea.MouseMsg) bool // says whether it has used the event; may be nil
	write   func(character string)              // takes those that no action does; may be nil
}

// closeMsg ends the monitor.
type closeMsg struct{ err error }

func newModel(theme *draw.Theme, source *feed.Feed, deliver func(record.Command) error, o Options) *model {
	return &model{
		options: o, theme: theme, feed: source, deliver: deliver, width: 80, height: 24,
		after: func(d time.Duration, msg tea.Msg) tea.Cmd { return tea.Tick(d, func(time.Time) tea.Msg { return msg }) },
		pacer: pacer{budget: budgetOf(o)},
		scene: panel.Scene{Sheet: &feed.Sheet{}, Focus: panel.Focus{Traced: feed.LogPost}},
	}
}

func (m *model) Init() tea.Cmd { return nil }

func (m *model) View() string { return m.screen.String() }

func (m *model) canvas() draw.Canvas { return m.screen }

func (m *model) takesMouse() bool { return !m.mouseOff }

func (m *model) Update(msg tea.Msg) (next tea.Model, cmd tea.Cmd) {
	defer func() {
		if cause := recover(); cause != nil {
			next, m.err, cmd = m, fmt.Errorf("internal error in the monitor: %v", cause), tea.Quit
		}
	}()
	return m, m.update(msg)
}

func (m *model) update(msg tea.Msg) (cmd tea.Cmd) {
	switch msg := msg.(type) {
	case closeMsg:
		m.err = msg.err
		return tea.Quit
	case feed.Frame:
		if cmd = m.offer(msg); m.ready() {
			return cmd
		}
	case laneMsg:
		// The race shows every lane, so any one's frame is cause to draw.
		m.lanes[msg.lane].latest = msg.frame
		return m.update(m.lanes[m.scene.Lane].latest)
	case dueMsg:
		m.pacer.waiting = false
	case tea.WindowSizeMsg:
		if msg.Width > 0 && msg.Height > 0 {
			m.width, m.height = msg.Width, msg.Height
		}
		m.pacer.touched = time.Now()
	case tea.KeyMsg:
		m.pacer.touched = time.Now()
		cmd = m.press(msg)
	case tea.MouseMsg:
		if msg.Action == tea.MouseActionRelease {
			return nil
		}
		m.pacer.touched = time.Now()
		before := m.scene.Focus
		cmd = m.point(msg)
		m.carry(before)
	case tickMsg:
		m.ticking = false
	case doneMsg:
		cmd = m.done(msg)
	case fadeMsg:
		if !m.fade(msg) {
			return nil
		}
	default:
		return nil
	}
	if frame, ok := m.pacer.take(); ok {
		cmd = tea.Batch(cmd, m.adopt(frame))
	}
	m.showLanes()
	cmd = tea.Batch(cmd, m.narrate())
	before := m.screen
	m.screen = m.render()
	m.feed.Want(m.scene.Sheet)
	m.pacer.spend(len(m.screen.Since(before)), time.Now())
	return tea.Batch(cmd, m.tick())
}

// tickMsg says that the age of another sampler's last write has changed.
type tickMsg struct{}

func (m *model) tick() tea.Cmd {
	if m.ticking || !m.ready() || m.scene.Written.IsZero() {
		return nil
	}
	m.ticking = true
	if time.Since(m.scene.Written) < 2*time.Minute {
		return m.after(time.Second, tickMsg{})
	}
	return m.after(5*time.Second, tickMsg{})
}

func (m *model) ready() bool { return m.scene.Report != nil }

// adopt shows a new frame, and keeps the user's choices within what it has.
func (m *model) adopt(f feed.Frame) tea.Cmd {
	s, first := &m.scene, !m.ready()
	finding, had := stats.Finding{}, false
	if !first {
		finding, had = s.ChosenFinding()
	}
	s.Sheet = &feed.Sheet{Frame: f}
	if !m.ready() {
		return nil
	}
	if s.Snapshot.Chain(s.Chain) == nil {
		s.Chain = 0
	}
	if len(f.Report.Params) == 0 {
		m.mode = nil
	}
	last := max(len(f.Report.Params)-1, 0)
	if !m.paired && last > 0 {
		s.X, s.Y = panel.DefaultPair(f.Manifest.Columns)
		s.Param, m.paired = s.Order()[0], true
	}
	s.Param, s.Traced, s.X, s.Y = min(s.Param, last), min(s.Traced, last), min(s.X, last), min(s.Y, last)
	s.Finding = 0
	// The remedy keys must not turn to another chain just as one is pressed.
	if all := f.Report.Findings; had && len(all) > 0 && (m.browsing || finding.Alarm && finding.Chain != all[0].Chain) {
		s.Finding = max(slices.IndexFunc(f.Report.Findings, func(g stats.Finding) bool {
			return g.Kind == finding.Kind && g.Chain == finding.Chain && g.Subject == finding.Subject
		}), 0)
	}
	if !views[m.view].applies(s) {
		m.view = 0
	}
	return m.hear(first)
}

// action is what a key does.
type action struct {
	key.Binding
	do     func(m *model, pressed string) tea.Cmd
	when   func(m *model) bool // nil for always
	listed bool                // in the footer
}

// on binds keys. With a label, the action is listed in the footer.
func on(label, does string, do func(*model, string) tea.Cmd, keys ...string) action {
	return action{Binding: key.NewBinding(key.WithKeys(keys...), key.WithHelp(label, does)), do: do, listed: label != ""}
}

func (a action) only(when func(*model) bool) action {
	a.when = when
	return a
}

// actions are the keys that work now. The first that matches is taken.
func (m *model) actions() []action {
	var all []action
	switch {
	case m.mode != nil:
		all = slices.Concat(m.mode.actions, terminalKeys())
	case !m.ready() || len(m.scene.Report.Params) == 0:
		all = append(terminalKeys(), listKey(), quitKey())
	default:
		all = slices.Concat(m.storyKeys(), m.viewKeys(), terminalKeys())
	}
	return slices.DeleteFunc(all, func(a action) bool { return a.when != nil && !a.when(m) })
}

// keysOf names the keys in a message. Those typed over a slow link arrive together.
func keysOf(k tea.KeyMsg) []string {
	switch {
	case k.Paste:
		return nil // pasted text must not steer a run
	case k.Type == tea.KeyRunes && len(k.Runes) > 1:
		return strings.Split(string(k.Runes), "")
	}
	return []string{k.String()}
}

func (m *model) press(k tea.KeyMsg) tea.Cmd {
	var cmds []tea.Cmd
	for _, pressed := range keysOf(k) {
		before := m.scene.Focus
		cmds = append(cmds, m.act(pressed))
		m.carry(before)
	}
	return tea.Batch(cmds...)
}

func (m *model) act(pressed string) tea.Cmd {
	for _, a := range m.actions() {
		if slices.Contains(a.Keys(), pressed) {
			m.toast.spans = nil
			return a.do(m, pressed)
		}
	}
	if m.mode != nil && m.mode.write != nil && utf8.RuneCountInString(pressed) == 1 {
		m.mode.write(pressed)
	}
	return nil
}
