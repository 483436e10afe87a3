package feed

import (
	"maps"

	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// Frame is all that is known of a run at one moment. Nothing in it changes later.
type Frame struct {
	*rundir.Snapshot // nil until the first poll

	// Report is nil until the first analysis. It is of Analysed, which may be older than the
	// snapshot but has the same columns.
	Report   *stats.Report
	Analysed *rundir.Snapshot
	Err      error // why the latest poll failed
	// Previewed is the frame of the run's preview, or nil if it has none that can be shown.
	Previewed *Frame

	burnIn  *float64
	figures map[request]figure // by slot
}

// Still is the frame of one snapshot, analysed on the spot.
func Still(s *rundir.Snapshot) Frame {
	return Frame{Snapshot: s, Analysed: s, Report: stats.Analyse(s, stats.Options{MaxRows: MaxRows}), Previewed: preview(s, nil)}
}

// PreviewChain stands for the preview where a marginal or a density is asked for.
const PreviewChain = -1

// preview analyses a run's preview, unless its rows are those of the one before.
func preview(s *rundir.Snapshot, before *Frame) *Frame {
	p, err := s.Previewed()
	switch {
	case err != nil:
		return nil
	case before != nil && before.Revision == p.Revision && sameColumns(before.Snapshot, p):
		return &Frame{Snapshot: p, Analysed: p, Report: before.Report}
	}
	return &Frame{Snapshot: p, Analysed: p, Report: stats.Analyse(p, stats.Options{MaxRows: MaxRows})}
}

type kind int

const (
	marginal kind = iota
	estimate
	density
	history
	trace
	tuning
	steering
)

// request names a figure.
type request struct {
	kind          kind
	chain         int
	column, other int
	window        Window
	points        int
}

// slot is where the figure is kept. A trace stands in for the same one at another zoom until that
// is ready, so that the screen does not blink.
func (r request) slot() request {
	r.window, r.points = Window{}, 0
	return r
}

// basis tells apart the data that figures are computed from.
type basis struct {
	revision uint64
	progress int64
	burnIn   *float64
}

type figure struct {
	request request
	basis   basis
	value   any
}

// keptFigures bounds the figures that are kept after they have left the screen.
const keptFigures = 512

// compute makes those of the wanted figures that are missing or out of date.
func (f *Frame) compute(wanted []request) map[request]figure {
	fresh := map[request]figure{}
	steps := progress(f.Analysed)
	for _, r := range wanted {
		now := basis{revision: f.Analysed.Revision, burnIn: f.burnIn}
		if r.kind == trace || r.kind == tuning || r.kind == steering {
			now.progress = steps
		}
		if r.chain == PreviewChain {
			if f.Previewed == nil {
				continue
			}
			now = basis{revision: f.Previewed.Revision}
		}
		known, ok := f.figures[r.slot()]
		_, done := fresh[r.slot()]
		if !done && max(r.column, r.other) < len(f.Report.Params) && (!ok || known.request != r || known.basis != now) {
			fresh[r.slot()] = figure{r, now, f.figure(r)}
		}
	}
	return fresh
}

// keep adds fresh figures. It makes a new map, for earlier frames still hold the old one.
func (f *Frame) keep(fresh map[request]figure, wanted []request) {
	figures := map[request]figure{}
	if len(f.figures) < len(wanted)+keptFigures {
		maps.Copy(figures, f.figures)
	}
	for _, r := range wanted {
		if known, ok := f.figures[r.slot()]; ok {
			figures[r.slot()] = known
		}
	}
	maps.Copy(figures, fresh)
	f.figures = figures
}

func (f *Frame) figure(r request) any {
	if r.chain == PreviewChain {
		r.chain = 0
		return f.Previewed.figure(r)
	}
	switch r.kind {
	case marginal:
		return f.Report.Marginal(r.column, r.chain, 128)
	case estimate:
		return f.Report.Estimate(r.column, r.chain)
	case density:
		return f.Report.Density(r.column, r.other, r.chain, 96)
	case history:
		return f.Report.History(12)
	case trace:
		return decimate(f.Analysed, r)
	case steering:
		return steer(f.Analysed, f.Report)
	default:
		return tune(f.Analysed, r.chain)
	}
}

// Sheet hands a frame's figures to the panels, and notes which they ask for. A figure that is not
// ready comes back empty, with false; the feed computes it once it is given the sheet.
// Chain 0 stands for all chains.
type Sheet struct {
	Frame
	asked []request
}

// Fill computes, on the spot, the figures that have been asked for, and says whether any was lacking.
func (s *Sheet) Fill() bool {
	fresh := s.compute(s.asked)
	s.keep(fresh, s.asked)
	return len(fresh) > 0
}

func ask[T any](s *Sheet, r request) (T, bool) {
	s.asked = append(s.asked, r)
	value, ok := s.figures[r.slot()].value.(T)
	return value, ok
}

// Marginal is the density of one column.
func (s *Sheet) Marginal(column, chain int) (stats.Marginal, bool) {
	return ask[stats.Marginal](s, request{kind: marginal, column: column, chain: chain})
}

// Estimate is the mean and intervals of one column.
func (s *Sheet) Estimate(column, chain int) (stats.Param, bool) {
	if chain == 0 {
		return s.Report.Params[column], true
	}
	return ask[stats.Param](s, request{kind: estimate, column: column, chain: chain})
}

// Density is the joint density of two columns.
func (s *Sheet) Density(x, y, chain int) (stats.Density, bool) {
	return ask[stats.Density](s, request{kind: density, column: x, other: y, chain: chain})
}

// History is the convergence that ever longer parts of the chains show.
func (s *Sheet) History() ([]stats.Moment, bool) {
	return ask[[]stats.Moment](s, request{kind: history})
}

// Trace is one chain's path in a column, LogPost or Lambda, at no more than the given points.
func (s *Sheet) Trace(column, chain int, w Window, points int) (Trace, bool) {
	return ask[Trace](s, request{kind: trace, column: column, chain: chain, window: w, points: points})
}

// Steering is what the engines' shares do to the run's speed.
func (s *Sheet) Steering() (Steering, bool) { return ask[Steering](s, request{kind: steering}) }

// Tuning is the course of the overhauls.
func (s *Sheet) Tuning(chain int) (Tuning, bool) {
	return ask[Tuning](s, request{kind: tuning, chain: chain})
}
