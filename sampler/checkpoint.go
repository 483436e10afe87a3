package sampler

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
)

type savedChain struct {
	State  chainState
	Source []byte
}

type savedEnsemble struct {
	Past    archiveState
	Learner []byte
	Round   int
	Spent   int64
}

func encode(v any) ([]byte, error) {
	var b bytes.Buffer
	err := gob.NewEncoder(&b).Encode(v)
	return b.Bytes(), err
}

// MarshalBinary saves the chain exactly: restored, it takes the steps that it would have taken.
func (c *Chain) MarshalBinary() ([]byte, error) {
	source, err := c.source.MarshalBinary()
	if err != nil {
		return nil, err
	}
	return encode(savedChain{c.state, source})
}

func (c *Chain) decode(data []byte) (savedChain, error) {
	var saved savedChain
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&saved); err != nil {
		return saved, fmt.Errorf("the saved chain is damaged: %w", err)
	}
	if s := &saved.State; len(s.Tuning.Widths) != len(c.ensemble.model.Params) || len(s.Shares) != len(c.ensemble.engines) {
		return saved, errors.New("the saved chain has other parameters or another method")
	}
	return saved, nil
}

// UnmarshalBinary restores what MarshalBinary saved, for the same model and method.
func (c *Chain) UnmarshalBinary(data []byte) error {
	saved, err := c.decode(data)
	if err != nil {
		return err
	}
	if err := c.source.UnmarshalBinary(saved.Source); err != nil {
		return fmt.Errorf("the saved random stream is damaged: %w", err)
	}
	c.state = saved.State
	c.ensemble.setWork(c.id, c.state.Work)
	return nil
}

// Verify checks that ln L at a restored chain's point is still what was saved, but for rounding.
// Its call counts as the chain's.
func (c *Chain) Verify(ctx context.Context) error {
	s := &c.state
	if s.At.X == nil {
		return nil
	}
	w := &walker{ctx: ctx, model: c.ensemble.model, like: c.like}
	r := w.call(s.At.X)
	switch {
	case w.err != nil:
		return w.err
	case r.Failure != "":
		return fmt.Errorf("chain %d: ln L at its saved point was %.10g, and now the theory fails there: %s", c.id, s.At.LogLike, r.Failure)
	case !(math.Abs(r.LogLike-s.At.LogLike) <= 1e-4+1e-6*math.Abs(s.At.LogLike)):
		return fmt.Errorf("chain %d: ln L at its saved point was %.10g and is now %.10g", c.id, s.At.LogLike, r.LogLike)
	}
	s.Counts.SlowCalls += w.slowCalls
	return nil
}

// MarshalBinary saves what the chains share. It need not be in step with their checkpoints.
func (e *Ensemble) MarshalBinary() ([]byte, error) {
	if !e.cog() {
		return encode(savedEnsemble{})
	}
	learner, err := e.learner.MarshalBinary()
	if err != nil {
		return nil, err
	}
	saved := savedEnsemble{Learner: learner, Spent: e.spent.nanoseconds.Load()}
	e.mu.Lock()
	saved.Round = e.round
	e.mu.Unlock()
	e.past.mu.Lock()
	saved.Past = e.past.archiveState
	e.past.mu.Unlock()
	return encode(saved)
}

// UnmarshalBinary restores what MarshalBinary saved. Call it before making the chains.
func (e *Ensemble) UnmarshalBinary(data []byte) error {
	var saved savedEnsemble
	err := gob.NewDecoder(bytes.NewReader(data)).Decode(&saved)
	if err == nil && e.cog() {
		e.past.archiveState, e.round = saved.Past, saved.Round
		e.spent.nanoseconds.Store(saved.Spent)
		err = e.learner.UnmarshalBinary(saved.Learner)
	}
	if err != nil {
		return fmt.Errorf("the chains' shared state is damaged: %w", err)
	}
	return nil
}
