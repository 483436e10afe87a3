// Package sampler is the COG sampler of Slosar & Hobson 2003: a chain, its engines, their
// adaptation, and burn-in. It knows a model and a likelihood, and does no I/O. Start at method.go.
package sampler

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/internal/preview"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/surrogate"
)

// Ensemble is what the chains of a run have in common. Its methods are safe for concurrent use.
type Ensemble struct {
	model    *posterior.Model
	settings Settings
	seed     uint64
	allFast  bool

	adaptation adaptation
	burnIn     func() burnIn // the first
	engines    []slot
	defaults   []float64 // the engines' probabilities when the user has set none
	initial    []float64 // and with the config's

	// The chains talk to each other through these alone, and only if the method has them do so.
	past    archive
	learner *surrogate.Learner // nil unless the method has E6
	spent   stopwatch

	previewer *preview.Previewer

	mu    sync.Mutex
	works []*work // from each chain that has annealed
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
	e := &Ensemble{model: m, settings: s, seed: seed, works: make([]*work, chains), previewer: preview.New(m, seed)}
	e.allFast = !slices.ContainsFunc(m.Params, func(p posterior.Param) bool { return !p.Fast })
	method, _ := methodNamed(s.Method)
	parts := kit{m, &e.settings, &e.past}
	e.adaptation, e.burnIn = method.adaptation(parts), method.burnIn
	for _, kind := range method.engines {
		slot := slot{name: kind.name}
		slot.engine, slot.off = kind.build(parts)
		chosen, set := s.Engines[kind.name]
		if !set {
			chosen = kind.weight
		}
		if slot.off != "" {
			kind.weight, chosen = 0, 0
		}
		e.engines, e.defaults, e.initial = append(e.engines, slot), append(e.defaults, kind.weight), append(e.initial, chosen)
	}
	if floats.Sum(e.initial) == 0 {
		i := slices.IndexFunc(e.engines, func(s slot) bool { return s.off != "" })
		return nil, &SettingError{"engines", "leave none that can run: " + e.engines[i].name + " is off (" + e.engines[i].off + ")"}
	}
	floats.Scale(1/floats.Sum(e.defaults), e.defaults)
	floats.Scale(1/floats.Sum(e.initial), e.initial)
	e.keepExactShare(e.initial, e.configured)
	if k := e.index(engineSurrogate); k >= 0 {
		e.learner = surrogate.NewStackedLearner(m, chains, s.AnnealSteps > 0 && e.initial[k] > 0)
		e.learner.SetScouts(s.SearchDraws)
	}
	return e, nil
}

// configured says whether the config gives engine k a probability.
func (e *Ensemble) configured(k int) bool {
	_, set := e.settings.Engines[e.engines[k].name]
	return set
}

// index returns the place of an engine, or −1.
func (e *Ensemble) index(name string) int {
	return slices.IndexFunc(e.engines, func(s slot) bool { return s.name == name })
}

// Describe fills in what the chains have learned together.
func (e *Ensemble) Describe(s *record.Status) {
	s.Surrogate, s.Evidence, s.Activity, s.Search = nil, nil, nil, nil
	s.Modes, s.Doubts, s.Parts, s.Costs = nil, nil, nil, nil
	if e.learner != nil {
		e.learner.Describe(s)
	}
	if s.Costs != nil {
		own := record.Cost{Name: "fitting and waiting", Seconds: max(e.spent.seconds()-s.Costs[1].Seconds, 0)}
		if s.Surrogate != nil {
			own.Calls = int64(s.Surrogate.Fits)
		}
		s.Costs = append(s.Costs, own)
	}
	if s.Preview = nil; e.Previewer() != nil {
		e.previewer.Describe(s)
	}
	if s.Surrogate != nil {
		timed := *s.Surrogate
		timed.Seconds, s.Surrogate = e.spent.seconds(), &timed
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if z := annealedEvidence(e.works, len(e.model.Params)); z != nil && (s.Evidence == nil || z.Error <= s.Evidence.Error) {
		s.Evidence = z
	}
}

// Surrogate describes the current surrogate, or is nil.
func (e *Ensemble) Surrogate() *record.Surrogate {
	var s record.Status
	e.Describe(&s)
	return s.Surrogate
}

// Evidence returns ln Z from the surrogate or from annealing, whichever has the smaller error.
// It is nil until there is one.
func (e *Ensemble) Evidence() *record.Evidence {
	var s record.Status
	e.Describe(&s)
	return s.Evidence
}

func (e *Ensemble) setWork(id int, w *work) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.works[id-1] = w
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

// Previewer returns what keeps the run's preview, or nil if no surrogate is in use.
func (e *Ensemble) Previewer() *preview.Previewer {
	if k := e.index(engineSurrogate); k < 0 || e.engines[k].off != "" {
		return nil
	}
	return e.previewer
}

// AimPreview sets the bound at which the preview is to end the run, or 0, and takes on the preview that
// the run had, or nil.
func (e *Ensemble) AimPreview(bound float64, had *record.Preview) {
	if p := e.Previewer(); p != nil {
		p.Resume(bound, had)
		e.learner.SetAim(bound)
	}
}

// latest returns the fit that the chains sample with, or nil.
func (e *Ensemble) latest() preview.Surrogate {
	if e.learner != nil {
		if fit := e.learner.Latest(); fit != nil && fit.LogZError > 0 {
			return preview.Learned{Learner: e.learner, Fit: fit}
		}
	}
	return nil
}
