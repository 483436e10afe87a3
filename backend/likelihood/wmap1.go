package likelihood

import (
	"math"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

// wmap1 is the diagonal part of WMAP's first-year TT likelihood (Verde et al. 2003). With noise N,
// sky fraction f and r = (D̂+N)/(D+N),
//
//	χ² = Σ (2ℓ+1)f²/2 · [⅔ ln²r + ⅓ (1−r)²].
type wmap1 struct {
	points []wmapPoint
	ends   []int
	sum    string
}

type wmapPoint struct {
	ell          int
	total, noise float64 // D̂+N and N
	root         float64 // √((2ℓ+1)f²/2)
	// skew centres the residual: with the data's own scatter, χ² is least on average where
	// −ln r is half its variance, and not where it is zero.
	skew float64
}

// ReadWMAP1 reads columns of ℓ, D̂, N and f.
func ReadWMAP1(path string, r Range) (Set, error) {
	f := newFiles()
	t, columns, err := f.columns(path, 4)
	if err != nil {
		return nil, err
	}
	ells, err := risingElls(t, columns[0])
	if err != nil {
		return nil, err
	}
	w := &wmap1{sum: f.sum()}
	var kept []float64
	for i, l := range ells {
		value, noise, sky := columns[1][i], columns[2][i], columns[3][i]
		switch {
		case l < 2 || l > MaxEll:
			return nil, textfile.Errorf(path, t.Rows[i].Line, "the multipole is %d; it must be from 2 to %d", l, MaxEll)
		case noise < 0 || value+noise <= 0:
			return nil, textfile.Errorf(path, t.Rows[i].Line, "the power is %v and the noise %v; the noise must not be negative, and their sum must be positive", value, noise)
		case sky <= 0 || sky > 2:
			return nil, textfile.Errorf(path, t.Rows[i].Line, "the sky fraction is %v; the columns must be multipole, power, noise and sky fraction", sky)
		case r.holds(float64(l)):
			root := sky * math.Sqrt(float64(l)+0.5)
			w.points = append(w.points, wmapPoint{l, value + noise, noise, root, 0.5 / root})
			kept = append(kept, float64(l))
		}
	}
	if len(kept) == 0 {
		return nil, errNoData(path, r)
	}
	w.ends = binEnds(kept, residualWidth)
	return w, nil
}

func (w *wmap1) Info() Info {
	return Info{Lmax: Limits{tt: w.points[len(w.points)-1].ell}, Residuals: len(w.ends), Sum: w.sum}
}

func (w *wmap1) Chi2(p *Prediction, residuals []float64) float64 {
	chi2, start := 0.0, 0
	for bin, end := range w.ends {
		sum := 0.0
		for i := start; i < end; i++ {
			point := &w.points[i]
			r := point.total / (p.TT[point.ell] + point.noise)
			logarithmic, linear := point.root*math.Log(r), point.root*(1-r)
			chi2 += 2*logarithmic*logarithmic + linear*linear
			sum -= logarithmic + point.skew
		}
		residuals[bin], start = sum/math.Sqrt(float64(end-start)), end
	}
	return chi2 / 3
}

func (w *wmap1) Bands(p *Prediction) []record.Band {
	points := make([]record.Band, len(w.points))
	for i, point := range w.points {
		d := p.TT[point.ell]
		points[i] = record.Band{Spectrum: "TT", Ell: float64(point.ell), Value: point.total - point.noise, Sigma: (d + point.noise) / point.root, Theory: d}
	}
	return forDisplay(points)
}
