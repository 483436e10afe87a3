package rundir

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"cogtui/sampler/rundir/internal/format"
)

// chainsIn returns the chains of one file, and notes in s what its comments say.
func (r *foreignRun) chainsIn(s *Snapshot, file *foreignChain) []Chain {
	var chains []Chain
	for i, part := range file.Parts {
		c, _ := chainOf(file.id+i, file.Table, part, nil)
		if i > 0 {
			c.Skipped, c.NSkipped = nil, 0 // they are the file's, and are told once
		}
		chains = append(chains, c)
	}
	if chains != nil {
		return chains
	}
	c, _ := chainOf(file.id, file.Table, &file.Rows, nil)
	end := r.about.Conclude(file.Remarks, len(c.Weights))
	if end.Adapted > 0 {
		c.Adapted = c.Steps[end.Adapted-1]
	}
	if s.Evidence = cmp.Or(end.Evidence, s.Evidence); end.Note != "" && !s.Loading {
		s.Notes = append(s.Notes, end.Note)
	}
	if c.dropRows(end.Superseded); s.Kind == format.MCMC && looksNested(c, r.about.Layout.Logarithmic()) {
		s.Kind = format.Nested
	}
	return []Chain{c}
}

func (c *Chain) dropRows(n int) {
	c.Weights, c.MinusLogPost, c.Steps, c.Columns = c.Weights[n:], c.MinusLogPost[n:], c.Steps[n:], slices.Clone(c.Columns)
	for j := range c.Columns {
		c.Columns[j] = c.Columns[j][n:]
	}
}

// looksNested knows nested samples that no file declares. Their weights are not whole, and their
// likelihood rises from row to row throughout, where a Markov chain's falls half of the time.
// Without a likelihood, the weights themselves rise smoothly over many decades.
func looksNested(c Chain, logarithmic bool) bool {
	const fewest, looks = 50, 500
	n, seen, rises, heavier, fractional := len(c.Weights), 0, 0, 0, 0
	for i := 1; i < n; i += 1 + n/looks {
		seen++
		if c.MinusLogPost[i] < c.MinusLogPost[i-1] {
			rises++
		}
		if c.Weights[i] != math.Trunc(c.Weights[i]) {
			fractional++
		}
		if i > 1 && (c.Weights[i] > c.Weights[i-1]) == (c.Weights[i-1] > c.Weights[i-2]) && c.Weights[i] != c.Weights[i-1] {
			heavier++
		}
	}
	if n < fewest || 2*fractional < seen {
		return false
	}
	span := slices.Max(c.Weights) / c.Weights[0]
	if logarithmic {
		span = math.Exp(slices.Max(c.Weights) - c.Weights[0])
	}
	return 4*rises > 3*seen || c.MinusLogPost[0] == c.MinusLogPost[n-1] && span > 1e6 && 2*heavier > seen
}

// dropCopies leaves each row in one chain, where a restart begins with a copy of an older file.
// Of two chains that start alike, the shorter loses the rows that they share, and goes if that is all.
func dropCopies(s *Snapshot) {
	const fewest = 5 // rows; chains that set out from one point may share the first by chance
	whole := slices.Clone(s.Chains)
	s.Chains = s.Chains[:0]
	for k, c := range whole {
		shared, with := 0, ""
		for i, other := range whole {
			if cmp.Or(len(other.Weights)-len(c.Weights), i-k) <= 0 {
				continue
			}
			if n := c.SharedRows(&other); n >= fewest && n > shared {
				shared, with = n, other.File
			}
		}
		switch {
		case shared == 0:
		case shared >= len(c.Weights)-1: // the last may have been cut short
			s.Notes = append(s.Notes, fmt.Sprintf("%s continues %s and holds a copy of it, so they count as one chain", with, c.File))
			continue
		default:
			s.Notes = append(s.Notes, fmt.Sprintf("the first %d rows of %s are also in %s, and count only there", shared, c.File, with))
			c.dropRows(shared)
		}
		s.Chains = append(s.Chains, c)
	}
}

// SharedRows returns the number of rows at the start of two chains that hold the same points.
func (c *Chain) SharedRows(other *Chain) int {
	n := 0
	for n < min(len(c.Weights), len(other.Weights)) && c.MinusLogPost[n] == other.MinusLogPost[n] && c.Columns[0][n] == other.Columns[0][n] {
		n++
	}
	return n
}

// reweighted holds the weights and −ln posterior of each chain, where they are not those of its file.
type reweighted struct{ weights, minusLogPost [][]float64 }

// reweight turns logarithms into weights, and cools a run at temperature T. Its rows hold
// u = −(ln p)/T, so each weight gains a factor exp(−(T−1)u). The largest factor is scaled to 1.
func (r *foreignRun) reweight(s *Snapshot, changed bool) {
	logarithmic, temperature := r.about.Layout.Logarithmic(), cmp.Or(s.Temperature, 1)
	if !logarithmic && temperature == 1 {
		return
	}
	if changed || len(r.cooled.weights) != len(s.Chains) {
		exponent := func(c *Chain, i int) float64 {
			if logarithmic {
				return c.Weights[i] - (temperature-1)*c.MinusLogPost[i]
			}
			return -(temperature - 1) * c.MinusLogPost[i]
		}
		most := -math.MaxFloat64
		for k := range s.Chains {
			for i := range s.Chains[k].Weights {
				most = max(most, exponent(&s.Chains[k], i))
			}
		}
		r.cooled = reweighted{}
		for _, c := range s.Chains {
			weights, minusLogPost := make([]float64, len(c.Weights)), make([]float64, len(c.Weights))
			for i, w := range c.Weights {
				if weights[i], minusLogPost[i] = math.Exp(exponent(&c, i)-most), temperature*c.MinusLogPost[i]; !logarithmic {
					weights[i] *= w
				}
			}
			r.cooled = reweighted{append(r.cooled.weights, weights), append(r.cooled.minusLogPost, minusLogPost)}
		}
	}
	for k := range s.Chains {
		s.Chains[k].Weights, s.Chains[k].MinusLogPost = r.cooled.weights[k], r.cooled.minusLogPost[k]
	}
}
