package ui

import (
	"cogtui/ui/draw"
	"cogtui/ui/panel"
)

// view is an arrangement of panels.
type view struct {
	name, short string
	draw        func(draw.Canvas, *panel.Scene)
	applies     func(*panel.Scene) bool
}

// The views' names.
const (
	overviewView    = "overview"
	tuningView      = "tuning"
	chainsView      = "chains"
	tracesView      = "traces"
	marginalsView   = "marginals"
	densityView     = "density"
	convergenceView = "convergence"
	spectrumView    = "spectrum"
	logView         = "log"
)

var views = []view{
	{overviewView, "main", overview, always},
	{tuningView, "tuning", tuning, ours},
	{chainsView, "chains", chains, always},
	{tracesView, "traces", panel.Traces, always},
	{marginalsView, "1D", panel.MarginalsByChain, always},
	{densityView, "2D", density, func(s *panel.Scene) bool { return len(s.Report.Params) > 1 }},
	{convergenceView, "R-hat", convergence, always},
	{spectrumView, "spectrum", panel.Spectrum, func(s *panel.Scene) bool { return s.Spectrum != nil }},
	{logView, "log", logs, ours},
}

func always(*panel.Scene) bool { return true }

func ours(s *panel.Scene) bool { return !s.Foreign() }

// overview holds the live panels at any size, and adds the trace and the density where there is room.
func overview(c draw.Canvas, s *panel.Scene) {
	if s.Foreign() {
		foreignOverview(c, s)
		return
	}
	engines := max(len(s.Engines()), 4)
	if c.H < 34 || c.W < 110 {
		top, bottom := c.Above(min(max(c.H*3/5, engines+3), c.H-5))
		left, right := top.Beside(min(max(c.W/2, 32), 64))
		panel.Engines(left, s)
		widths, annealing := right.Above(right.H - 3)
		panel.Widths(widths, s)
		panel.Annealing(annealing, s)
		panel.Marginals(bottom, s)
		return
	}
	top, rest := c.Above(max(c.H*3/10, 14))
	left, right := top.Beside(max(c.W*3/10, 46))
	panel.Engines(left, s)
	widths, annealing := right.Beside(right.W - max(c.W/5, 32))
	panel.Widths(widths, s)
	panel.Annealing(annealing, s)
	middle, bottom := rest.Above(rest.H - rest.H*11/40*2) // marginals mostly take two equal rows
	traceAndDensity(middle, s)
	panel.Marginals(bottom, s)
}

func traceAndDensity(c draw.Canvas, s *panel.Scene) {
	if len(s.Report.Params) > 1 {
		var right draw.Canvas
		c, right = c.Beside(c.W * 2 / 3)
		panel.Density(right, s)
	}
	panel.Posterior(c, s)
}

func foreignOverview(c draw.Canvas, s *panel.Scene) {
	top, bottom := c.Above(c.H * 3 / 5)
	if c.H >= 34 {
		var table draw.Canvas
		table, top = top.Above(min(len(s.Chains)+3, top.H/3+1))
		panel.Chains(table, s)
		traceAndDensity(top, s)
	} else {
		panel.Posterior(top, s)
	}
	panel.Marginals(bottom, s)
}

func tuning(c draw.Canvas, s *panel.Scene) {
	top, bottom := c.Above(max(c.H*11/20, min(11, c.H-5)))
	panel.Acceptance(top, s)
	left, right := bottom.Beside(c.W * 11 / 20)
	panel.Widths(left, s)
	panel.Oscillation(right, s)
}

func chains(c draw.Canvas, s *panel.Scene) {
	top, bottom := c.Above(min(max(len(s.Chains), 1)+3, c.H*2/3))
	panel.Chains(top, s)
	if bottom.H >= 24 {
		var trace draw.Canvas
		bottom, trace = bottom.Above(bottom.H / 3)
		panel.Posterior(trace, s)
	}
	panel.Findings(bottom, s)
}

func density(c draw.Canvas, s *panel.Scene) {
	list, plot := c.Beside(min(max(c.W/5, 15), 24))
	panel.Pair(list, s)
	panel.Density(plot, s)
}

func convergence(c draw.Canvas, s *panel.Scene) {
	table, history := c.Above(min(len(s.Report.Params)+3, c.H*3/5))
	panel.Estimates(table, s)
	left, right := history.Beside(c.W / 2)
	panel.RHatHistory(left, s)
	panel.ESSHistory(right, s)
}

func logs(c draw.Canvas, s *panel.Scene) {
	switch {
	case c.H >= 34 && s.Workers:
		top, bottom := c.Above(c.H / 3)
		panel.Events(top, s)
		panel.Logs(bottom, s)
	case c.H >= 34:
		top, bottom := c.Above(c.H * 2 / 3)
		panel.Events(top, s)
		panel.Logs(bottom, s)
	case s.Workers:
		panel.Logs(c, s)
	default:
		panel.Events(c, s)
	}
}
