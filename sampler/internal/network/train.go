package network

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Call is ln L at a point. It is −Inf where the model forbids the point.
type Call struct {
	U    []float64
	Like float64
}

// Train fits n to the calls in place, from where it stands, in about so many steps. noise is the
// error in ln L that it is expected to keep on calls that it has not seen: the larger that is, the
// harder each part is pulled towards a Gaussian.
func (n Net) Train(calls []Call, steps int, noise float64, rng *rand.Rand) {
	const stages, smallest = 3, 8 // a part with few calls still gets an eighth of the steps
	// A misfit turns relative below the bulk of a mode, and linear past what a good fit leaves.
	const bulk, leastTolerance = 6, 0.5
	d := float64(n[0].dim())
	l := loss{scale: d + bulk, tolerance: leastTolerance + noise}
	trainers := make([]*trainer, len(n))
	// The parts take turns, each on the calls that are its own for now.
	for stage := range stages {
		examples, all := n.divide(calls)
		for k, p := range n {
			if len(examples[k]) == 0 {
				continue
			}
			if trainers[k] == nil {
				trainers[k] = newTrainer(p, len(examples[k]), noise, rng)
			}
			own := max(steps*len(examples[k])/all, steps/smallest) / stages
			trainers[k].run(examples[k], l, own, func(i int) float64 { return (float64(stage) + float64(i)/float64(own)) / stages }, rng)
		}
	}
}

// divide gives each part the calls at which it counts, and returns how many that makes. A call
// that is far too deep to matter, and that the fit takes to be so, goes to none.
func (n Net) divide(calls []Call) (examples [][]example, all int) {
	const drowned = 6 // so far below another in ln L*, a part gives a quarter of a per cent
	examples = make([][]example, len(n))
	scratch, own := n.Scratch(), make([]float64, len(n))
	for _, c := range calls {
		if math.IsInf(c.Like, -1) {
			continue
		}
		for k, p := range n {
			own[k] = p.Height - p.Depth(c.U, scratch)
		}
		best := floats.MaxIdx(own)
		level, deep := n[best].Height, tooDeep(len(c.U), n[best].Frame.Distance(c.U))
		if !(level-c.Like < deep || level-own[best] < 2*deep) {
			continue
		}
		for k, p := range n {
			if !(own[k] > own[best]-drowned) {
				continue
			}
			e := example{z: make([]float64, len(c.U)), like: c.Like, rest: math.Inf(-1), level: level, deep: deep}
			p.Frame.Whiten(c.U, e.z)
			for other, v := range own {
				if other != k {
					e.rest = logAdd(e.rest, v)
				}
			}
			examples[k], all = append(examples[k], e), all+1
		}
	}
	return examples, all
}

// trainer descends on one part by Adam (Kingma & Ba 2015).
type trainer struct {
	part             *Part
	slope, mean, rms *Part // the gradient and its running moments, in the part's shape
	pass             *pass
	penalty          float64
	steps            float64
}

func newTrainer(p *Part, examples int, noise float64, rng *rand.Rand) *trainer {
	d := p.dim()
	// About a weight for every call, so that more calls go on buying a finer fit.
	const matrices, leastUnits, spareOfFew, spareOfMany, mostUnits = 3, 6, 4, 16, 32 // the limits bound a step's time
	p.grow(min(max(examples/(matrices*blocks*(d+1)), leastUnits), 2*d+spareOfFew, d+spareOfMany, mostUnits), rng)
	// The penalty is a Gaussian prior on the weights, against calls with that noise, which is never none.
	const precision, leastNoise = 3, 0.03
	zeros := func() *Part {
		z := Net{p}.Clone()[0]
		for _, tensor := range z.tensors() {
			clear(*tensor)
		}
		z.Height = 0
		return z
	}
	return &trainer{part: p, slope: zeros(), mean: zeros(), rms: zeros(), pass: newPass(d, p.units()), penalty: precision * (noise + leastNoise) * (noise + leastNoise) * batchSize / float64(examples)}
}

// run takes so many steps. progress says how far through the whole training each one is.
func (t *trainer) run(examples []example, l loss, steps int, progress func(step int) float64, rng *rand.Rand) {
	const mostRate, rateInAll, warmUp = 0.01, 0.12, 30 // the rate rises while the moments are still noisy
	batch := make([]example, batchSize)
	for step := range steps {
		for i := range batch {
			batch[i] = examples[rng.IntN(len(examples))]
		}
		if sum := t.pass.gradient(t.part, batch, l, t.slope); math.IsNaN(sum) || math.IsInf(sum, 0) {
			continue
		}
		t.steps++
		// Every weight moves by about the rate, so a sum over more of them needs a lower one.
		t.descend(min(mostRate, rateInAll/float64(t.part.dim())) * min(t.steps/warmUp, 1) * (1 - progress(step)))
	}
}

func (t *trainer) descend(rate float64) {
	const keepMean, keepSquare = 0.9, 0.99 // β₁ and β₂
	rate *= math.Sqrt(1-math.Pow(keepSquare, t.steps)) / (1 - math.Pow(keepMean, t.steps))
	move := func(g float64, mean, square *float64) float64 {
		*mean, *square = keepMean**mean+(1-keepMean)*g, keepSquare**square+(1-keepSquare)*g*g
		return rate * *mean / (math.Sqrt(*square) + 1e-6)
	}
	slopes, means, squares := t.slope.tensors(), t.mean.tensors(), t.rms.tensors()
	for k, tensor := range t.part.tensors() {
		weights, g, mean, square, penalty := *tensor, *slopes[k], *means[k], *squares[k], t.penalty
		if tensor == &t.part.Head {
			penalty = 0
		}
		for i, w := range weights {
			// The penalty takes unused weights towards zero, and denormal numbers are slow.
			if weights[i] = w - move(g[i]+penalty*w, &mean[i], &square[i]); math.Abs(weights[i]) < 1e-12 {
				weights[i] = 1e-12
			}
		}
	}
	// The height is in units of ln L, where the others are relative.
	const heightRate = 3
	t.part.Height -= heightRate * move(t.slope.Height, &t.mean.Height, &t.rms.Height)
	t.part.tabulate()
}
