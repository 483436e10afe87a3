package ui

import (
	"cogtui/ui/draw"
	"cogtui/ui/panel"
)

// view is an arrangement of panels.
type view struct {
	key, name, short string
	draw             func(draw.Canvas, *panel.Scene)
	applies          func(*panel.Scene) bool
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
	likelihoodsView = "likelihoods"
	logView         = "log"
	raceView        = "race"
)

var views = []view{
	{"1", overviewView, "main", overview, always},
	{"2", tuningView, "tuning", tuning, ours},
	{"3", chainsView, "chains", chains, always},
	{"4", tracesView, "traces", panel.Traces, (*panel.Scene).Ordered},
	{"5", marginalsView, "1D", panel.MarginalsByChain, always},
	{"6", densityView, "2D", density, func(s *panel.Scene) bool { return len(s.Report.Params) > 1 }},
	{"7", convergenceView, "R-hat", convergence, always},
	{"8", spectrumView, "CMB", panel.Spectrum, func(s *panel.Scene) bool { return s.Spectrum != nil }},
	{"8", likelihoodsView, "χ²", likelihoods, func(s *panel.Scene) bool { return s.Parts() > 0 || timed(s) }},
	{"9", logView, "log", logs, ours},
	{"d", raceView, "race", panel.Race, func(s *panel.Scene) bool { return s.Field != nil }},
}

func always(*panel.Scene) bool { return true }

func ours(s *panel.Scene) bool { return !s.Foreign() }

func timed(s *panel.Scene) bool { return s.Status != nil && len(s.Status.Costs) > 0 }

// widths gives their place to the burn-in's own news until it has tuned any.
func widths(c draw.Canvas, s *panel.Scene) {
	if s.Busy() {
		panel.Activity(c, s)
	} else {
		panel.Swings(c, s)
	}
}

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
		right, annealing := right.Above(right.H - 3)
		widths(right, s)
		panel.Annealing(annealing, s)
		panel.Marginals(bottom, s)
		return
	}
	top, rest := c.Above(max(c.H*3/10, 14))
	left, right := top.Beside(max(c.W*3/10, 46))
	panel.Engines(left, s)
	right, annealing := right.Beside(right.W - max(c.W/5, 32))
	widths(right, s)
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
	if !s.Ordered() {
		if bottom = c; c.H >= 34 && len(s.Report.Params) > 1 {
			top, bottom = c.Above(c.H / 2)
			density(top, s)
		}
	} else if c.H >= 34 {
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
	panel.Swings(left, s)
	panel.Oscillation(right, s)
}

func chains(c draw.Canvas, s *panel.Scene) {
	top, bottom := c.Above(min(max(len(s.Chains), 1)+3, c.H*2/3))
	panel.Chains(top, s)
	if bottom.H >= 24 && s.Ordered() {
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
	if n := len(s.Modes()); n > 1 {
		var modes draw.Canvas
		modes, c = c.Above(min(n+3, c.H/2))
		panel.ModeTable(modes, s)
	}
	if c.H < 12 || !s.Ordered() {
		panel.Estimates(c, s)
		return
	}
	table, history := c.Above(min(len(s.Report.Params)+3, c.H*3/5))
	panel.Estimates(table, s)
	left, right := history.Beside(c.W / 2)
	panel.RHatHistory(left, s)
	panel.ESSHistory(right, s)
}

func likelihoods(c draw.Canvas, s *panel.Scene) {
	var parts, costs int
	if s.Parts() > 0 {
		parts = s.Parts() + 3
	}
	if timed(s) {
		costs = len(s.Status.Costs) + 3
	}
	if parts+costs > c.H {
		parts = min(parts, max(c.H-costs, c.H/2))
		costs = c.H - parts
	}
	if spare := c.H - parts - costs; parts == 0 {
		costs = c.H
	} else if spare < 6 {
		parts += spare
	}
	table, rest := c.Above(parts)
	panel.Likelihoods(table, s)
	table, rest = rest.Above(costs)
	if timed(s) {
		panel.Costs(table, s)
	}
	panel.PartMarginals(rest, s)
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
