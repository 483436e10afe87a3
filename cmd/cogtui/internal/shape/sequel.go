package shape

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/posterior"
)

// Sequel is a made-up analysis and the one that follows it, which is to start from the first one's calls.
type Sequel struct {
	Kind, Base    string
	Before, After Target
}

// sequel is a pair in the making. Both begin as the same spectrum, whose posterior has these moments.
type sequel struct {
	before, after spectrum
	known         Moments
	rng           *rand.Rand
}

// sequelKind is one way in which an analysis changes.
type sequelKind struct {
	name   string
	change func(*sequel)
	bases  []func() Target // nil for the usual ones
}

func sequelKinds() []sequelKind {
	return []sequelKind{
		{"prior", (*sequel).gaussianPrior, nil},
		{"prior cut", (*sequel).cutPrior, nil},
		{"band cut", (*sequel).cutBands, nil},
		{"more data", func(s *sequel) { s.newData(0.4 + 0.4*s.rng.Float64()) }, nil},
		{"less data", func(s *sequel) { s.before.errors = 0.3 + 0.3*s.rng.Float64() }, nil},
		{"nuisance", (*sequel).addNuisance, nil},
		{"nested", (*sequel).pin, nil},
		{"5 σ shift", (*sequel).shift, nil},
		{"new mode", (*sequel).otherMode, []func() Target{coupling, twins, island}},
		{"edited", func(s *sequel) { s.edit(false) }, nil},
		{"edited in part", func(s *sequel) { s.edit(true) }, nil},
	}
}

// SequelKinds names the ways in which the second analysis differs from the first.
func SequelKinds() (names []string) {
	for _, kind := range sequelKinds() {
		names = append(names, kind.name)
	}
	return names
}

// NewSequel draws a pair of one of the SequelKinds. An edit to the theory leaves no digest that could
// give it away, so only real calls can.
func NewSequel(kind int, seed uint64) Sequel {
	k, rng := sequelKinds()[kind], rand.New(rand.NewPCG(seed, uint64(kind)))
	if k.bases == nil {
		k.bases = []func() Target{plain, plain, coupling, alignments, twins}
	}
	base := k.bases[rng.IntN(len(k.bases))]()
	s := &sequel{before: base.spectrum.clone(), after: base.spectrum.clone(), rng: rng}
	s.known, _ = base.Truth()
	k.change(s)
	return Sequel{k.name, base.Name, s.before.target(base.Name), s.after.target(base.Name)}
}

func (s spectrum) clone() spectrum {
	s.slow, s.fast = slices.Clone(s.slow), slices.Clone(s.fast)
	return s
}

// confined picks one of the parameters that every spectrum's theory has, and gives its mean and width.
func (s *sequel) confined() (i int, mean, width float64) {
	i = s.rng.IntN(len(standard().slow))
	return i, s.known.Mean[i], s.known.Width[i]
}

func (s *sequel) between(low, high float64) float64 { return low + (high-low)*s.rng.Float64() }

func (s *sequel) sign() float64 { return float64(2*s.rng.IntN(2) - 1) }

func (s *sequel) gaussianPrior() {
	i, mean, width := s.confined()
	p := &s.after.slow[i]
	p.Shape = posterior.Normal(mean+s.between(-3, 3)*width, s.between(0.5, 2)*width, p.Min, p.Max)
}

// cutPrior puts a limit through the bulk of one of the two posteriors.
func (s *sequel) cutPrior() {
	i, mean, width := s.confined()
	p := &[]*spectrum{&s.before, &s.after}[s.rng.IntN(2)].slow[i]
	p.Min = mean + s.between(-1, 1)*width
	p.Start = p.Min + width/2
}

func (s *sequel) cutBands() { s.after.dropped[s.rng.IntN(2)] = int(s.between(0.1, 0.4) * bands) }

func (s *sequel) newData(errors float64) {
	s.after.errors, s.after.noise = errors, make([]float64, bands)
	for i := range s.after.noise {
		s.after.noise[i] = s.rng.NormFloat64()
	}
}

// addNuisance adds a foreground whose amplitude lies far from its start.
func (s *sequel) addNuisance() {
	frequency := s.between(20, 40)
	s.after = s.after.contaminate(func(band, x float64, p []float64) float64 { return band + p[0]*math.Sin(frequency*x) },
		flat("foreground", -1, 1, 0, 0.01, s.sign()*s.between(0.05, 0.3)))
}

// pin has the first analysis hold one of the theory's parameters.
func (s *sequel) pin() {
	i, mean, width := s.confined()
	s.before.pinned, s.before.pin = s.before.slow[i].Name, mean+s.between(-2, 2)*width
}

// shift moves the signal by five marginal widths of one parameter, or else by 5 σ in all together.
func (s *sequel) shift() {
	if i, _, width := s.confined(); s.sign() > 0 {
		s.after.slow[i].signal += s.sign() * 5 * width
		return
	}
	was, step := s.after.signal(), make([]float64, len(standard().slow))
	for i := range step {
		step[i] = s.rng.NormFloat64() * s.known.Width[i] / 100 // small enough for the bands to follow linearly
		s.after.slow[i].signal += step[i]
	}
	sigmas := floats.Distance(s.after.signal(), was, 2) / bandError
	for i := range step {
		s.after.slow[i].signal += (5/sigmas - 1) * step[i]
	}
}

// otherMode gives the first analysis data that know only the mode at its start. The second's data favour
// another, or find the two alike.
func (s *sequel) otherMode() {
	last := len(s.before.slow) - 1
	switch other := &s.after.slow[last]; other.Name {
	case "log_mass":
		s.before.slow[last].signal, other.signal = 1, s.between(-0.8, -0.1)
	case "g":
		if s.before.errors = 0.25; s.sign() > 0 {
			s.after.errors, other.signal = 0.3, -1.2
		}
	default:
		s.before.fast[0].Min, s.before.fast[0].Max = -0.5, 0.5
	}
}

// edit adds a ripple of 0.05 to 3 σ to the theory, everywhere or past a point in one parameter.
func (s *sequel) edit(inPart bool) {
	i, mean, width := s.confined()
	size := 0.05 * math.Pow(60, s.rng.Float64()) * bandError / math.Sqrt(bands/2)
	frequency, side, from := s.between(2, 20), s.sign(), s.between(0, 1.5)
	whole := s.after.predict
	s.after.predict = func(p []float64) []float64 {
		prediction, strength := whole(p), size
		if inPart {
			strength *= min(max(side*(p[i]-mean)/width-from, 0), 1)
		}
		for j, x := range scales {
			prediction[j] += strength * math.Cos(frequency*x)
		}
		return prediction
	}
}
