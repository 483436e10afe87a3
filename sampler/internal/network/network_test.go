package network

import (
	"math"
	"math/rand/v2"
	"testing"

	"cogtui/sampler/internal/frame"
)

func draws(f *frame.Frame, n int, rng *rand.Rand) (cloud [][]float64) {
	for range n {
		cloud = append(cloud, f.Normal(1.5, rng))
	}
	return cloud
}

// crooked returns a part with every weight in use.
func crooked(rng *rand.Rand) *Part {
	f, _ := frame.New(draws(frame.Unit([]int{2, 0, 1}), 6, rng), []int{2, 0, 1})
	p := Gaussian(f, 1)
	p.grow(4, rng)
	for _, tensor := range p.tensors() {
		for i := range *tensor {
			(*tensor)[i] += 0.1 * rng.NormFloat64()
		}
	}
	p.tabulate()
	return p
}

func TestGradientIsThatOfTheValues(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	p, l := crooked(rng), loss{scale: 9, tolerance: 1}
	cloud, batch, scratch := draws(p.Frame, batchSize, rng), make([]example, batchSize), Net{p}.Scratch()
	for i, u := range cloud {
		batch[i] = example{z: make([]float64, 3), like: -8 * rng.Float64(), rest: -6, level: 1, deep: 36}
		p.Frame.Whiten(u, batch[i].z)
	}
	total := func() (sum float64) {
		p.tabulate()
		for i, e := range batch {
			value, _ := l.of(e, logAdd(p.Height-p.Depth(cloud[i], scratch), e.rest))
			sum += value
		}
		return sum
	}
	g := Net{p}.Clone()[0]
	newPass(3, 4).gradient(p, batch, l, g)
	check := func(weight *float64, got float64) {
		const step = 1e-6
		*weight += step
		above := total()
		*weight -= 2 * step
		want := (above - total()) / (2 * step)
		if *weight += step; math.Abs(got-want) > 1e-4*(1+math.Abs(want)) {
			t.Errorf("a derivative is %g, and by differences %g", got, want)
		}
	}
	check(&p.Height, g.Height)
	for k, tensor := range p.tensors() {
		for i := range *tensor {
			check(&(*tensor)[i], (*g.tensors()[k])[i])
		}
	}
}

func TestReframeChangesNoValue(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	before := Net{crooked(rng)}
	after, cloud := before.Clone(), draws(before[0].Frame, 7, rng)
	f, _ := frame.New(cloud, []int{2, 0, 1})
	after[0].Reframe(f)
	for _, u := range cloud {
		if got, want := after.At(u, after.Scratch()).Fitted, before.At(u, before.Scratch()).Fitted; math.Abs(got-want) > 1e-9 {
			t.Errorf("ln L* went from %g to %g", want, got)
		}
	}
}

func TestTrainingFollowsABendAndAHeavyTailPastSpikes(t *testing.T) {
	like := func(u []float64) float64 {
		bent := u[1] - 0.4*u[0]*u[0]
		return -4 * math.Log1p((u[0]*u[0]+bent*bent)/6)
	}
	rng, unit := rand.New(rand.NewPCG(3, 3)), frame.Unit([]int{0, 1})
	var calls []Call
	for i, u := range draws(unit, 600, rng) {
		if calls = append(calls, Call{u, like(u)}); i%50 == 0 {
			calls[i].Like -= 20
		}
	}
	n := Net{Gaussian(unit, 0)}
	miss := func() (mean float64) {
		for _, u := range draws(unit, 500, rng) {
			mean += math.Abs(n.At(u, n.Scratch()).Fitted-like(u)) / 500
		}
		return mean
	}
	before := miss()
	if n.Train(calls, 2000, 0.2, rng); miss() > before/10 {
		t.Errorf("the mean error went from %.3f to %.3f", before, miss())
	}
}
