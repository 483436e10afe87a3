package panel

import (
	"math"
	"slices"
	"strings"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
)

const (
	// worthwhile is the least forecast gain in speed that is advised. A forecast is no better than that: on a
	// bent ridge, one of 1.4 has turned out a slight loss.
	worthwhile = 1.6
	// Advice waits for so many steps in all, or under cog, whose steps tell more each, for releaseSteps.
	adviceSteps, releaseSteps = 1500, 100
	// trialShare is what an engine that is not known is given, to find out.
	trialShare = 0.25
	// The advised shares run from shareStep to mostShare, so that every engine keeps some steps to tune its widths.
	shareStep, mostShare = 0.05, 0.8
)

// Advice is the change of engines that should help a run most.
type Advice struct {
	Command *record.Command // nil if there is none to make
	Text    []draw.Span     // what it is and should do, or why there is none; nil if there is no telling yet
}

// Advice looks at all chains, whichever is chosen. It is worked out once for each sheet.
func (s *Scene) Advice() Advice {
	if s.advised == nil || s.advised.sheet != s.Sheet {
		s.advised = &advised{s.Sheet, s.advise()}
	}
	return s.advised.Advice
}

type advised struct {
	sheet *feed.Sheet
	Advice
}

func (s *Scene) advise() Advice {
	all := *s
	all.Chain = 0
	engines := all.Engines()
	if !s.Live() || len(engines) < 2 || s.activity() != nil || all.Pending() || len(s.Waiting) > 0 {
		return Advice{}
	}
	// A chain that ails spoils the forecast, and its remedy comes first.
	if slices.ContainsFunc(s.Report.Findings, func(f stats.Finding) bool { return f.Alarm && f.Chain != 0 && f.Kind != stats.Engine }) {
		return Advice{}
	}
	worth, _ := s.Steering()
	if all.SelfTuning() {
		return all.adviseRelease(worth, engines)
	}
	return all.adviseShare(worth, engines)
}

// SelfTuning says whether the run's method tunes the shares that the user has not pinned. That is cog, with its surrogate.
func (s *Scene) SelfTuning() bool {
	return slices.ContainsFunc(s.Engines(), func(e record.Engine) bool { return e.Name == "surrogate" })
}

func atItsBest() Advice {
	return Advice{Text: spans(draw.Muted, "at its best: no change of engines would help")}
}

// adviseShare tries each engine at each share, with the others dividing the rest as they do now.
func (s *Scene) adviseShare(worth feed.Steering, engines []record.Engine) Advice {
	var steps, best float64
	var set map[string]float64
	var was record.Engine
	for _, e := range engines {
		tried, known := worth.Tried(e.Name)
		steps += tried
		for p := shareStep; p < mostShare+shareStep/2 && known; p += shareStep {
			trial := map[string]float64{e.Name: math.Round(100*p) / 100}
			shares, _ := Preview(engines, trial)
			if rate := worth.Rate(engines, shares); rate > best {
				best, set, was = rate, trial, e
			}
		}
	}
	unknown := slices.IndexFunc(engines, func(e record.Engine) bool {
		_, known := worth.Tried(e.Name)
		return e.Off == "" && e.Probability < trialShare/2 && !known
	})
	advise := func(e record.Engine, set map[string]float64, why draw.Span) Advice {
		return Advice{
			&record.Command{Verb: record.SetEngines, Engines: set},
			[]draw.Span{draw.Plain.Text(e.Name + " " + hundredths(e.Probability) + "→" + percent(set[e.Name]) + ": "), why},
		}
	}
	switch slowdown := s.forecast(set); {
	case steps < adviceSteps || set == nil || math.IsNaN(slowdown):
		return Advice{}
	case unknown >= 0:
		e := engines[unknown]
		return advise(e, map[string]float64{e.Name: trialShare}, draw.Muted.Text("too little tried for a forecast"))
	case slowdown < 1/worthwhile:
		return advise(was, set, s.expected(set))
	}
	return atItsBest()
}

// adviseRelease compares the pinned shares with those that cog would choose, which give nearly all to the best engine.
func (s *Scene) adviseRelease(worth feed.Steering, engines []record.Engine) Advice {
	var pinned []string
	var steps, best float64
	untried, shares := false, make([]float64, len(engines))
	for i, e := range engines {
		tried, _ := worth.Tried(e.Name)
		steps, shares[i] = steps+tried, e.Probability
		if e.Off != "" {
			continue
		}
		if e.Pinned {
			pinned, untried = append(pinned, e.Name), untried || e.Name == "surrogate" && tried == 0
		}
		alone := make([]float64, len(engines))
		if alone[i] = 1; worth.Rate(engines, alone) > best {
			best = worth.Rate(engines, alone)
		}
	}
	release := func(why draw.Span) Advice {
		return Advice{&record.Command{Verb: record.Release, Names: pinned}, []draw.Span{draw.Plain.Text("release " + strings.Join(pinned, ", ") + ": "), why}}
	}
	switch slowdown := worth.Rate(engines, shares) / best; {
	case steps < releaseSteps:
		return Advice{}
	case untried:
		return release(draw.Muted.Text("the surrogate is often far the best"))
	case math.IsNaN(slowdown):
		return Advice{}
	case slowdown >= 1/worthwhile:
		return atItsBest()
	case pinned != nil:
		return release(s.outcome(slowdown, s.timeLeft()))
	}
	return Advice{Text: spans(draw.Muted, "cog tunes the engines itself")}
}
