// Package feed does the monitor's slow work in the background, so that no key waits for it.
//
// Four stages run side by side. One polls the files, one analyses them, and one computes the
// figures that the panels have asked for; the history of convergence costs many analyses, and has
// a stage to itself. Each works only when its input has changed, and then rests in proportion to
// the time that it took.
package feed

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// MaxRows is how many rows the monitor's quantiles, ESS and R-hat use; longer chains are thinned.
const MaxRows = 100_000

// A run that has ended, or that another sampler last wrote longAgo, is looked at endedPolls times less often.
const endedPolls, longAgo = 4, time.Hour

// Tempo sets how closely a feed follows a run.
type Tempo struct {
	Poll time.Duration // between looks at the files
	Rest time.Duration // a stage rests this many times as long as it worked
}

// ErrMoved is among a frame's errors once the run's folder is no longer where it was.
var ErrMoved = errors.New("the run's folder has been moved")

// Source is a run that can be polled, such as a *rundir.Reader.
type Source interface {
	Poll() (*rundir.Snapshot, error)
}

// Feed follows one run. Any goroutine may call its methods.
type Feed struct {
	source             Source
	tempo              Tempo
	polling, analysis  stage
	drawing, chronicle stage
	news               chan struct{}
	analyser           stats.Analyser
	home               home

	mu       sync.Mutex
	frame    Frame
	polled   *rundir.Snapshot
	analysed time.Time // when the latest analysis began
	options  stats.Options
	wanted   []request
}

// New makes a feed. A burnIn that is not nil takes the place of the marks.
func New(source Source, burnIn *float64, tempo Tempo) *Feed {
	return &Feed{
		source: source, tempo: tempo, options: stats.Options{BurnIn: burnIn, MaxRows: MaxRows},
		polling: newStage(), analysis: newStage(), drawing: newStage(), chronicle: newStage(),
		news: make(chan struct{}, 1),
	}
}

// Run calls show with each new frame until ctx ends, or until a stage fails. It does not wait for
// a stage that is held up by a file system that does not answer.
func (f *Feed) Run(ctx context.Context, show func(Frame)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	failed := make(chan error, 4)
	start := func(s stage, job func(bool) time.Duration) {
		defer func() {
			if cause := recover(); cause != nil {
				failed <- fmt.Errorf("internal error while reading the run: %v", cause)
			}
		}()
		s.run(ctx, job)
	}
	go start(f.polling, f.poll)
	go start(f.analysis, f.analyse)
	go start(f.drawing, func(bool) time.Duration { return f.draw(false) })
	go start(f.chronicle, func(bool) time.Duration { return f.draw(true) })
	f.Refresh()
	for {
		select {
		case <-ctx.Done():
			return nil
		case err := <-failed:
			return err
		case <-f.news:
			f.mu.Lock()
			frame := f.frame
			f.mu.Unlock()
			show(frame)
		}
	}
}

// Refresh looks at the files at once, as after a command.
func (f *Feed) Refresh() { f.polling.wake(true) }

// FollowMarks drops the burn-in given to New.
func (f *Feed) FollowMarks() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.options.BurnIn = nil
	f.analysis.wake(true)
}

// Want has the feed keep up to date the figures that were asked of the sheet, and no others.
func (f *Feed) Want(s *Sheet) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !slices.Equal(f.wanted, s.asked) {
		if past := (request{kind: history}); slices.Contains(s.asked, past) && !slices.Contains(f.wanted, past) {
			f.chronicle.wake(true)
		}
		f.wanted = s.asked
		f.drawing.wake(true)
	}
}

func (f *Feed) poll(bool) time.Duration {
	began := time.Now()
	s, err := f.home.check(f.source.Poll())
	f.polling.wake(false)
	rest := max(f.tempo.Poll, min(f.tempo.Rest*time.Since(began), 5*time.Second))

	f.mu.Lock()
	defer f.mu.Unlock()
	if err != nil || f.frame.Err != nil {
		f.frame.Err = err
		signal(f.news)
	}
	if err != nil {
		return rest
	}
	old := f.polled
	f.polled = s
	if old == nil || changed(old, s) {
		f.analysis.wake(old == nil || old.State != s.State || old.Loading && !s.Loading || f.outgrown(s) ||
			!sameColumns(old, s) || !maps.Equal(old.Marks.BurnIn, s.Marks.BurnIn) || !maps.Equal(old.Marks.Excluded, s.Marks.Excluded))
		// The state of the run need not wait for its statistics.
		if f.frame.Report == nil || sameColumns(f.frame.Analysed, s) {
			f.frame.Snapshot = s
			signal(f.news)
		}
	}
	switch {
	case s.Loading:
		return 0
	case s.State != record.Running && s.State != record.Paused && (s.State != record.Foreign || !s.Written.IsZero() && time.Since(s.Written) > longAgo):
		return max(rest, endedPolls*f.tempo.Poll)
	}
	return rest
}

// outgrown says whether a run has so many more steps than its report that this should not wait. That
// happens ever more rarely, so it adds little to the cost of watching.
func (f *Feed) outgrown(s *rundir.Snapshot) bool {
	const growth, least = 1.2, 2 * time.Second
	return f.frame.Report != nil && !s.Loading && time.Since(f.analysed) > least && float64(LastStep(s)) > growth*float64(LastStep(f.frame.Analysed))
}

func changed(a, b *rundir.Snapshot) bool {
	return a.Revision != b.Revision || a.State != b.State || !a.Written.Equal(b.Written) || a.Loading || b.Loading || progress(a) != progress(b) ||
		!reflect.DeepEqual(a.Status, b.Status) || len(a.Waiting) != len(b.Waiting) ||
		!reflect.DeepEqual(a.Events, b.Events) || !reflect.DeepEqual(a.Logs, b.Logs) || !reflect.DeepEqual(a.Spectrum, b.Spectrum)
}

// progress sums what figures show but does not raise a snapshot's revision.
func progress(s *rundir.Snapshot) (n int64) {
	for _, c := range s.Chains {
		n += int64(len(c.Overhauls) + len(c.Anneal.Steps))
		if status := s.ChainStatus(c.ID); status != nil {
			n += status.Steps
		}
	}
	return n
}

func sameColumns(a, b *rundir.Snapshot) bool {
	return len(a.Manifest.Columns) == len(b.Manifest.Columns)
}

func (f *Feed) analyse(urgent bool) time.Duration {
	f.mu.Lock()
	s, options, previewed := f.polled, f.options, f.frame.Previewed
	f.analysed = time.Now()
	f.mu.Unlock()
	if s == nil {
		return 0
	}
	began := time.Now()
	report := f.analyser.Analyse(s, options)
	rest := f.rest(began) // a new preview is rare, and no reason to rest longer
	previewed = preview(s, previewed)

	f.mu.Lock()
	defer f.mu.Unlock()
	if f.frame.Report != nil && !sameColumns(f.frame.Analysed, s) {
		f.frame.figures = nil
	}
	if !sameColumns(f.frame.Snapshot, s) {
		f.frame.Snapshot = s
	}
	f.frame.Analysed, f.frame.Report, f.frame.Previewed, f.frame.burnIn = s, report, previewed, options.BurnIn
	f.drawing.wake(urgent)
	f.chronicle.wake(urgent)
	signal(f.news)
	return rest
}

// draw brings up to date either the history or the other figures.
func (f *Feed) draw(past bool) time.Duration {
	f.mu.Lock()
	frame, wanted := f.frame, f.wanted
	f.mu.Unlock()
	if frame.Report == nil {
		return 0
	}
	began := time.Now()
	fresh := frame.compute(slices.DeleteFunc(slices.Clone(wanted), func(r request) bool { return (r.kind == history) != past }))

	f.mu.Lock()
	defer f.mu.Unlock()
	if len(fresh) > 0 && sameColumns(frame.Analysed, f.frame.Analysed) {
		f.frame.keep(fresh, f.wanted)
		signal(f.news)
	}
	return f.rest(began)
}

func (f *Feed) rest(began time.Time) time.Duration {
	return min(f.tempo.Rest*time.Since(began), time.Minute)
}
