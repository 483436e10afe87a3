// Package preview draws many samples from a surrogate, and bounds their error with real calls that
// the surrogate has not seen.
//
// The sampler refits long before a fit has met enough calls for a small bound. So a few fits stay
// on trial after the sampler has left them, and the preview is drawn from the one with the least.
package preview

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/surrogate"
)

const (
	// mostFits is how many are on trial at once. A Cobaya worker holds as many reels, and one more.
	mostFits = 3
	// widest is the largest bound with which a preview is shown.
	widest = 0.5
	// mostNotes is how many real calls the derived parameters are fitted to.
	mostNotes = 800
)

// Previewer keeps the preview of a run. Its methods are safe for concurrent use. It draws no random
// numbers from a chain, and changes nothing that a chain does.
type Previewer struct {
	model  *posterior.Model
	seed   uint64
	saving sync.Mutex // held while a preview is written

	mu      sync.Mutex
	goal    float64
	fits    []*fit
	shown   *fit           // nil if saved is from before a resume
	saved   record.Preview // as the file has it; zero if there is none
	notes   []surrogate.Sample
	noted   int    // notes ever taken
	derived int    // noted, when the shown derived parameters were fitted
	batches uint64 // ever drawn
	found   int    // see Forget
}

// fit is a surrogate on trial.
type fit struct {
	Surrogate
	trial
	drawn
	seen map[int][]value // the last points of each chain, which often come again

	heard bool                      // a chain has put it to the earlier runs' calls, or is doing so
	cover func(x []float64) float64 // of those calls; nil if there are none
}

type value struct {
	x       []float64
	logLike float64
}

// New returns a previewer with no fit.
func New(m *posterior.Model, seed uint64) *Previewer { return &Previewer{model: m, seed: seed} }

// Resume sets the bound that the run aims for, or 0, and takes on the preview that it had, or nil.
func (p *Previewer) Resume(goal float64, had *record.Preview) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.goal = goal; had != nil && had.Serial != 0 {
		p.saved, p.saved.Refused = *had, ""
	}
}

// Offer puts a fit on trial, unless it is already. No call that it was fitted to may come to Check.
func (p *Previewer) Offer(s Surrogate) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if slices.ContainsFunc(p.fits, func(f *fit) bool { return f.Surrogate == s }) {
		return
	}
	if len(p.fits) == mostFits {
		others := slices.DeleteFunc(slices.Clone(p.fits), func(f *fit) bool { return f == p.shown })
		worst := slices.MaxFunc(others, byBound)
		p.fits = slices.DeleteFunc(p.fits, func(f *fit) bool { return f == worst })
	}
	p.fits = append(p.fits, &fit{Surrogate: s, trial: trial{bound: math.Inf(1)}, seen: map[int][]value{}})
}

func byBound(a, b *fit) int { return cmp.Compare(a.bound, b.bound) }

// Forget withdraws the preview and ends all trials, when a mode has been found late for the nth time.
// Each chain may say so.
func (p *Previewer) Forget(n int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if n > p.found {
		p.fits, p.shown, p.saved, p.found = nil, nil, record.Preview{}, n
	}
}

// Note takes any real call, for the sake of its derived parameters.
func (p *Previewer) Note(call surrogate.Sample) {
	if len(call.Derived) == 0 {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	call.Residuals, call.Tape = nil, nil
	p.notes = append(p.notes[max(0, len(p.notes)+1-mostNotes):], call)
	p.noted++
}

// Call is ln L at a point, which is −Inf where the theory fails.
type Call struct {
	X       []float64
	LogLike float64
	// Drawn is the ln L_q of the proposal from which X is a draw. A chain's state has none.
	Drawn float64
}

// Check holds the fits against a chain's state, and against a call at a draw. Either may be nil. The
// function that it returns makes them count.
func (p *Previewer) Check(c Caller, state, call *Call) (count func(), err error) {
	var points [][]float64
	if state != nil {
		points = append(points, state.X)
	}
	drawn := call != nil && call.Drawn > math.Inf(-1)
	if drawn {
		points = append(points, call.X)
	}
	p.mu.Lock()
	fits, values := slices.Clone(p.fits), make([][]value, len(p.fits))
	for k, f := range fits {
		values[k] = f.seen[c.Chain]
	}
	p.mu.Unlock()
	for k, f := range fits {
		if err = p.hear(c, f); err == nil {
			values[k], err = f.evaluate(c, points, values[k])
		}
		if err != nil {
			return func() {}, err
		}
	}
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		for k, f := range fits {
			if f.seen[c.Chain] = values[k]; drawn {
				f.call(call.LogLike, values[k][len(points)-1].logLike, call.Drawn, f.coverAt(call.X))
			}
			if state != nil {
				f.visit(state.LogLike, values[k][0].logLike)
			}
		}
	}, nil
}

func (f *fit) evaluate(c Caller, points [][]float64, known []value) (values []value, _ error) {
	for _, x := range points {
		if i := slices.IndexFunc(known, func(v value) bool { return slices.Equal(v.x, x) }); i >= 0 {
			values = append(values, known[i])
			continue
		}
		r, err := f.At(c, x)
		if err != nil {
			return nil, err
		}
		values = append(values, value{x, r.LogLike})
	}
	return values, nil
}

// current returns the saved preview, with the bound that it has by now.
func (p *Previewer) current() record.Preview {
	now := p.saved
	if f := p.shown; f != nil {
		now.Bound, now.Calls, now.Earlier = math.Hypot(f.bound, noise(now.ESS)), len(f.fresh), len(f.earlier)
	}
	return now
}
