package ui

import (
	"fmt"
	"math"
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
	"cogtui/ui/feed"
	"cogtui/ui/panel"
)

// The demo's paces. The rivals need thousands of calls to show anything, and a viewer needs time to read.
const waiting, walking, trotting, running = 2, 4, 10, 35

// In the lanes' manifests, E4 is the fourth engine, and ω_b the first column. The rivals start far off in that.
const e4, baryons = 3, 0

// memory is what a caption compares with. Every figure of a caption is read from the lanes.
type memory struct {
	crawled, crawlCalls float64     // the range of H0 that paper had covered without E4, and its calls
	smeared             stats.Param // ω_b before any burn-in mark
	jammed              int         // a chain
	jammedAt            int64       // and its step
}

// recall brings the memory up to date with whatever the viewer has yet to change.
func (m *model) recall() {
	paper := m.scene.Lanes[paperLane]
	if everyE4(m, func(e record.Engine) bool { return e.Proposed == 0 }) {
		m.story.crawled, m.story.crawlCalls = m.covered(paperLane), paper.Calls()
	}
	if !marked(m) {
		m.story.smeared = paper.Report.Params[baryons]
	}
}

func everyE4(m *model, has func(record.Engine) bool) bool {
	return !slices.ContainsFunc(m.scene.Lanes[paperLane].Status.Chains, func(c record.Chain) bool { return len(c.Engines) <= e4 || !has(c.Engines[e4]) })
}

// marked says whether paper's statistics leave out a burn-in of the viewer's.
func marked(m *model) bool {
	return slices.ContainsFunc(m.scene.Lanes[paperLane].Report.Chains, func(c stats.Chain) bool { return c.Source == stats.FromMark && c.BurnIn > 1 })
}

func says(text string) func(*model) string { return func(*model) string { return text } }

// chapters is the demo's story, which is that of Slosar & Hobson 2003.
func chapters() []chapter {
	return slices.Concat([]chapter{{
		lane: cogLane, view: overviewView, pace: walking, seconds: 10,
		caption: says("Inferring seven cosmological parameters from a simulated CMB sky. An emulator stands in for CAMB, so all figures are emulated."),
	}, {
		lane: cogLane, view: overviewView, pace: walking, seconds: 12,
		over:    func(m *model) bool { return m.scene.Lanes[cogLane].Report.Samples > 0 },
		caption: says("The default method learns a surrogate as λ rises to 1. Then the dots below turn into marginals. Press [?] for what the words mean."),
	}, {
		lane: paperLane, view: raceView, pace: trotting, seconds: 12,
		caption: says("A race, at the same pace in slow calls. The CMB fixes curvature and H0 only along a thin ridge. Each ● is a chain, and dots are samples."),
	}, {
		lane: paperLane, view: raceView, pace: trotting, seconds: 11,
		caption: func(m *model) string {
			return fmt.Sprintf("The 2002 sampler steps along the axes, off the ridge, so it crawls: it has covered %.1f in H0, of the %.0f that the surrogate has.",
				m.covered(baselineLane), m.covered(cogLane))
		},
	}}, steeringChapters(), burnInChapters(), jamChapters(), []chapter{{
		lane: paperLane, view: raceView, pace: trotting,
		caption: func(m *model) string {
			return fmt.Sprintf("1000 slow calls bought the 2002 sampler %.2g effective samples, COG %.2g and the surrogate %.0f. Press [tab] to look around, or [q] to quit.",
				m.gain(baselineLane), m.gain(paperLane), m.gain(cogLane))
		},
	}})
}

func steeringChapters() []chapter {
	const enough = 0.2
	applied := func(e record.Engine) bool { return e.Probability >= enough }
	asked := func(m *model) bool {
		return everyE4(m, func(e record.Engine) bool { return applied(e) || e.Pending != nil && *e.Pending >= enough })
	}
	return []chapter{{
		lane: paperLane, view: overviewView, pace: waiting, task: "e 6 0 enter", over: asked,
		focus:   func(m *model) { m.scene.Engine = e4 },
		caption: says("COG crawls too, since its degeneracy engine, E4, gets no steps. Your turn: press [e] and type [60] for its share, then [enter]"),
	}, {
		lane: paperLane, view: overviewView, pace: trotting, seconds: 4,
		over:    func(m *model) bool { return everyE4(m, applied) },
		lapsed:  func(m *model) bool { return !asked(m) },
		caption: says("Your change waits for each chain's next overhaul. Watch E4's share."),
	}, {
		lane: paperLane, view: raceView, pace: running, seconds: 35,
		caption: func(m *model) string {
			return fmt.Sprintf("Your change: E4 steps along the ridge, and COG runs. It covered %.1f in H0 before, in %.0f slow calls, and has now covered %.1f.",
				m.story.crawled, m.story.crawlCalls, m.covered(paperLane))
		},
	}, {
		lane: paperLane, view: raceView, pace: running, seconds: 14,
		// A burn-in is suggested from the later half of a chain, which must not be the crawl.
		over: func(m *model) bool { return m.scene.Lanes[paperLane].Calls() > 3*m.story.crawlCalls },
		caption: func(m *model) string {
			cog, paper := m.scene.Lanes[cogLane], m.scene.Lanes[paperLane]
			return fmt.Sprintf("The surrogate outruns both. It has %.0f effective samples (ESS) from %.0f slow calls, where COG has %.0f from %.0f.",
				math.Floor(cog.Report.LeastESS), cog.Calls(), math.Floor(paper.Report.LeastESS), paper.Calls())
		},
	}}
}

func burnInChapters() []chapter {
	estimate := func(m *model, lane int) stats.Param { return m.scene.Lanes[lane].Report.Params[baryons] }
	measure := func(p stats.Param) string { return stats.Measure(p.Mean, p.SD) }
	return []chapter{{
		lane: paperLane, view: overviewView, pace: trotting, task: "b a enter",
		focus: func(m *model) { m.scene.Choose(baryons) },
		over: func(m *model) bool {
			return marked(m) && !slices.ContainsFunc(m.scene.Lanes[paperLane].Report.Chains, func(c stats.Chain) bool { return c.BurnIn <= 1 })
		},
		caption: says("COG's chains began far off, and their first steps smear ω_b. Mark them as burn-in: press [b] then [a] for the suggested step, then [enter]"),
	}, {
		lane: paperLane, view: overviewView, pace: trotting, seconds: 10,
		caption: func(m *model) string {
			text := fmt.Sprintf("ω_b was %s and is now %s. The surrogate has %s.", measure(m.story.smeared), measure(estimate(m, paperLane)), measure(estimate(m, cogLane)))
			if m.mode != nil {
				text += " Press [esc] to go on."
			}
			return text
		},
	}}
}

func jamChapters() []chapter {
	alarm := func(m *model) int {
		return slices.IndexFunc(m.scene.Report.Findings, func(f stats.Finding) bool { return f.Kind == stats.Stuck && f.Chain == m.story.jammed })
	}
	jammed := func(m *model) *record.Chain { return m.scene.Lanes[paperLane].ChainStatus(m.story.jammed) }
	mended := func(m *model) bool { return jammed(m).BurnIn.Steps > m.story.jammedAt }
	watch := func(m *model) {
		const steps = 1000
		_, h0 := panel.DefaultPair(m.scene.Manifest.Columns)
		m.scene.Choose(h0)
		m.scene.Chain, m.scene.Window = m.story.jammed, feed.Window{Span: steps}
	}
	return []chapter{{
		lane: paperLane, view: tracesView, pace: trotting, seconds: 10,
		begin: func(m *model) {
			m.story.jammed = m.options.Race.Jam()
			m.story.jammedAt = jammed(m).Steps
		},
		focus: watch,
		over:  func(m *model) bool { return alarm(m) >= 0 || mended(m) },
		caption: func(m *model) string {
			return fmt.Sprintf("Now COG's chain %d is jammed, on purpose. Its trace of H0 goes flat while the others move on. Wait for the monitor to notice.", m.story.jammed)
		},
	}, {
		lane: paperLane, view: tracesView, pace: walking, task: "r", over: mended,
		focus: func(m *model) {
			watch(m)
			m.scene.Finding, m.browsing = max(alarm(m), 0), true
		},
		caption: func(m *model) string {
			return fmt.Sprintf("The alarm names chain %d, and says why its proposals fail. Press [r] to restart it from a healthy chain.", m.story.jammed)
		},
	}, {
		lane: paperLane, view: tracesView, pace: running, seconds: 14, focus: watch,
		caption: func(m *model) string {
			return fmt.Sprintf("Mended: chain %d took a healthy chain's place and widths. It has moved %d times since its new burn-in.",
				m.story.jammed, jammed(m).Accepted-jammed(m).BurnIn.Accepted)
		},
	}}
}

// covered is how much of H0 a lane's chains have seen.
func (m *model) covered(lane int) float64 {
	_, h0 := panel.DefaultPair(m.scene.Manifest.Columns)
	covered := m.scene.Lanes[lane].Covered(h0)
	return covered.Max - covered.Min
}

// gain is a lane's effective samples for 1000 slow calls after burn-in.
func (m *model) gain(lane int) float64 { return 1000 * m.scene.Lanes[lane].Report.ESSPerCallSampling }
