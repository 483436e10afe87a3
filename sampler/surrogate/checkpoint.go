package surrogate

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"io"
	"math/rand/v2"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/network"
	"cogtui/sampler/posterior"
)

// MarshalBinary saves the training set and the current fit, and after them any fitted theory.
func (l *Learner) MarshalBinary() ([]byte, error) { return l.AppendBinary(nil) }

// AppendBinary is MarshalBinary, after some other bytes.
func (l *Learner) AppendBinary(to []byte) ([]byte, error) {
	defer Client{Learner: l}.lock()()
	state := l.learnerState
	if l.fit != nil {
		state.Saved = &l.fit.fitState
	}
	b := bytes.NewBuffer(to)
	encoder := gob.NewEncoder(b)
	err := encoder.Encode(state)
	if err == nil && l.stack != nil {
		s := *l.stack
		if s.Costs = l.crew.Costs(); l.fit != nil {
			s.Fit = l.fit.replayed
		}
		// An encoder holds a copy of each value while it writes it, so the tapes go one by one.
		calls := s.Tapes.Calls
		s.Tapes.Calls, s.Following = nil, len(calls)
		err = encoder.Encode(s)
		for i, c := range calls {
			const beside = 4 << 10 // room for a call's point and names
			b.Grow((len(calls) - i) * (len(c.Tape.Data) + beside))
			err = errors.Join(err, encoder.Encode(c))
		}
	}
	return b.Bytes(), err
}

// UnmarshalBinary restores what MarshalBinary saved for the same model. A run goes on with the kind
// of fit that it has. If its tapes can no longer be played, its burn-in begins again.
func (l *Learner) UnmarshalBinary(data []byte) error {
	var state learnerState
	var s *stack
	decoder := gob.NewDecoder(bytes.NewReader(data))
	if err := decoder.Decode(&state); err != nil {
		return err
	}
	if err := decoder.Decode(&s); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	for i := 0; s != nil && i < s.Following; i++ {
		s.Tapes.Calls = append(s.Tapes.Calls, nil)
		if err := decoder.Decode(&s.Tapes.Calls[i]); err != nil {
			return err
		}
	}
	defer Client{Learner: l}.lock()()
	defer l.publish()
	if state.Turns != nil {
		l.chart.turns = state.Turns
	}
	if state.Saved != nil {
		l.fit = &Fit{model: l.model, chart: l.chart, fitState: *state.Saved}
		state.Saved = nil
	}
	fresh := l.stack
	if l.learnerState, l.stack = state, s; l.Notes == nil {
		l.upgradeFormat1()
	}
	switch {
	case s == nil:
	case fresh == nil:
		l.startOver()
	case fresh.Layout != s.Layout:
		l.startOver()
		l.beginStack()
	default:
		if l.crew.Resume(s.Costs); l.fit != nil {
			if s.Fit == nil || s.Tapes.Fit == nil {
				return errors.New("the fit lacks its theory")
			}
			l.fit.replayed, l.fit.trail, s.Fit.theory, s.Fit = s.Fit, l.trail, s.Tapes.Fit, nil
		}
		return s.Tapes.Restore()
	}
	return nil
}

// upgradeFormat1 fills in what a checkpoint of format 1 lacks.
func (l *Learner) upgradeFormat1() {
	for _, c := range l.Calls {
		for _, s := range c.Samples {
			l.Notes = append(l.Notes, note{Call: network.Call{U: s.U, Like: -s.Chi2 / 2}})
		}
	}
	if f := l.fit; f != nil {
		f.Mixture = frame.Mixture{}.With(f.Cover.frame(), 1)
	}
}

// UnmarshalFormat2 takes the calls and the cloud of a fitted theory from a checkpoint of format 2, from
// which the first step rebuilds the fit. That format's search was a weak one, so the scouts are owed.
// If its burn-in was not over, or its tapes cannot be played, burn-in begins again.
func (l *Learner) UnmarshalFormat2(data []byte) error {
	const arrived = 3
	var saved struct {
		Layout string
		Fit    *struct{ Cloud [][]float64 }
		State  struct {
			Calls []*struct {
				X       []float64
				LogLike float64
				Tape    *posterior.Tape
			}
			Learned struct {
				Stage int
				Other []float64 // a second peak, which it could not sample
			}
		}
	}
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&saved); err != nil {
		return err
	}
	if l.stack == nil || l.stack.Layout != saved.Layout {
		return nil
	}
	for _, c := range saved.State.Calls {
		// With no fit to test, this makes no call.
		l.Client(context.Background(), nil, nil).Add([]Sample{{c.X, posterior.Result{LogLike: c.LogLike, Tape: c.Tape, Slow: true}}}, nil)
	}
	defer Client{Learner: l}.lock()()
	if saved.State.Learned.Stage == arrived && saved.Fit != nil {
		l.stack.Inherited = saved.Fit.Cloud
		if other := saved.State.Learned.Other; other != nil && l.chart.locate(other) != nil {
			l.stack.Wanted = [][]float64{l.chart.locate(other)}
		}
		l.stack.Owed, l.stack.Unchecked, l.Anneal.Outcome, l.Anneal.Lambda = l.firstScouts(), true, Arrived, 1
	}
	l.publish()
	return nil
}

// rebuild makes the fit that a run of format 2 had, about the cloud that it has inherited. What the
// search then finds beyond that cloud counts as a mode found late.
func (l *Learner) rebuild(rng *rand.Rand) {
	s := *l.stack
	f := l.firstFit(&s, func() []float64 { return s.Inherited[rng.IntN(len(s.Inherited))] })
	if f != nil {
		s.Tapes, _ = s.Tapes.Refit(l.caller, f.widths(), rng)
	}
	ok := f != nil && s.Tapes.Fit != nil
	if ok {
		f.replayed.theory = s.Tapes.Fit
		_, ok = l.follow(f, nil, rng)
	}
	switch {
	case l.caller.Err() != nil:
	case !ok:
		l.startOver()
		l.beginStack()
	default:
		l.nextRound(f, rng)
		l.adopt(f)
		s.Inherited, l.Due = nil, l.Seen
		*l.stack = s
	}
}
