package stats

import (
	"fmt"
	"strings"

	"cogtui/sampler/rundir"
)

// findReading notes how another sampler's files were read, where the estimates are not simply those
// of their rows.
func findReading(s *rundir.Snapshot, r *Report) []Finding {
	var findings []Finding
	note := func(format string, args ...any) {
		findings = append(findings, Finding{Kind: Files, Message: fmt.Sprintf(format, args...)})
	}
	if s.Kind != "" && s.Preview == nil {
		note("these are %s samples, not chains: all rows count, there is no burn-in or R-hat, and the ESS is that of the weights", s.Kind)
	}
	if s.Temperature != 0 {
		note("the run sampled at temperature %g; its samples are cooled to temperature 1 by reweighting", s.Temperature)
	}
	var scales []string
	for _, p := range r.Params {
		if p.Scale != 0 {
			scales = append(scales, fmt.Sprintf("%s by %g", mention(p.Name), p.Scale))
		}
	}
	if scales != nil {
		note("the files' scales are kept; for physical units, as in an exported .covmat, multiply %s", strings.Join(scales, ", "))
	}
	for k, c := range r.Chains {
		if step := s.Chains[k].Adapted; step > 0 && c.BurnIn >= step {
			note("the rows before each chain's last update of the proposal are left out, as in MontePython's own analysis")
			break
		}
	}
	for _, text := range s.Notes {
		note("%s", text)
	}
	return findings
}

// kish returns (Σw)²/Σw², the ESS of independent draws with weights.
func kish(chains []Draws) float64 {
	var sum, squares float64
	for _, c := range chains {
		for _, w := range c.Weights {
			sum, squares = sum+w, squares+w*w
		}
	}
	return sum * sum / squares
}
