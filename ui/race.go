package ui

import (
	"context"
	"sync"

	tea "github.com/charmbracelet/bubbletea"
	"golang.org/x/sync/errgroup"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/ui/feed"
	"cogtui/ui/panel"
)

// Race is the demo's two rivals to its run of cog. All three sample paper2, paced by their slow calls.
type Race struct {
	Baseline string             // the directory of a run of cosmomc2002
	Paper    string             // that of a run of paper, with no annealing and no share for its degeneracy engine
	Jam      func() (chain int) // makes one of the latter's chains stick
}

// The lanes of the race.
const (
	baselineLane = iota
	paperLane
	cogLane
)

// lane is one of the runs. The monitor's views and keys are for one lane at a time.
type lane struct {
	title  string
	feed   *feed.Feed
	send   func(record.Command) error
	latest feed.Frame
}

// laneMsg is a new frame of a lane.
type laneMsg struct {
	lane  int
	frame feed.Frame
}

func openLanes(race *Race, cog string) ([]lane, error) {
	lanes := []lane{{title: "2002 sampler"}, {title: "COG"}, {title: "surrogate"}}
	for i, path := range []string{race.Baseline, race.Paper, cog} {
		reader, err := rundir.Open(path)
		if err != nil {
			return nil, err
		}
		lanes[i].feed, lanes[i].send = feed.New(reader, nil, demoTempo()), reader.Send
	}
	return lanes, nil
}

// race shows the demo's story.
func race(ctx context.Context, m *model, cog string) (err error) {
	if m.lanes, err = openLanes(m.options.Race, cog); err != nil {
		return err
	}
	m.story, m.scene.Field = &story{speed: 1}, &panel.Field{Lanes: make([]panel.Lane, len(m.lanes))}
	m.enterLane(cogLane)
	var feeds []*feed.Feed
	for _, l := range m.lanes {
		feeds = append(feeds, l.feed)
	}
	if err := play(ctx, m, func(ctx context.Context, send func(tea.Msg)) error {
		group, ctx := errgroup.WithContext(ctx)
		for i, source := range feeds {
			group.Go(func() error { return source.Run(ctx, func(f feed.Frame) { send(laneMsg{i, f}) }) })
		}
		return group.Wait()
	}); err != nil {
		return err
	}
	return m.err
}

// enterLane turns the views and the keys to a lane.
func (m *model) enterLane(i int) {
	if m.feed == m.lanes[i].feed {
		return
	}
	m.feed.Want(&feed.Sheet{})
	sends := make([]func(record.Command) error, len(m.lanes))
	for k, l := range m.lanes {
		sends[k] = l.send
	}
	m.feed, m.deliver = m.lanes[i].feed, func(cmd record.Command) error { return deliverInRace(cmd, sends, i) }
	m.scene = panel.Scene{Sheet: &feed.Sheet{}, Focus: panel.Focus{Traced: feed.LogPost}, Field: m.scene.Field}
	m.scene.Lane = i
	m.paired, m.browsing, m.last, m.pacer.next = false, false, reversal{}, nil
	m.adopt(m.lanes[i].latest)
}

// deliverInRace gives a pause or a pace to all lanes at once, so that none gets ahead. One that has finished refuses it.
func deliverInRace(cmd record.Command, sends []func(record.Command) error, own int) error {
	if cmd.Verb != record.Pause && cmd.Verb != record.Continue && cmd.Verb != record.SetPace {
		return sends[own](cmd)
	}
	var all sync.WaitGroup
	for _, send := range sends {
		all.Go(func() { _ = send(cmd) })
	}
	all.Wait()
	return nil
}

// showLanes hands the latest frames to the panels.
func (m *model) showLanes() {
	for i, l := range m.lanes {
		m.scene.Lanes[i] = panel.Lane{Title: l.title, Frame: l.latest}
	}
}

func changeLane(m *model, pressed string) tea.Cmd {
	m.enterLane(step(m.scene.Lane, pressed, len(m.lanes)))
	return nil
}
