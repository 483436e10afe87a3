package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/internal/replay"
	"cogtui/sampler/internal/walk"
	"cogtui/sampler/posterior"
)

// replayed is the part of a Fit whose L* is L₁: a fitted theory under the real likelihoods. That is
// ten thousand times dearer than a polynomial, so cheaper levels beneath it propose its steps.
type replayed struct {
	theory *replay.Fit
	Below  *fitState // a network for L₁; nil while the mixture does well enough
	Loose  []walk.Range
	Draws  int     // see leastDraws
	Steps  int     // of a walk
	Pool   int     // the draws that those steps make, or 0 if a walk gives its end alone
	Brief  bool    // a whole walk is too short to end at a draw
	Short  float64 // the probability that a walk is cut short
}

// via returns f as it is scored by c.
func (f *Fit) via(c *replay.Caller) *Fit {
	if f == nil || f.replayed == nil {
		return f
	}
	g := *f
	g.caller = c
	return &g
}

// each runs do for 0 to n−1, on as many chains' likelihoods as can help.
func (f *Fit) each(n int, do func(p *probe, i int)) {
	f.caller.Each(n, func(by *replay.Caller, i int) { do(f.via(by).newProbe(), i) })
}

// below returns the network beneath L₁, or nil.
func (f *Fit) below() *Fit {
	if f.replayed == nil || f.replayed.Below == nil {
		return nil
	}
	return &Fit{model: f.model, chart: f.chart, fitState: *f.replayed.Below}
}

// free returns the best level of f that makes no call.
func (f *Fit) free() walk.Level {
	switch {
	case f.replayed == nil:
		return f.newProbe()
	case f.replayed.Below != nil:
		return f.below().newProbe()
	}
	return walk.NewGaussians(f.Mixture)
}

// FreeLogLike is LogLike, or for a fitted theory that of the level beneath it, up to a constant.
// It makes no call.
func (f *Fit) FreeLogLike(x []float64) float64 {
	u := f.chart.locate(x)
	if u == nil || f.replayed == nil {
		return f.LogLike(x)
	}
	prior := f.chart.logPrior(f.model, u, make([]float64, len(u)))
	if math.IsInf(prior, -1) {
		return prior
	}
	return f.free().LogDensity(u) - prior
}

const (
	// Where the theory's likely error e passes trusted σ of the data, or twice its usual size, ln L₁
	// falls by half the square of the excess. A false peak out there would draw every proposal. Past
	// an excess of faded, L₁ is zero.
	trusted, faded = 1.5, 12
	// headroom and the number of parameters bound how far ln L₁ may rise above the best real call.
	headroom = 10
)

func (r *replayed) trust() float64 { return max(trusted, 2*r.theory.Usual) }

// replay returns ln L₁ at u as the likelihoods give it, and the theory's likely error. Past a limit
// on that error it is −Inf.
func (p *probe) replay(u []float64, limit float64) (like, likelyError float64) {
	if math.IsInf(p.chart.logPrior(p.model, u, p.x), -1) {
		return math.Inf(-1), 0
	}
	theory := p.replayed.theory
	r, likelyError := p.caller.At(theory, p.x, limit)
	p.derived = r.Derived
	return min(r.LogLike, theory.Top+headroom+float64(len(u))), likelyError
}

// wary is the ln L₁ that the chains sample with.
func (p *probe) wary(u []float64) float64 {
	like, likelyError := p.replay(u, p.replayed.trust()+faded)
	excess := max(likelyError-p.replayed.trust(), 0)
	return like - excess*excess/2
}

// hope is the most of the way to the data that the theory's error is taken to make up, in a search.
const hope = 0.7

// hopeful is the ln p₁ that the search goes by. It gives the fit the benefit of the doubt: the
// distance from the data shrinks by about the likely error.
func (p *probe) hopeful(u []float64) float64 {
	like, likelyError := p.replay(u, math.Inf(1))
	if depth := p.replayed.theory.Top - like; depth > 0 && !math.IsInf(depth, 1) {
		left := 1 - hope*likelyError/(likelyError+math.Sqrt(2*depth))
		like += depth * (1 - left*left)
	}
	return like + p.chart.logPrior(p.model, u, p.x)
}

// A walk has so many fresh draws from the mixture for every five local moves, by how often they are accepted.
const leastDraws, mostDraws = 1, 16

// replayedMoves returns the moves of a walk on L₁. Each level beneath it has some, and the others owe
// nothing to any level, so that they find what those lack.
func (p *probe) replayedMoves() []walk.Move {
	g, loose := walk.NewGaussians(p.Mixture), walk.Redraw(p.replayed.Loose)
	moves := []walk.Move{g.Draw, g.Swing, walk.Difference(p.Cloud), walk.Axis(p.Cover.frame().Widths())}
	if p.replayed.Loose != nil {
		moves = append(moves, loose, loose)
	}
	below := p.below()
	if below == nil {
		return append(append(moves, g.Swing, g.Swing), slices.Repeat([]walk.Move{g.Draw}, p.replayed.Draws)...)
	}
	h := walk.NewGaussians(below.Mixture)
	steps, least := netSteps(len(p.x), p.model.Replay)
	net := walk.Walker{Level: below.newProbe(), Moves: []walk.Move{h.Draw, h.Swing, h.Swing, walk.Difference(below.Cloud)}, Watch: p.trail.below.watch}.Move(steps)
	// About half of the moves are the network's, and more as its walks get longer, and so better than the others.
	const netMoves = 6
	return append(append(moves, g.Draw), slices.Repeat([]walk.Move{net}, int(netMoves*math.Cbrt(float64(steps)/float64(least))))...)
}

// netSteps returns the length of a walk on a network in d parameters, and the least that it can be, which is
// about an autocorrelation time if the network is not much bent. A thin, bent ridge takes hundreds of steps to
// cross, and a likelihood that was timed as dear leaves time for them. A declared speed tells no time.
func netSteps(d int, r *posterior.Replay) (steps, least int) {
	const share, most = 0.12, 1000 // of a replayed call's time
	const stepSeconds = 25e-9      // for each parameter squared
	if least = 20 + 3*d; r.Declared {
		return least, least
	}
	return max(int(min(share*r.Cheap/(stepSeconds*float64(d*d)), most)), least), least
}

// way draws the move to the next real call. whole is false for a walk that is cut short, which
// gets a chain out of a place that the fit underrates, but does not end at a draw from it.
func (p *probe) way(rng *rand.Rand) (_ walk.Move, whole bool) {
	r, w := p.replayed, p.walker()
	switch {
	case r == nil:
		return w.Move(walkSteps(len(p.x))), true
	case rng.Float64() < r.Short:
		return w.Move(int(math.Pow(float64(r.Steps), rng.Float64()))), false
	case r.Pool > 0:
		return p.watched(w).Pool(r.Pool, r.Steps/(r.Pool-1), p.Cover.frame()), true
	}
	return p.watched(w).Move(r.Steps), !r.Brief
}

const (
	// walkShare is the most of a real call's time that its walk may take. The fits take the rest. A walk or a
	// pool has half of its share while the run is in debt for its replayed calls.
	walkShare = 0.6
	// leastCap is the steps that a walk may take however dear they are. Fewer would waste the call.
	leastCap = 20
	// A walk of so many autocorrelation times forgets its start. The estimate is too small if a tail has
	// been missed, so up to ample times are taken while they cost under trifle of a real call.
	forgets, ample, trifle = 3, 12, 0.125

	// A pool has draws poolStride autocorrelation times apart, in at most poolShare of a real call's time.
	poolStride                     = 1.3
	leastPool, mostPool, poolShare = 6, 16, 0.5
	// poolMiss is the fit's error in χ² up to which pools are used. The chain is exact at any error. But
	// ln Z and the preview take proposals for draws from p₁, and one that recalls a draw from p is that
	// only to the square of the error. The same holds for a walk of under an autocorrelation time.
	poolMiss = 0.2

	// The share of the walks that are cut short goes as the variance of p/p₁, within these limits.
	leastShort, mostShort = 0.01, 0.5
)

// pace sets the length of a walk, if a real call costs ratio steps, tau steps give one sample of p₁,
// and the fit is off by miss in χ².
func (r *replayed) pace(ratio, tau, miss float64, inDebt bool) {
	r.Short = min(max(miss*miss/8, leastShort), mostShort)
	spent := ratio
	if inDebt {
		spent /= 2
	}
	r.Steps = int(min(max(forgets*tau, min(ample*tau, trifle*ratio)), max(walkShare*spent, leastCap)))
	r.Brief = float64(r.Steps) < tau && !(miss < poolMiss)
	stride := math.Ceil(poolStride * tau)
	if r.Pool = int(min(poolShare*spent/stride+1, mostPool)) / 2 * 2; r.Pool < leastPool || !(miss < poolMiss) {
		r.Pool = 0
		return
	}
	r.Steps = (r.Pool - 1) * int(stride)
}
