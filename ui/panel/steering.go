package panel

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
)

// noticeable is the factor in speed below which a forecast is no change.
const noticeable = 1.15

// forecast is by how much the run should slow down once the pending shares apply, with those in set
// for the chosen chains. It is NaN if there is no telling.
func (s *Scene) forecast(set map[string]float64) float64 {
	worth, ready := s.Steering()
	if !ready || s.Status == nil {
		return math.NaN()
	}
	var now, next float64
	for _, c := range s.Status.Chains {
		if s.Marks.Excluded[c.ID] || c.Annealing {
			continue
		}
		own := set
		if s.Chain != 0 && s.Chain != c.ID {
			own = nil
		}
		shares := make([]float64, len(c.Engines))
		for i, e := range c.Engines {
			shares[i] = e.Probability
		}
		now += worth.Rate(c.Engines, shares)
		shares, _ = Preview(s.withWaiting(slices.Clone(c.Engines), c.ID), own)
		next += worth.Rate(c.Engines, shares)
	}
	return now / next
}

// byConvergence says whether the run will end by a rule that better steps meet sooner.
func (s *Scene) byConvergence() bool {
	return s.Report.Rule == ruleESS || s.Report.Rule == ruleRMinus1
}

// timeLeft is the report's, which is at the run's average speed, brought to the speed since the
// latest change of engines.
func (s *Scene) timeLeft() float64 {
	if !s.steered() || !s.byConvergence() {
		return s.Report.TimeLeft
	}
	if t, ready := s.Steering(); ready && finite(t.Slowdown) {
		return s.Report.TimeLeft * (t.Since + (1-t.Since)*t.Slowdown)
	}
	return s.Report.TimeLeft
}

func (s *Scene) steered() bool {
	return slices.ContainsFunc(s.Events, func(e record.Event) bool {
		return e.Kind == "applied" && e.Command != nil && (e.Command.Verb == record.SetEngines || e.Command.Verb == record.Release)
	})
}

// outcome words a slowdown from a time left, in an ink that says whether it is welcome.
func (s *Scene) outcome(slowdown, from float64) draw.Span {
	ink, text := draw.Warn, "ESS "+figures(slowdown, 2)+"× slower"
	switch {
	case slowdown > 1000:
		return draw.Warn.Text("the ESS all but stops")
	case slowdown < 1/noticeable:
		ink, text = draw.Good, "ESS "+figures(1/slowdown, 2)+"× faster"
	case slowdown < noticeable:
		return draw.Plain.Text("about the same speed")
	}
	if s.byConvergence() && from >= 1 && from*slowdown < year {
		text += ", time left " + duration(from) + " → " + duration(from*slowdown)
	}
	return ink.Text(text)
}

// expected says what the pending shares and those in set should do.
func (s *Scene) expected(set map[string]float64) draw.Span {
	if slowdown := s.forecast(set); !math.IsNaN(slowdown) {
		return s.outcome(slowdown, s.timeLeft())
	}
	return draw.Muted.Text("too few steps yet for a forecast")
}

// Steered says what a pending change of engines should do, or else what the latest one has done.
// It is urgent while the change is pending, and if it has slowed the run. It is nil with no change.
func (s *Scene) Steered() (text []draw.Span, urgent bool) {
	if !s.Live() || s.Status == nil {
		return nil, false
	}
	asked, chains := map[string]float64{}, []int{}
	for _, c := range s.Status.Chains {
		for _, e := range s.withWaiting(slices.Clone(c.Engines), c.ID) {
			if e.Pending != nil {
				asked[e.Name], chains = *e.Pending, append(chains, c.ID)
			}
		}
	}
	if len(asked) > 0 {
		what := Change(record.Command{Verb: record.SetEngines, Engines: asked}) + " for " + s.Those(slices.Compact(chains))
		return []draw.Span{draw.Plain.Text(what + ", expect: "), s.expected(nil)}, true
	}
	if !s.steered() {
		return nil, false
	}
	t, ready := s.Steering()
	if !ready || t.Change == nil {
		return nil, false
	}
	what := draw.Plain.Text("since " + Change(*t.Change) + " on " + s.Those(t.Chains) + ": ")
	if math.IsNaN(t.Slowdown) {
		return []draw.Span{what, draw.Muted.Text("too few samples yet to compare")}, false
	}
	return []draw.Span{what, s.outcome(t.Slowdown, s.timeLeft()/t.Slowdown)}, t.Slowdown > noticeable
}

// Change words a command that sets or releases shares.
func Change(c record.Command) string {
	if c.Verb == record.Release {
		return strings.Join(c.Names, ", ") + " released"
	}
	var words []string
	for _, name := range slices.Sorted(maps.Keys(c.Engines)) {
		words = append(words, name+" "+percent(c.Engines[name]))
	}
	return strings.Join(words, ", ")
}

// Those names some of the run's chains.
func (s *Scene) Those(ids []int) string {
	switch {
	case len(ids) == len(s.Chains):
		return "all chains"
	case len(ids) == 1:
		return fmt.Sprint("chain ", ids[0])
	}
	return fmt.Sprintf("%d of %d chains", len(ids), len(s.Chains))
}
