package stats

import (
	"fmt"
	"math"
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// The factors by which a chain's figures must fall. Those of one parameter are wider, since widths
// that adapt without end swing by a factor of a few, and each of many parameters has its chance.
const (
	acceptanceFalls = 4
	rateFalls       = 8
	strideFalls     = 15
	// Under paper a healthy width may dip tenfold, and further for an overhaul or two.
	briefStrideFalls = 30
)

const (
	// ampleRate caps the rate that a chain is expected to keep. More than that comes of a proposal
	// that is too timid or of a surrogate, and losing it is no collapse.
	ampleRate = 0.35
	// A stretch must be worth so many moves at the usual rate, and the yardstick must hold as many.
	tellingMoves = 100
	// A stretch that is worth less than this is brief. One that is not, and goes on, counts however long its chain.
	briefMoves = 1000
	// To look for a stretch, a chain is cut into so many parts of equal steps, or fewer of partSteps.
	courseParts = 64
	partSteps   = 20
)

// motion sums what a chain did over some rows, in one parameter or in any.
type motion struct {
	steps, moves float64
	sizes        float64 // the sum of log₂ of each move's size
}

func (m motion) since(earlier motion) motion {
	return motion{m.steps - earlier.steps, m.moves - earlier.moves, m.sizes - earlier.sizes}
}

// gauge is a figure that may collapse.
type gauge struct {
	falls, brieflyFalls float64
	most                float64 // caps the usual level
	level               func(motion) float64
	// worth is the number of moves that stand behind a level, when another is usual.
	worth func(m motion, usual float64) float64
}

func rateGauge(falls float64) gauge {
	return gauge{
		falls, falls, ampleRate,
		func(m motion) float64 { return max(m.moves, 1) / m.steps },
		func(m motion, usual float64) float64 { return m.steps * usual },
	}
}

// strideGauge takes the geometric mean of the moves' sizes, which a heavy tail does not sway.
func strideGauge() gauge {
	const telling = 3 // a move's size says as much as that many moves do of a rate
	return gauge{
		strideFalls, briefStrideFalls, math.Inf(1),
		func(m motion) float64 { return math.Exp2(m.sizes / m.moves) },
		func(m motion, _ float64) float64 { return telling * m.moves },
	}
}

// yardstick returns a level, and whether enough moves stand behind it to judge by.
func (g gauge) yardstick(m motion) (float64, bool) {
	level := g.level(m)
	return level, g.worth(m, level) >= tellingMoves
}

// fall is a stretch of a chain's parts in which a gauge is far below its usual level.
type fall struct {
	from, to     int
	level, usual float64
	ofPeers      bool    // the usual level is theirs, and not that of the chain's past
	score        float64 // 0 if there is no such stretch
}

// deepest returns the clearest fall in the running sums of a chain's motion, against all that went
// before it or else, if it lasts to the end, against the peers' level. A poor start that has mended is neither.
func (g gauge) deepest(sums []motion, peers float64) (best fall) {
	end := len(sums) - 1
	try := func(from, to int, usual float64, ofPeers bool) {
		m, expected := sums[to].since(sums[from]), min(usual, g.most)
		worth, level := g.worth(m, expected), g.level(m)
		falls, counts := g.falls, to == end
		if worth < briefMoves {
			falls, counts = g.brieflyFalls, false
		}
		if worth < tellingMoves || !(level*falls < expected) || !counts && m.steps < lasting*sums[end].steps {
			return
		}
		// This score peaks where the stretch takes in all that is low, and nothing else.
		gap := 1 - math.Sqrt(level/expected)
		if score := g.worth(m, 1) * gap * gap; score > best.score {
			best = fall{from, to, level, usual, ofPeers, score}
		}
	}
	for from := range end {
		past, known := g.yardstick(sums[from])
		for to := from + 1; known && to <= end; to++ {
			try(from, to, past, false)
		}
	}
	if best.score == 0 {
		for from := range end {
			try(from, end, peers, true)
		}
	}
	return best
}

// cut returns the first row of each part of the course from a row on, and then the number of rows.
func (c *course) cut(first int) []int {
	var total, sum float64
	for _, w := range c.held[first:] {
		total += w
	}
	var bounds []int
	for i, due := first, 0.0; i < len(c.held); i++ {
		if sum >= due {
			bounds, due = append(bounds, i), sum+max(total/courseParts, partSteps)
		}
		sum += c.held[i]
	}
	return append(bounds, len(c.held))
}

// motions returns the running sums at each bound, for one parameter's values or, with nil, for any move.
func (c *course) motions(bounds []int, x []float64) []motion {
	const rounding = 1e-13 // of a value; a move in other coordinates may leave that much
	sums := make([]motion, len(bounds))
	for part := 1; part < len(bounds); part++ {
		m := sums[part-1]
		for i := bounds[part-1]; i < bounds[part]; i++ {
			if m.steps += c.held[i]; !c.moved[i] {
				continue
			}
			if x == nil {
				m.moves++
			} else if size := math.Abs(x[i] - x[i-1]); size > rounding*math.Abs(x[i]) {
				m.moves, m.sizes = m.moves+1, m.sizes+math.Logb(size)
			}
		}
		sums[part] = m
	}
	return sums
}

// findCollapses looks for a chain that still moves, but far less than it did or than the others do:
// in its acceptance, in how often some parameters move, or in how far.
func findCollapses(s *rundir.Snapshot, r *Report, courses []course) []Finding {
	bounds, pins := make([][]int, len(courses)), make([]string, len(courses))
	for k, c := range courses {
		first, _ := slices.BinarySearch(c.ends, lastSteered(s, c.id)+1)
		bounds[k], pins[k] = c.cut(first), pinned(s, c.id)
	}
	collapses := make([][3]collapse, len(courses))
	// measure returns each chain's fall in a gauge, for a sampled parameter or, below 0, for any.
	measure := func(param int, gauges ...gauge) [][]fall {
		sums, falls := make([][]motion, len(courses)), make([][]fall, len(courses))
		for k, c := range courses {
			var x []float64
			if param >= 0 {
				x = c.columns[param]
			}
			sums[k] = c.motions(bounds[k], x)
		}
		for _, g := range gauges {
			for k := range courses {
				// The signs make it the lower median. A chain that accepts little takes long steps, and is no peer.
				peers := -amongPeers(courses, k, func(other int) (float64, bool) {
					m := sums[other]
					late, known := g.yardstick(m[len(m)-1].since(m[len(m)/2]))
					return -late, known && pins[other] == pins[k] && collapses[other][inAcceptance].score == 0
				})
				falls[k] = append(falls[k], g.deepest(sums[k], peers))
			}
		}
		return falls
	}
	for k, falls := range measure(-1, rateGauge(acceptanceFalls)) {
		collapses[k][inAcceptance].fall = falls[0]
	}
	for i, j := range sampledColumns(s.Manifest.Columns) {
		for k, falls := range measure(i, rateGauge(rateFalls), strideGauge()) {
			collapses[k][inRate].add(falls[0], r.Params[j].Name)
			collapses[k][inStride].add(falls[1], r.Params[j].Name)
		}
	}
	var findings []Finding
	for k, c := range courses {
		// Modes may differ in width, and in how well the proposals suit them.
		what := slices.IndexFunc(collapses[k][:], func(c collapse) bool { return c.score > 0 })
		if what >= 0 && !mayHop(s, r.Chain(c.id).Draws) {
			findings = append(findings, collapses[k][what].finding(s, &c, bounds[k], what))
		}
	}
	return findings
}

// What may collapse, in the order in which it is looked for.
const (
	inAcceptance = iota
	inRate
	inStride
)

// collapse is the parameters in which one gauge has fallen, with the fall of the first and clearest.
type collapse struct {
	fall
	params []string
}

func (c *collapse) add(f fall, param string) {
	if f.score > c.score {
		c.fall, c.params = f, slices.Insert(c.params, 0, param)
	} else if f.score > 0 {
		c.params = append(c.params, param)
	}
}

func (c *collapse) finding(s *rundir.Snapshot, chain *course, bounds []int, what int) Finding {
	f := Finding{Kind: Collapse, Chain: chain.id, Alarm: true, Remedy: &record.Command{Verb: record.Restart, Chain: chain.id}, Param: slowParam(s)}
	f.From, f.To = chain.stretch(bounds[c.from], bounds[c.to])
	when, against := fmt.Sprintf("since step %d", f.From), "before"
	if c.to < len(bounds)-1 {
		when = fmt.Sprintf("from step %d to %d", f.From, f.To)
	}
	if c.ofPeers {
		against = "in the other chains"
	}
	if what == inAcceptance {
		f.Message = fmt.Sprintf("chain %d's acceptance is %.2g %s, against %.2g %s", chain.id, c.level, when, c.usual, against)
		return f
	}
	how := "rarer"
	if what == inStride {
		how = "shorter"
	}
	f.Param = c.params[0]
	f.Message = fmt.Sprintf("chain %d's moves in %s are %s times %s %s than %s", chain.id, mentionAll(c.params), roughly(c.usual/c.level), how, when, against)
	return f
}

// lastSteered returns the step at which the user last changed a chain's engines, or 0. What went
// before is no yardstick for what follows.
func lastSteered(s *rundir.Snapshot, id int) int64 {
	for _, e := range slices.Backward(s.Events) {
		if e.Kind == "applied" && e.Chain == id && e.Command != nil && (e.Command.Verb == record.SetEngines || e.Command.Verb == record.Release) {
			return e.Step
		}
	}
	return 0
}

// pinned describes the engines that the user has set for a chain. Only chains set alike are peers.
func pinned(s *rundir.Snapshot, id int) (pins string) {
	if c := s.ChainStatus(id); c != nil {
		for _, e := range c.Engines {
			if e.Pinned {
				pins += fmt.Sprintf("%s=%.1f ", e.Name, e.Probability)
			}
		}
	}
	return pins
}
