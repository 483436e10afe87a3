package ui

import (
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/ui/feed"
)

const (
	// bytesPerSecond is what the screen may send while nobody touches it. A demo is there to be watched.
	bytesPerSecond, demoBytesPerSecond = 3000, 7000
	// settle lets a snapshot, its report and its figures reach the screen as one change.
	settle = 40 * time.Millisecond
	// attention is how long after a key the screen shows whatever arrives at once.
	attention = 1500 * time.Millisecond
)

// pacer holds new frames back, so that an unattended monitor is light on a slow link.
type pacer struct {
	budget  time.Duration // the time that a byte takes
	next    *feed.Frame
	waiting bool      // a dueMsg is on its way
	free    time.Time // when what has been sent is paid for
	touched time.Time
}

func budgetOf(o Options) time.Duration {
	if o.Demo {
		return time.Second / demoBytesPerSecond
	}
	return time.Second / bytesPerSecond
}

// dueMsg says that the frame held back may be shown.
type dueMsg struct{}

func (p *pacer) attended(now time.Time) bool { return now.Sub(p.touched) < attention }

// wait is how long a frame that arrives now is held.
func (p *pacer) wait(now time.Time) time.Duration {
	if p.attended(now) {
		return 0
	}
	return max(p.free.Sub(now), settle)
}

// offer holds a frame until it is due.
func (m *model) offer(f feed.Frame) tea.Cmd {
	p := &m.pacer
	p.next = &f
	wait := p.wait(time.Now())
	if p.waiting && wait > 0 {
		return nil
	}
	p.waiting = true
	return m.after(wait, dueMsg{})
}

func (p *pacer) take() (feed.Frame, bool) {
	f := p.next
	if p.next = nil; f == nil {
		return feed.Frame{}, false
	}
	return *f, true
}

// spend pays for the bytes of a change of the screen.
func (p *pacer) spend(sent int, now time.Time) {
	if p.attended(now) {
		p.free = now
		return
	}
	if p.free.Before(now) {
		p.free = now
	}
	p.free = p.free.Add(time.Duration(sent) * p.budget)
}
