package ui

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"slices"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
	"cogtui/ui/panel"
)

// list is the screen of a folder's runs.
type list struct {
	theme       *draw.Theme
	folder      string
	found, runs []feed.Glance // in the folder's order, and in the list's
	chosen      string        // a path, which keeps its meaning as runs come and go
	opened      bool
	mouseOff    bool
	sorts       int // how often the user has sorted it anew
	err         error

	width, height int
	rows          []image.Rectangle
	hints         []hint
	screen        draw.Canvas
}

// browse shows the list, and the monitor of each run that the user opens from it.
func browse(ctx context.Context, theme *draw.Theme, folder string, o Options) error {
	l := &list{theme: theme, folder: folder, width: 80, height: 24}
	survey := &feed.Survey{Folder: folder, BurnIn: o.BurnIn}
	for {
		if err := l.show(ctx, survey); err != nil || !l.opened {
			return err
		}
		reader, err := rundir.Open(l.chosen)
		if err != nil {
			continue // the list says why
		}
		m := newMonitor(theme, reader, l.chosen, o)
		m.listed, m.mouseOff = true, l.mouseOff
		if err := monitor(ctx, m, l.chosen); err != nil || !m.returning {
			return err
		}
		l.mouseOff = m.mouseOff
	}
}

func listKey() action {
	return on("esc", "list", func(m *model, _ string) tea.Cmd {
		m.returning = true
		return m.leave()
	}, "esc").only(func(m *model) bool { return m.listed })
}

func (l *list) show(ctx context.Context, survey *feed.Survey) error {
	l.opened = false
	last := l.chosen
	err := play(ctx, l, func(ctx context.Context, send func(tea.Msg)) error {
		return survey.Run(ctx, feed.Tempo{Poll: time.Second, Rest: 40}, last, func(runs []feed.Glance) { send(runs) })
	})
	return cmp.Or(err, l.err)
}

func (l *list) Init() tea.Cmd {
	return tea.Tick(time.Second, func(time.Time) tea.Msg { return tickMsg{} })
}

func (l *list) View() string { return l.screen.String() }

func (l *list) canvas() draw.Canvas { return l.screen }

func (l *list) takesMouse() bool { return !l.mouseOff }

func (l *list) Update(msg tea.Msg) (next tea.Model, cmd tea.Cmd) {
	defer func() {
		if cause := recover(); cause != nil {
			next, l.err, cmd = l, fmt.Errorf("internal error in the list of runs: %v", cause), tea.Quit
		}
	}()
	switch msg := msg.(type) {
	case closeMsg:
		l.err = msg.err
		return l, tea.Quit
	case []feed.Glance:
		l.found = msg
	case tickMsg:
		cmd = l.Init()
	case tea.WindowSizeMsg:
		if msg.Width > 0 && msg.Height > 0 {
			l.width, l.height = msg.Width, msg.Height
		}
	case tea.KeyMsg:
		var cmds []tea.Cmd
		for _, pressed := range keysOf(msg) {
			cmds = append(cmds, l.act(pressed))
		}
		cmd = tea.Batch(cmds...)
	case tea.MouseMsg:
		cmd = l.point(msg)
	}
	l.sort()
	c := draw.New(l.theme, l.width, l.height)
	body, footer := c.Above(c.H - 1)
	l.rows, l.hints = panel.Runs(body, l.folder, l.runs, l.row(), time.Now()), hints(footer, l.keys())
	l.screen = c
	return l, cmd
}

// runOrders are the ways to sort the list. The least key comes first, and runs that tie keep the folder's order.
var runOrders = []struct {
	name string
	key  func(*stats.Report) float64
}{
	{"name", func(*stats.Report) float64 { return 0 }},
	{"ESS", func(r *stats.Report) float64 { return r.LeastESS }},
	{"R-hat", func(r *stats.Report) float64 { return -r.WorstRHat }},
}

func (l *list) sort() {
	key := func(g feed.Glance) float64 {
		if g.Report == nil {
			return 0
		}
		return runOrders[l.sorts%len(runOrders)].key(g.Report)
	}
	l.runs = slices.SortedStableFunc(slices.Values(l.found), func(a, b feed.Glance) int { return cmp.Compare(key(a), key(b)) })
}

func (l *list) row() int {
	return max(slices.IndexFunc(l.runs, func(g feed.Glance) bool { return g.Path == l.chosen }), 0)
}

func (l *list) keys() []action {
	return []action{
		on("↑↓", "run", nil, vertical()...), on("S", "sort by "+runOrders[(l.sorts+1)%len(runOrders)].name, nil, "S"),
		on("enter", "open", nil, "enter"), on("q", "quit", nil, "q"),
	}
}

func (l *list) act(pressed string) tea.Cmd {
	switch {
	case pressed == "q" || pressed == "ctrl+c":
		return tea.Quit
	case pressed == "ctrl+z":
		return tea.Suspend
	case pressed == "ctrl+l":
		return redraw
	case len(l.runs) == 0 || l.opened:
	case pressed == "S":
		l.sorts++
	case pressed == "enter":
		l.chosen, l.opened = l.runs[l.row()].Path, true
		return tea.Quit
	case slices.Contains(vertical(), pressed):
		l.chosen = l.runs[step(l.row(), pressed, len(l.runs))].Path
	}
	return nil
}

// point chooses the run under a click, and opens it if it was chosen already.
func (l *list) point(e tea.MouseMsg) tea.Cmd {
	if !clicked(e) {
		return l.act(wheel[e.Button])
	}
	at := image.Pt(e.X, e.Y)
	if i := slices.IndexFunc(l.hints, func(h hint) bool { return at.In(h.place.Bounds()) }); i >= 0 {
		return l.act(l.hints[i].clicked())
	}
	if i := slices.IndexFunc(l.rows, at.In); i == l.row() {
		return l.act("enter")
	} else if i >= 0 {
		l.chosen = l.runs[i].Path
	}
	return nil
}
