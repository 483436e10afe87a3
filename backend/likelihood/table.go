package likelihood

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

// table is independent Gaussian points of one spectrum: χ² = Σ (B − D̂)²/σ², where B is the plain
// mean of D over a bin, or D at ℓ, interpolated if ℓ is not whole.
type table struct {
	which  int
	points []tablePoint // in rising ℓ
	ends   []int
	sum    string
}

type tablePoint struct {
	ell, value, sigma float64
	lo, hi            int  // the multipoles that it reads
	binned            bool // or else it lies between lo and hi
}

// ReadTable reads points of the spectrum TT, TE, EE or BB. Columns gives the meaning of the leading
// columns, as ell, ell_min, ell_max, value, sigma, or "-" for one to skip; two named sigma are
// averaged. With no columns, the file's header decides, or else its width.
func ReadTable(path, spectrum string, columns []string, r Range) (Set, error) {
	which := slices.Index(Spectra(), spectrum)
	if which < 0 {
		return nil, textfile.Errorf(path, 0, "the spectrum is %q; use TT, TE, EE or BB", spectrum)
	}
	f := newFiles()
	t, err := f.table(path)
	if err != nil {
		return nil, err
	}
	named, err := namedColumns(t, columns)
	if err != nil {
		return nil, err
	}
	data := &table{which: which, sum: f.sum()}
	for i := range t.Rows {
		point, err := tableRow(t, named, i)
		if err != nil {
			return nil, err
		}
		if r.holds(point.ell) {
			data.points = append(data.points, point)
		}
	}
	if len(data.points) == 0 {
		return nil, errNoData(path, r)
	}
	slices.SortStableFunc(data.points, func(a, b tablePoint) int { return cmp.Compare(a.ell, b.ell) })
	ells := make([]float64, len(data.points))
	for i, point := range data.points {
		ells[i] = point.ell
	}
	data.ends = binEnds(ells, residualWidth)
	return data, nil
}

func tableRow(t *textfile.Table, named map[string][]float64, i int) (tablePoint, error) {
	line := t.Rows[i].Line
	p := tablePoint{value: named["value"][i], sigma: named["sigma"][i], binned: named["ell_min"] != nil}
	if p.binned {
		lo, hi := named["ell_min"][i], named["ell_max"][i]
		if p.ell = (lo + hi) / 2; named["ell"] != nil {
			p.ell = named["ell"][i]
		}
		var loOK, hiOK bool
		p.lo, loOK = whole(lo, 2, MaxEll)
		p.hi, hiOK = whole(hi, 2, MaxEll)
		if !loOK || !hiOK || p.ell < lo || p.ell > hi {
			return p, textfile.Errorf(t.Path, line, "ell = %v, ell_min = %v and ell_max = %v do not make a bin of whole multipoles from 2 to %d; if the columns mean something else, %s", p.ell, lo, hi, MaxEll, nameColumns)
		}
	} else {
		if p.ell = named["ell"][i]; p.ell < 2 || p.ell > MaxEll {
			return p, textfile.Errorf(t.Path, line, "the multipole is %v; it must be from 2 to %d", p.ell, MaxEll)
		}
		p.lo, p.hi = int(math.Floor(p.ell)), int(math.Ceil(p.ell))
	}
	if p.sigma <= 0 {
		return p, textfile.Errorf(t.Path, line, "sigma is %v; it must be positive", p.sigma)
	}
	return p, nil
}

func (p *tablePoint) predict(d []float64) float64 {
	if p.binned {
		return floats.Sum(d[p.lo:p.hi+1]) / float64(p.hi-p.lo+1)
	}
	return d[p.lo] + (p.ell-float64(p.lo))*(d[p.hi]-d[p.lo])
}

func (t *table) Info() Info {
	info := Info{Residuals: len(t.ends), Sum: t.sum}
	for _, point := range t.points {
		info.Lmax[t.which] = max(info.Lmax[t.which], point.hi)
	}
	return info
}

func (t *table) Chi2(p *Prediction, residuals []float64) float64 {
	d := p.spectrum(t.which)
	chi2, start := 0.0, 0
	for bin, end := range t.ends {
		sum, weight := 0.0, 0.0
		for i := start; i < end; i++ {
			point := &t.points[i]
			inverse := 1 / point.sigma
			r := (point.predict(d) - point.value) * inverse
			chi2, sum, weight = chi2+r*r, sum+r*inverse, weight+inverse*inverse
		}
		residuals[bin], start = sum/math.Sqrt(weight), end
	}
	return chi2
}

func (t *table) Bands(p *Prediction) []record.Band {
	points := make([]record.Band, len(t.points))
	name := Spectra()[t.which]
	for i, point := range t.points {
		points[i] = record.Band{Spectrum: name, Ell: point.ell, Value: point.value, Sigma: point.sigma, Theory: point.predict(p.spectrum(t.which))}
	}
	return forDisplay(points)
}
