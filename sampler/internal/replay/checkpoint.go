package replay

import (
	"bytes"
	"encoding/gob"
	"errors"
	"math/rand/v2"
	"slices"
)

// saved is a learner in a checkpoint. The walks' traces are left out.
type saved struct {
	Layout  string
	State   state
	Fit     *fitState
	Scouted []byte // the search, while scouting
	Sketch  []byte
	Fitted  []int      // the theory's calls, as places in State.Calls and then in Dropped
	Dropped []*call    // those that have since made room for others
	Meters  [][2]int64 // calls and nanoseconds
}

// MarshalBinary saves the tapes and the present fit.
func (l *Learner) MarshalBinary() ([]byte, error) {
	l.mu.Lock()
	s := saved{Layout: l.model.Replay.Layout, State: l.state}
	var scouted bytes.Buffer
	var err error
	if l.scouted != nil {
		err = gob.NewEncoder(&scouted).Encode(l.scouted)
	}
	l.mu.Unlock()
	if s.Scouted = scouted.Bytes(); err != nil {
		return nil, err
	}
	for _, m := range l.meters() {
		s.Meters = append(s.Meters, [2]int64{m.calls.Load(), m.nanoseconds.Load()})
	}
	learned := &s.State.Learned
	if learned.fit != nil {
		s.Fit = new(learned.fit.fitState)
		s.Fit.Theory = nil // it is learned.Theory
	}
	if learned.Theory != nil {
		for _, c := range learned.Theory.calls {
			i := slices.Index(s.State.Calls, c)
			if i < 0 {
				i, s.Dropped = len(s.State.Calls)+len(s.Dropped), append(s.Dropped, c)
			}
			s.Fitted = append(s.Fitted, i)
		}
	}
	var b bytes.Buffer
	if s.Sketch, err = l.sketcher.MarshalBinary(); err != nil {
		return nil, err
	}
	err = gob.NewEncoder(&b).Encode(s)
	return b.Bytes(), err
}

// UnmarshalBinary restores what MarshalBinary saved. If the model's tapes now have another layout,
// the learner starts afresh about the posterior that it had found.
func (l *Learner) UnmarshalBinary(data []byte) error {
	var s saved
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&s); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	learned := &s.State.Learned
	if s.Layout != l.model.Replay.Layout {
		if l.state.Learned.Design = learned.Design; s.Fit != nil {
			l.state.Learned.Design = s.Fit.Cover
		}
		return nil
	}
	if t := learned.Theory; t != nil {
		all := slices.Concat(s.State.Calls, s.Dropped)
		for _, i := range s.Fitted {
			if i < 0 || i >= len(all) {
				return errors.New("the fit of the theory lacks a call")
			}
			t.calls = append(t.calls, all[i])
		}
		if t.inputs = l.model.Replay.Inputs; len(t.calls) == 0 || !t.solve() {
			return errors.New("the fit of the theory cannot be made again")
		}
		t.wind()
	}
	if s.Fit != nil {
		s.Fit.Theory = learned.Theory
		learned.fit = &Fit{model: l.model, fitState: *s.Fit}
	}
	if learned.Taught > 0 && s.Fit != nil {
		if err := l.sketcher.UnmarshalBinary(s.Sketch); err != nil {
			return err
		}
		learned.fit.sketch = l.sketcher.Current(func(n int) [][]float64 { return thin(s.Fit.Cloud, n) }, rand.New(rand.NewPCG(1, 1)))
	}
	if learned.Stage == scouting {
		if err := gob.NewDecoder(bytes.NewReader(s.Scouted)).Decode(&l.scouted); err != nil {
			return err
		}
	}
	l.state = s.State
	for i, m := range l.meters()[:min(len(s.Meters), 3)] {
		m.calls.Store(s.Meters[i][0])
		m.nanoseconds.Store(s.Meters[i][1])
	}
	return nil
}

func (l *Learner) meters() []*meter { return []*meter{&l.slow, &l.cheap, &l.own} }
