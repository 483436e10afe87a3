package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// mode is a region of p* that valleys part from the rest.
type mode struct {
	Top []float64 // its highest point in the cloud
	// Its shares of ∫ p*: as proposals are drawn, and as L* was fitted, before the tails were raised.
	Drawn, Fitted float64
	Centre, Width []float64 // as parameters
}

// integrate covers the settled cloud finely, finds the modes, and takes ln ∫ p* at λ = 1 and each
// mode's part of it by importance sampling from the mixture. If that comes upon mass that a network's
// cloud lacks, it moves some of the cloud there and returns true.
func (f *Fit) integrate(rng *rand.Rand) (moved bool) {
	const draws, drawsEach = 8000, 300 // ln Z to about 0.01 if the weights scatter by their mean
	f.cover(finePieces, rng)
	f.Low = f.low()
	return f.weigh(draws+drawsEach*len(f.Cloud[0]), rng)
}

// importance returns n draws from the mixture, ln of their density, and how many tries they took. Where
// a network lies beneath the fit, it thins the tries, so that few calls go to draws of no weight.
func (f *Fit) importance(n int, rng *rand.Rand) (draws [][]float64, logDensities []float64, tries int) {
	// A try of the usual weight is kept once in thinned, and any try once in rarest.
	const thinned, rarest = 30, 300
	covering, z, below, free := f.covering(), make([]float64, len(f.Cloud[0])), f.below(), f.free()
	for ; len(draws) < n && tries < 2*thinned*n; tries++ {
		u := make([]float64, len(z))
		f.Mixture.Draw(u, z, rng)
		logDensity := covering(u)
		if below != nil {
			chance := min(max(free.LogDensity(u)-below.LogZ-logDensity-math.Log(thinned), -math.Log(rarest)), 0)
			if logDensity += chance; chance < -rng.ExpFloat64() {
				continue
			}
		}
		draws, logDensities = append(draws, u), append(logDensities, logDensity)
	}
	return draws, logDensities, tries
}

// weigh is integrate for a fit that has its mixture, with about so many evaluations.
func (f *Fit) weigh(evaluations int, rng *rand.Rand) (moved bool) {
	f.link()
	draws, covered, n := f.importance(evaluations, rng)
	drawn, fitted := slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(-1)}, n)
	points, modes, parts := mat.NewDense(n, len(f.Cloud[0]), nil), make([]int, n), make([]int, n)
	f.each(len(draws), func(p *probe, i int) {
		u := draws[i]
		v := p.value(u)
		if rest := f.Wall.logPass(u) + f.chart.logPrior(f.model, u, p.x) - covered[i]; v.Lifted+rest > math.Inf(-1) {
			drawn[i], fitted[i], modes[i], parts[i] = v.Lifted+rest, v.Fitted+rest, f.modeAt(u), v.Part
			points.SetRow(i, p.x)
		}
	})
	best := floats.Max(drawn)
	if math.IsInf(best, -1) {
		f.Modes, f.ModeOf = nil, nil
		return false
	}
	weights := tempered(drawn, 1)
	mean, sd := stat.MeanStdDev(weights, nil)
	f.LogZ = best + math.Log(mean)
	f.LogZError = max(sd/mean/math.Sqrt(float64(n)), 1e-9)

	f.PartMass = make([]float64, len(f.Net))
	for k := range f.Modes {
		m, own := &f.Modes[k], make([]float64, n)
		for i, of := range modes {
			if of != k {
				continue
			}
			own[i] = math.Exp(fitted[i]-best) / (mean * float64(n))
			m.Drawn, m.Fitted = m.Drawn+weights[i]/(mean*float64(n)), m.Fitted+own[i]
			if f.Net != nil {
				f.PartMass[parts[i]] += own[i]
			}
		}
		for j := 0; j < len(f.Cloud[0]) && m.Fitted > 0; j++ {
			centre, variance := stat.PopMeanVariance(mat.Col(nil, j, points), own)
			m.Centre, m.Width = append(m.Centre, centre), append(m.Width, math.Sqrt(max(variance, 0)))
		}
	}
	for i, w := range weights {
		// A draw that carries so much of the integral has met mass that the cloud lacks, and gets its share.
		const heavy, mostMoved = 0.01, 0.1
		if share := w / (mean * float64(n)); f.Net != nil && share > heavy {
			u := f.chart.locate(points.RawRowView(i))
			for k := 0; u != nil && k < int(min(share, mostMoved)*float64(len(f.Cloud))); k++ {
				f.Cloud[rng.IntN(len(f.Cloud))], moved = u, true
			}
		}
	}
	return moved
}

// link groups the mixture's pieces into modes. Two are in one mode if they share points of the
// cloud, or if no valley lies on the line between their highest points.
func (f *Fit) link() {
	// The tails of separate pieces share a stray point or two, and a piece in a valley owns a few.
	const leastShared, sharedPart, leastOwned = 2, 0.02, 0.01
	const gap, valley = 0.1, 2 // between the stops on a line; a dip in ln p* that a walk does not cross with ease
	n, p, free := len(f.Mixture), f.newProbe(), f.free()
	tops, levels := make([][]float64, n), make([]float64, n)
	for k, piece := range f.Mixture {
		tops[k] = piece.Centre()
		levels[k] = free.LogDensity(tops[k])
	}
	shares, counts, owned, overlap := make([]float64, n), make([]float64, n), make([]float64, n), mat.NewSymDense(n, nil)
	for _, u := range f.Cloud {
		f.Mixture.Shares(u, p.z, shares)
		floats.Add(counts, shares)
		overlap.SymRankOne(overlap, 1, mat.NewVecDense(n, shares))
		k := floats.MaxIdx(shares)
		owned[k]++
		if level := free.LogDensity(u); level > levels[k] {
			tops[k], levels[k] = u, level
		}
	}
	joined := func(a, b int) bool {
		if overlap.At(a, b) > leastShared+sharedPart*min(counts[a], counts[b]) {
			return true
		}
		for t := gap; t < 1-gap/2; t += gap {
			floats.AddScaled(floats.ScaleTo(p.next, 1-t, tops[a]), t, tops[b])
			if free.LogDensity(p.next) < min(levels[a], levels[b])-valley {
				return false
			}
		}
		// A piece with no mass at all would join any two modes.
		return !math.IsInf(levels[a]+levels[b], -1)
	}
	// Each mode is flooded from its highest piece, and only through pieces that hold points,
	// so that a piece in a valley joins one side and does not bridge them.
	order := make([]int, n)
	floats.ArgsortStable(floats.ScaleTo(make([]float64, n), -1, levels), order)
	f.Modes, f.ModeOf = nil, slices.Repeat([]int{-1}, n)
	for _, first := range order {
		if f.ModeOf[first] >= 0 {
			continue
		}
		f.ModeOf[first] = len(f.Modes)
		for queue := []int{first}; len(queue) > 0; queue = queue[1:] {
			for k, of := range f.ModeOf {
				if of < 0 && joined(queue[0], k) {
					if f.ModeOf[k] = len(f.Modes); owned[k] > leastOwned*float64(len(f.Cloud)) {
						queue = append(queue, k)
					}
				}
			}
		}
		f.Modes = append(f.Modes, mode{Top: tops[first]})
	}
}

// byMode divides the cloud among the modes, if there are any.
func (f *Fit) byMode() [][][]float64 {
	groups := make([][][]float64, len(f.Modes))
	for i := 0; f.Modes != nil && i < len(f.Cloud); i++ {
		k := f.modeAt(f.Cloud[i])
		groups[k] = append(groups[k], f.Cloud[i])
	}
	return groups
}

// modeAt returns the mode that u lies in. The fit must have modes.
func (f *Fit) modeAt(u []float64) int {
	_, piece := f.Mixture.LogDensity(u, make([]float64, len(u)))
	return f.ModeOf[piece]
}
