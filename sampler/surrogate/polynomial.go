package surrogate

import "gonum.org/v1/gonum/floats"

// basis lists the monomials of d variables up to some degree, lowest first. The first is 1, and
// each other is an earlier one times a variable.
type basis []struct{ Parent, Variable int }

func newBasis(d, degree int) basis {
	b, from := make(basis, 1, terms(d, degree)), 0
	for range degree {
		to := len(b)
		for parent := from; parent < to; parent++ {
			for v := b[parent].Variable; v < d; v++ {
				b = append(b, struct{ Parent, Variable int }{parent, v})
			}
		}
		from = to
	}
	return b
}

// terms returns the number of monomials of d variables up to degree.
func terms(d, degree int) int {
	n := 1
	for i := 1; i <= degree; i++ {
		n = n * (d + i) / i
	}
	return n
}

func (b basis) evaluate(z, out []float64) {
	out[0] = 1
	for i := 1; i < len(b); i++ {
		out[i] = out[b[i].Parent] * z[b[i].Variable]
	}
}

// polynomial gives χ²* = Σ_k (Residuals_k·φ)² + Remainder·φ, where φ is the basis at a point.
// Its cost does not depend on the size of the data.
type polynomial struct {
	Degree    int
	Basis     basis
	Residuals [][]float64
	Remainder []float64

	// By cross-validation: the typical |χ² − χ²*|, and a large χ²* − χ². A spike lowers L, so it
	// adds to neither, while a mode that the fit lacks adds to the second.
	Error, Shortfall float64
	// Loss is the mean |χ² − χ²*|, with a cap for spikes. Unlike Error, it sees the tails.
	Loss float64
}

// chi2 uses phi as scratch space.
func (p *polynomial) chi2(z, phi []float64) float64 {
	p.Basis.evaluate(z, phi)
	sum := floats.Dot(p.Remainder, phi)
	for _, row := range p.Residuals {
		r := floats.Dot(row, phi)
		sum += r * r
	}
	return sum
}
