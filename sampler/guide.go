package sampler

import (
	"encoding"

	"cogtui/sampler/internal/preview"
	"cogtui/sampler/record"
)

// guide learns the posterior from the calls of all chains, for the surrogate engine. It is safe
// for concurrent use.
type guide interface {
	// lead gives a step the present fit, before an engine is drawn.
	lead(c *Chain, w *walker)
	// observe may make more calls beside those of engine k, and returns the function that learns
	// from them all.
	observe(c *Chain, w *walker, k int, p proposal) (learn func())
	// rehearse may try the exact engines on the fit, before an overhaul.
	rehearse(c *Chain, w *walker)
	// latest returns the fit that the chains sample with, or nil.
	latest() preview.Surrogate
	// describe must not wait for a fit.
	describe(s *record.Status)
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// noGuide leaves each chain to itself.
type noGuide struct{}

func newNoGuide(*Ensemble) guide { return noGuide{} }

func (noGuide) lead(*Chain, *walker)                          {}
func (noGuide) observe(*Chain, *walker, int, proposal) func() { return func() {} }
func (noGuide) rehearse(*Chain, *walker)                      {}
func (noGuide) latest() preview.Surrogate                     { return nil }
func (noGuide) describe(*record.Status)                       {}
func (noGuide) MarshalBinary() ([]byte, error)                { return nil, nil }
func (noGuide) UnmarshalBinary([]byte) error                  { return nil }
