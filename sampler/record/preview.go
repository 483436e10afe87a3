package record

// Preview describes samples that were drawn from the surrogate, and so are not exact.
type Preview struct {
	// Bound is how far the mean of any quantity may lie from the exact one, in its σ.
	Bound   float64  `json:"bound,omitempty"`
	Calls   int      `json:"calls,omitempty"`         // real ones that the fit has not seen, on which Bound rests
	Earlier int      `json:"earlier_calls,omitempty"` // more of those, which earlier runs made
	Samples int      `json:"samples,omitempty"`
	ESS     float64  `json:"ess,omitempty"`     // the least, of the sampled parameters
	Omitted []string `json:"omitted,omitempty"` // derived parameters that could not be fitted; they are NaN
	Whole   bool     `json:"whole,omitempty"`   // no more samples of this fit are to come
	Serial  uint64   `json:"serial,omitempty"`  // ties these figures to the file of samples
	// Refused says why the samples, if there are any, must not be shown.
	Refused string `json:"refused,omitempty"`
}

// MetPreview says whether the run has a preview that meets its goal for one.
func (s *Status) MetPreview() bool {
	p := s.Preview
	return p != nil && p.Refused == "" && p.Whole && p.Bound <= s.Goal.Preview
}
