// Package sampler is the COG sampler of Slosar & Hobson 2003: a chain, its engines, their
// overhauls, and annealing. It knows a model and a likelihood, and does no I/O.
package sampler

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/degeneracy"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/surrogate"
)

// The engines' names.
const (
	engineFast       = "fast"
	engineAll        = "all"
	enginePrincipal  = "principal"
	engineDegeneracy = "degeneracy"
	engineCrosschain = "crosschain"
	engineSurrogate  = "surrogate"
	engineQueue      = "queue"
)

// Ensemble is what the chains of a run have in common. Its methods are safe for concurrent use.
type Ensemble struct {
	model    *posterior.Model
	settings Settings
	seed     uint64
	allFast  bool

	engines    []slot
	defaults   []float64 // the engines' probabilities when the user has set none
	initial    []float64 // and with the config's
	degeneracy degeneracyEngine

	// Only cog's chains talk to each other; the other methods have neither of these.
	past    *archive
	learner *surrogate.Learner
	spent   stopwatch

	mu    sync.Mutex
	works []*work // from each chain that has annealed
	round int     // of burn-in on the surrogate, whose cloud the archive holds
}

// slot is an engine of the method, or the reason that this model cannot have it.
type slot struct {
	name string
	engine
	off string
}

// New returns an ensemble of so many chains. It returns a *SettingError if the settings are out
// of range, or leave this model with no engine.
func New(m *posterior.Model, s Settings, chains int, seed uint64) (*Ensemble, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	e := &Ensemble{model: m, settings: s, seed: seed, works: make([]*work, chains)}
	e.allFast = !slices.ContainsFunc(m.Params, func(p posterior.Param) bool { return !p.Fast })
	if e.cog() {
		e.past = new(archive)
	}
	e.degeneracy = newDegeneracyEngine(m, s)
	for _, w := range defaultEngines(s.Method) {
		slot := e.newSlot(w.name)
		chosen, set := s.Engines[w.name]
		if !set {
			chosen = w.value
		}
		if slot.off != "" {
			w.value, chosen = 0, 0
		}
		e.engines, e.defaults, e.initial = append(e.engines, slot), append(e.defaults, w.value), append(e.initial, chosen)
	}
	if floats.Sum(e.initial) == 0 {
		i := slices.IndexFunc(e.engines, func(s slot) bool { return s.off != "" })
		return nil, &SettingError{"engines", "leave none that can run: " + e.engines[i].name + " is off (" + e.engines[i].off + ")"}
	}
	floats.Scale(1/floats.Sum(e.defaults), e.defaults)
	floats.Scale(1/floats.Sum(e.initial), e.initial)
	e.keepExactShare(e.initial, e.configured)
	if e.cog() {
		e.learner = surrogate.NewLearner(m, chains, s.AnnealSteps > 0 && e.initial[e.index(engineSurrogate)] > 0)
	}
	return e, nil
}

func (e *Ensemble) cog() bool { return e.settings.Method == methodCOG }

// configured says whether the config gives engine k a probability.
func (e *Ensemble) configured(k int) bool {
	_, set := e.settings.Engines[e.engines[k].name]
	return set
}

// index returns the place of an engine, or −1.
func (e *Ensemble) index(name string) int {
	return slices.IndexFunc(e.engines, func(s slot) bool { return s.name == name })
}

// newSlot is the table of engines.
func (e *Ensemble) newSlot(name string) slot {
	var all, fast []int
	for i, p := range e.model.Params {
		if all = append(all, i); p.Fast {
			fast = append(fast, i)
		}
	}
	s := slot{name: name}
	switch name {
	case engineFast:
		if s.engine = (axesEngine{fast, e.settings.FastChance}); fast == nil {
			s.off = "no parameter is fast"
		}
	case engineAll:
		s.engine = axesEngine{all, e.settings.AllChance}
	case enginePrincipal:
		s.engine = principalEngine{e.settings.PrincipalChance}
	case engineDegeneracy:
		if s.engine = e.degeneracy; floats.Sum(e.degeneracy.weights) == 0 {
			s.off = "no move applies to these parameters"
		}
	case engineCrosschain:
		s.engine = crosschainEngine{e.past}
	case engineSurrogate:
		if s.engine = (surrogateEngine{&e.spent}); len(all) > surrogate.MaxParams {
			s.off = fmt.Sprintf("more than %d parameters", surrogate.MaxParams)
		}
	case engineQueue:
		s.engine = newQueueEngine(e.model, fast)
	}
	return s
}

func newDegeneracyEngine(m *posterior.Model, s Settings) degeneracyEngine {
	e := degeneracyEngine{
		moves: degeneracy.Moves(m, degeneracy.Options{GeometricWidth: s.GeometricWidth, PeakChance: s.PeakChance, Refined: s.Method == methodCOG}),
		// A try is two fast calls, and all the tries together may cost one slow call.
		tries: int(min(float64(s.FastTries), 0.5/max(m.FastCost, 1e-9))),
	}
	for k, w := range defaultMoves() {
		if chosen, set := s.Moves[w.name]; set {
			w.value = chosen
		}
		if e.moves[k].Move == nil {
			w.value = 0
		}
		e.weights = append(e.weights, w.value)
	}
	return e
}

// keepExactShare takes from the surrogate what the engines that can go anywhere lack of
// leastExact. It gives that to the first of them that the user has not set, or else to E2.
func (e *Ensemble) keepExactShare(p []float64, set func(k int) bool) {
	k := e.index(engineSurrogate)
	if k < 0 {
		return
	}
	lack, heir := leastExact, e.index(engineAll)
	for _, name := range []string{engineCrosschain, enginePrincipal, engineAll} {
		if lack -= p[e.index(name)]; !set(e.index(name)) {
			heir = e.index(name)
		}
	}
	lack = min(max(lack, 0), p[k])
	p[k], p[heir] = p[k]-lack, p[heir]+lack
}

// Chain returns chain id, counted from 1, before its first step.
func (e *Ensemble) Chain(id int, like posterior.Likelihood) *Chain {
	c := &Chain{ensemble: e, id: id, like: like}
	// A round of the generator spreads neighbouring seeds and chains over its whole state.
	mixer := rand.NewPCG(e.seed, uint64(id))
	c.source = *rand.NewPCG(mixer.Uint64(), mixer.Uint64())
	c.rng = rand.New(&c.source)
	c.state = chainState{
		Tuning:   newTuning(e.model),
		Shares:   make([]share, len(e.engines)),
		Total:    e.newTallies(),
		Interval: e.newTallies(),
	}
	for i := range e.engines {
		c.state.Shares[i] = share{Probability: e.initial[i], Pinned: e.configured(i) && e.cog(), Gain: gain{Jumps: make([]float64, len(e.model.Params))}}
	}
	switch {
	case e.settings.AnnealSteps == 0:
		c.state.Lambda = 1
	case e.cog():
		c.state.Phase = following
	default:
		c.state.Phase = surveying
	}
	return c
}

// Surrogate describes the current surrogate, or is nil.
func (e *Ensemble) Surrogate() *record.Surrogate {
	if !e.cog() {
		return nil
	}
	s, _ := e.learner.Report()
	if s == nil {
		return nil
	}
	timed := *s
	timed.Seconds = e.spent.seconds()
	return &timed
}

// Evidence returns ln Z from the surrogate or from annealing, whichever has the smaller error.
// It is nil until there is one.
func (e *Ensemble) Evidence() *record.Evidence {
	e.mu.Lock()
	z := annealedEvidence(e.works, len(e.model.Params))
	e.mu.Unlock()
	if e.cog() {
		if _, fitted := e.learner.Report(); fitted != nil && (z == nil || fitted.Error < z.Error) {
			return fitted
		}
	}
	return z
}

func (e *Ensemble) setWork(id int, w *work) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.works[id-1] = w
}
