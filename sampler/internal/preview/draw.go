package preview

import (
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/surrogate"
)

// Need says how much a preview wants of the chains' time.
type Need int

// The needs of a preview.
const (
	None     Need = iota
	Some          // more draws would make it better
	Pressing      // they are all that it lacks to meet the goal
)

const (
	// goalShare is the most of the goal that a fit's bound may take, which leaves room for the draws' noise.
	goalShare = 0.9
	// A fit is much better if its bound is smaller by this factor, unless both are below fineBound, in σ.
	muchBetter, fineBound = 1.4, 0.02
)

// outgrown says that a count has risen by half, so that all rewrites together cost a few times the last.
func outgrown(now, was int) bool { return now > was*3/2 }

// Save writes a preview's samples: its weights, −ln posterior, and the run's columns.
type Save func(about record.Preview, columns [][]float64) error

// Need says whether Draw has work to do.
func (p *Previewer) Need() Need {
	p.mu.Lock()
	defer p.mu.Unlock()
	_, need := p.next()
	return need
}

// meets says that f would meet the goal, given enough draws.
func (p *Previewer) meets(f *fit) bool { return f.bound <= goalShare*p.goal }

func (p *Previewer) whole(f *fit) bool {
	if p.meets(f) {
		return f.whole(confidence * confidence / (p.goal*p.goal - f.bound*f.bound))
	}
	return f.whole(0)
}

// next returns the fit to draw from. Draws are dear, so a fit that has some gives way only to a much
// better one, or to one that meets the goal.
func (p *Previewer) next() (*fit, Need) {
	fits := slices.DeleteFunc(slices.Clone(p.fits), func(f *fit) bool { return f.bound > widest })
	if len(fits) == 0 {
		return nil, None
	}
	f := slices.MinFunc(fits, byBound)
	best := f
	for _, g := range fits {
		if g.cost > f.cost && (p.meets(g) || !p.meets(best) && g.bound < max(muchBetter*best.bound, fineBound)) {
			f = g
		}
	}
	switch {
	case p.whole(f) && !p.worthSaving(f), p.shown == nil && p.saved.Whole && !p.replaces(f, enoughDraws/2):
		return nil, None
	case p.meets(f):
		return f, Pressing
	case f.Dear() && !p.worthSaving(f):
		return nil, None
	}
	return f, Some
}

// replaces says whether f, with that ESS, should take the place of another fit's preview. One from
// before a resume is no longer on trial, so it also gives way to any that has been tried as hard.
func (p *Previewer) replaces(f *fit, ess float64) bool {
	now, bound := p.current(), math.Hypot(f.bound, noise(ess))
	return bound <= widest && (now.Serial == 0 || bound < now.Bound || bound <= p.goal && !now.Whole && p.whole(f) || p.shown == nil && len(f.fresh) >= now.Calls)
}

func (p *Previewer) worthSaving(f *fit) bool {
	if f != p.shown {
		return p.replaces(f, f.ess)
	}
	grown := outgrown(f.count, p.saved.Samples) || p.whole(f) && (f.count > p.saved.Samples || !p.saved.Whole)
	mendable := p.saved.Omitted != nil && outgrown(p.noted, p.derived) && p.derived < 2*mostNotes
	return (grown || mendable) && f.ess >= leastESS
}

// Draw has a chain that stands at a point make some draws, and saves the preview if it has improved.
func (p *Previewer) Draw(c Caller, at []float64, save Save) error {
	p.mu.Lock()
	f, need := p.next()
	if need == None {
		p.mu.Unlock()
		return nil
	}
	if own := f.byChain[c.Chain]; len(own) > 0 {
		at = own[len(own)-1].X
	}
	p.batches++
	whole, rng := p.whole(f), rand.New(rand.NewPCG(p.seed, math.MaxUint64-p.batches))
	p.mu.Unlock()

	if !whole {
		draws, cost, err := f.Draw(c, at, rng)
		if err != nil {
			return err
		}
		p.mu.Lock()
		f.add(c.Chain, draws, cost)
		p.mu.Unlock()
	}
	return p.publish(f, save)
}

func (p *Previewer) publish(f *fit, save Save) error {
	p.saving.Lock()
	defer p.saving.Unlock()
	p.mu.Lock()
	if !slices.Contains(p.fits, f) || !p.worthSaving(f) {
		p.mu.Unlock()
		return nil
	}
	draws, notes, noted := f.all(), slices.Clone(p.notes), p.noted
	about := record.Preview{
		Bound: math.Hypot(f.bound, noise(f.ess)), Calls: len(f.fresh), Earlier: len(f.earlier), Samples: len(draws), ESS: f.ess, Whole: p.whole(f),
		// It must differ from those of earlier resumes, and survive JSON's readers.
		Serial: 1 + rand.Uint64N(1<<52),
	}
	p.mu.Unlock()

	columns, omitted := tabulate(p.model, f, draws, notes)
	about.Omitted = omitted
	if err := save(about, columns); err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if slices.Contains(p.fits, f) {
		p.shown, p.saved, p.derived = f, about, noted
	} else {
		p.shown, p.saved = nil, record.Preview{}
	}
	return nil
}

// tabulate returns the draws by column, and the derived parameters for which none has a value.
func tabulate(m *posterior.Model, s Surrogate, draws []Draw, notes []surrogate.Sample) (columns [][]float64, omitted []string) {
	columns = make([][]float64, 2+len(m.Params)+len(m.Derived))
	var derive func([]float64, float64) []float64
	if len(m.Derived) > 0 {
		derive = s.Derive(notes)
	}
	for _, d := range draws {
		if derive != nil {
			d.Derived = derive(d.X, d.LogLike)
			confine(m.Derived, d.Derived)
		}
		for j, v := range slices.Concat([]float64{d.Weight, -d.LogLike - m.LogPrior(d.X)}, d.X, d.Derived) {
			columns[j] = append(columns[j], v)
		}
	}
	for j, d := range m.Derived {
		if !slices.ContainsFunc(columns[2+len(m.Params)+j], func(v float64) bool { return !math.IsNaN(v) }) {
			omitted = append(omitted, d.Name)
		}
	}
	return columns, omitted
}

// confine keeps fitted values within their limits, where a soft wall has let a draw through.
func confine(derived []posterior.Derived, values []float64) {
	for j, d := range derived {
		if d.Min != nil {
			values[j] = max(values[j], *d.Min)
		}
		if d.Max != nil {
			values[j] = min(values[j], *d.Max)
		}
	}
}
