package likelihood

import (
	"cmp"
	"math"
	"slices"

	"cogtui/sampler/record"
)

// residualWidth is the widest bin of residuals. Against acoustic peaks some 300 apart, it averages
// away under 1% of the χ² of any change in the spectrum.
const residualWidth = 12

// mostBands is the most points that are shown of one spectrum.
const mostBands = 100

// binEnds groups rising multipoles into bins, and returns the index past the end of each. The
// lowest multipoles stand alone, as the spectrum can change quickly there; then bins widen as ℓ/6.
func binEnds(ells []float64, widest float64) []int {
	var ends []int
	for i := 0; i < len(ells); {
		limit := ells[i] + min(max(math.Floor(ells[i]/6), 1), widest)
		for i++; i < len(ells) && ells[i] < limit; {
			i++
		}
		ends = append(ends, i)
	}
	return ends
}

// forDisplay merges rising points of one spectrum, weighted by inverse variance, if they are many.
func forDisplay(points []record.Band) []record.Band {
	if len(points) <= mostBands {
		return points
	}
	ells := make([]float64, len(points))
	for i, p := range points {
		ells[i] = p.Ell
	}
	widest := math.Ceil((ells[len(ells)-1] - ells[0] + 1) / mostBands)
	ends := binEnds(ells, widest)
	for len(ends) > mostBands && widest < MaxEll {
		widest *= 1.1
		ends = binEnds(ells, widest)
	}
	bands := make([]record.Band, len(ends))
	start := 0
	for i, end := range ends {
		var sum record.Band
		total := 0.0
		for _, p := range points[start:end] {
			w := 1 / (p.Sigma * p.Sigma)
			sum.Ell, sum.Value, sum.Theory, total = sum.Ell+w*p.Ell, sum.Value+w*p.Value, sum.Theory+w*p.Theory, total+w
		}
		bands[i] = record.Band{
			Spectrum: points[start].Spectrum,
			Ell:      sum.Ell / total, Value: sum.Value / total, Theory: sum.Theory / total, Sigma: 1 / math.Sqrt(total),
		}
		start = end
	}
	return bands
}

// displayBands shows the bands of each spectrum in turn.
func displayBands(all []band, show func(*band) record.Band) []record.Band {
	var bands []record.Band
	for _, name := range Spectra() {
		var points []record.Band
		for i := range all {
			if all[i].spectrum == name {
				points = append(points, show(&all[i]))
			}
		}
		slices.SortStableFunc(points, func(a, b record.Band) int { return cmp.Compare(a.Ell, b.Ell) })
		bands = append(bands, forDisplay(points)...)
	}
	return bands
}
