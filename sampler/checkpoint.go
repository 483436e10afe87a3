package sampler

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
)

type savedChain struct {
	Format int // absent from format 1
	State  chainState
	Source []byte
}

// savedEnsemble is followed by the learner's bytes, whose tapes are too large to be copied into it.
type savedEnsemble struct {
	Past     archiveState
	Learner  []byte // in their place, as formats 1 and 2 have them
	Round    int
	Spent    int64
	Replayed bool // Learner is a fit of the theory, as format 2 has it
}

// MarshalBinary saves the chain exactly: restored, it takes the steps that it would have taken.
func (c *Chain) MarshalBinary() ([]byte, error) {
	source, err := c.source.MarshalBinary()
	if err != nil {
		return nil, err
	}
	return encode(savedChain{2, c.state, source})
}

func (c *Chain) decode(data []byte) (savedChain, error) {
	var saved savedChain
	err := decode(data, &saved)
	if err == nil && saved.Format < 2 {
		saved.State.Burning, err = burnInOfFormat1(data)
	}
	if err != nil {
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
	if _, old := c.state.Burning.(*climber); old {
		c.state.Burning = newFollower()
	}
	c.ensemble.setWork(c.id, c.state.Work)
	return nil
}

// MarshalBinary saves what the chains share. It need not be in step with their checkpoints.
func (e *Ensemble) MarshalBinary() ([]byte, error) {
	saved := savedEnsemble{Spent: e.spent.nanoseconds.Load()}
	e.past.mu.Lock()
	saved.Past, saved.Round = e.past.archiveState, e.past.round
	e.past.mu.Unlock()
	data, err := encode(saved)
	if err != nil || e.learner == nil {
		return data, err
	}
	return e.learner.AppendBinary(data)
}

// UnmarshalBinary restores what MarshalBinary saved. Call it before making the chains.
func (e *Ensemble) UnmarshalBinary(data []byte) error {
	var saved savedEnsemble
	rest := bytes.NewBuffer(data)
	err := gob.NewDecoder(rest).Decode(&saved)
	if saved.Learner == nil {
		saved.Learner = rest.Bytes()
	}
	switch {
	case err != nil || e.learner == nil:
	case saved.Replayed:
		err = e.learner.UnmarshalFormat2(saved.Learner)
	default:
		err = e.learner.UnmarshalBinary(saved.Learner)
	}
	if err != nil {
		return fmt.Errorf("the chains' shared state is damaged: %w", err)
	}
	e.past.archiveState, e.past.round = saved.Past, saved.Round
	e.spent.nanoseconds.Store(saved.Spent)
	return nil
}
