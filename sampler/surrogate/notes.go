package surrogate

import (
	"math"
	"slices"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/network"
)

// note is ln L at one point. Notes are small, so they are kept long after the residuals are gone.
type note struct {
	network.Call
	Seen int // the learner's count when it came
	// Surprise is how far the fit of the day missed it.
	Surprise float32
	// Tried says that a network has had a part of its own for it. If it is still missed, it is a spike.
	Tried bool
}

func (n note) forbidden() bool { return math.IsInf(n.Like, -1) }

// mostNotes bounds the memory and the checkpoint.
const mostNotes = 24000

// keep adds a note. When there are too many, every second one of the half that taught least goes.
func (l *Learner) keep(u []float64, like float64, scout bool) {
	n := note{Call: network.Call{U: u, Like: like}, Seen: l.Seen, Surprise: math.MaxFloat32}
	if l.fit != nil {
		l.judge(&n, scout)
	}
	if l.Notes = append(l.Notes, n); len(l.Notes) < mostNotes {
		return
	}
	surprises := make([]float64, len(l.Notes))
	for i, n := range l.Notes {
		surprises[i] = float64(n.Surprise)
	}
	dull, seen := float32(frame.Quantile(surprises, 0.5)), 0
	l.Notes = slices.DeleteFunc(l.Notes, func(n note) bool {
		if n.Surprise <= dull {
			seen++
		}
		return n.Surprise <= dull && seen%2 == 0
	})
}

// underrated is how far ln L may exceed a fitted theory's, beside twice its usual error, before a chain
// there would stay for long. Such a fit interpolates, so the next one mends it.
const underrated = 2

// judge holds a new note against the present fit, and brings the next one forward if that lacks it.
func (l *Learner) judge(n *note, scout bool) {
	p := l.fit.via(l.caller).newProbe()
	if n.forbidden() {
		n.Surprise = float32(math.Exp(p.Wall.logPass(n.U)))
		return
	}
	excess := n.Like - p.logLike(n.U)
	if l.caller.Err() != nil {
		return
	}
	level := l.level(n.U, n.Like)
	if scout && l.stack != nil && level > p.Low-underrated && excess > underrated+2*p.Miss() {
		l.stack.Finds++
	}
	if l.Anneal.Outcome != Underway && p.Modes != nil {
		if p.lacks(*n, p.Low) || scout && p.replayed != nil && level > max(p.Low, p.reachable()(n.U)+underrated) {
			l.Missed, l.Due = true, min(l.Due, l.Fitted+leastWait+l.Fitted/hurried)
		}
		if p.replayed != nil && (excess > underrated+2*p.Miss() && level > p.Low-underrated || level > p.reachable()(n.U)+underrated) {
			l.hurry()
		}
	}
	n.Surprise = float32(min(math.Abs(excess), 1e6))
}

// split returns the notes that the present fit was made from, and the fresh ones.
func (l *Learner) split() (old, fresh []note) {
	i, _ := slices.BinarySearchFunc(l.Notes, l.Fitted+1, func(n note, seen int) int { return n.Seen - seen })
	return l.Notes[:i], l.Notes[i:]
}

func callsOf(notes []note) []network.Call {
	calls := make([]network.Call, len(notes))
	for i, n := range notes {
		calls[i] = n.Call
	}
	return calls
}

// misfit is how a fit fares on calls that it has not seen, in χ².
type misfit struct {
	typical float64 // seven in ten are smaller
	loss    float64 // the mean, with a cap for spikes
}

// floor returns an ln L below which nothing matters to f: a little under its cloud's lowest.
func (f *Fit) floor() float64 {
	p, likes := f.newProbe(), make([]float64, len(f.Cloud))
	for i, u := range f.Cloud {
		likes[i] = p.value(u).Fitted
	}
	return frame.Quantile(likes, 0.02) - 2
}

// score compares f with the notes above floor. It returns false if they are too few.
func (f *Fit) score(notes []note, floor float64) (m misfit, ok bool) {
	p := f.newProbe()
	var misses []float64
	for _, n := range notes {
		if fitted := p.value(n.U).Fitted; !n.forbidden() && max(n.Like, fitted) > floor {
			misses = append(misses, 2*math.Abs(max(n.Like, floor)-max(fitted, floor)))
		}
	}
	if len(misses) < 8 {
		return m, false
	}
	m.typical = frame.Quantile(misses, 0.7)
	for _, miss := range misses {
		m.loss += min(miss, 4+3*m.typical) / float64(len(misses))
	}
	return m, true
}

// lowShare is the share of the cloud that lies below the least ln p* that counts as probable.
const lowShare = 0.05

// low returns that ln p*.
func (f *Fit) low() float64 {
	cloud := f.few()
	densities := make([]float64, len(cloud))
	f.each(len(cloud), func(p *probe, i int) { densities[i] = p.LogDensity(cloud[i]) })
	return frame.Quantile(densities, lowShare)
}

// lacking is how far ln p* must fall short for a fit to have next to nothing of a place. A chain there
// would wait for over a hundred proposals.
const lacking = 5

// lacks says whether a call is as probable as the cloud's own points, in a place where the fit has
// next to nothing. That is how a second mode shows, or a narrow core. Amid calls that a fit to our
// own spectra explains, it is a spike of the theory.
func (p *probe) lacks(n note, low float64) bool {
	if p.replayed != nil && n.Surprise < underrated {
		return false // and not worth a replayed call
	}
	return !n.Tried && n.Like+p.chart.logPrior(p.model, n.U, p.x) > low && n.Like-p.value(n.U).Lifted > lacking+2*p.Miss() &&
		!(p.model.Spectra && p.Net == nil && p.Frame.frame().Distance(n.U) < core(len(n.U)))
}

// missed returns the highest call that f lacks, or nil.
func (f *Fit) missed(notes []note) (highest *note) {
	p, low := f.newProbe(), f.Low
	if f.replayed == nil {
		low = f.low()
	}
	for i, n := range notes {
		if (highest == nil || n.Like > highest.Like) && p.lacks(n, low) {
			highest = &notes[i]
		}
	}
	return highest
}
