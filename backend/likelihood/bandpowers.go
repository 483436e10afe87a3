package likelihood

import (
	"math"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

// maxBands is the most bands in one file.
const maxBands = 2000

// bandPowers is correlated band powers B̂, as in CosmoMC. The Gaussian variable is Z = B, or
// Z = ln(B + x) for a band with an offset x. Calibration and beam scale the predicted bands by
// (1 + a·calibration)(1 + b·beam), where a and b are unit normal and are marginalised.
type bandPowers struct {
	bands       []band
	calibration float64 // fractional error in power
	hasOffsets  bool
	hasBeam     bool
	data        whitener // for the covariance of Z
	total       whitener // for that plus calibration and beam, taken at the data
	nodes       []node
	sum         string
}

type band struct {
	window
	spectrum          string
	ell, value, sigma float64
	hasOffset         bool
	offset            float64
	beam              float64 // fractional error in power
	truncated         bool    // most of the window lies beyond the multipoles in use
	z                 float64 // the measured Z
}

// node is a point of the quadrature over a unit normal variable.
type node struct{ at, weight float64 }

// ReadBandPowers reads a .dataset or a .newdat file, and keeps the bands whose mean multipole is in
// the range. Windows are cut off above windowLmax.
func ReadBandPowers(path string, r Range, windowLmax int) (Set, error) {
	f := newFiles()
	text, err := f.text(path)
	if err != nil {
		return nil, err
	}
	read := f.newdat
	switch lines := content(text); {
	case len(lines) == 0:
		return nil, textfile.Errorf(path, 0, "the file is empty")
	case strings.EqualFold(filepath.Ext(path), ".dataset") || strings.Contains(lines[0].Text, "="):
		read = f.dataset
	}
	b, covariance, err := read(path, content(text), windowLmax)
	if err != nil {
		return nil, err
	}
	var kept []int
	all := b.bands
	b.bands, b.sum = nil, f.sum()
	for i, band := range all {
		if !r.holds(band.ell) {
			continue
		}
		if band.truncated {
			return nil, textfile.Errorf(path, 0, "a band lies mostly above multipole %d, where windows are cut off; raise window_lmax, or drop the band with a lower lmax", windowLmax)
		}
		kept, b.bands = append(kept, i), append(b.bands, band)
	}
	if len(kept) == 0 {
		return nil, errNoData(path, r)
	}
	if !b.prepare(subset(covariance, kept)) {
		return nil, textfile.Errorf(path, 0, "the covariance of the bands is not positive definite")
	}
	return b, nil
}

// slope is dZ/dB at the measured value.
func (b *band) slope() float64 {
	if b.hasOffset {
		return 1 / (b.value + b.offset)
	}
	return 1
}

// gaussian returns Z for a band power, which is −Inf at or below −x.
func (b *band) gaussian(power float64) float64 {
	if b.hasOffset {
		return math.Log(max(power+b.offset, 0))
	}
	return power
}

// prepare takes the covariance of Z, and says whether it is positive definite.
func (b *bandPowers) prepare(covariance *mat.SymDense) (ok bool) {
	if b.data, ok = newWhitener(covariance); !ok {
		return false
	}
	calibration, beam := mat.NewVecDense(len(b.bands), nil), mat.NewVecDense(len(b.bands), nil)
	for i := range b.bands {
		band := &b.bands[i]
		band.z = band.gaussian(band.value)
		b.hasOffsets, b.hasBeam = b.hasOffsets || band.hasOffset, b.hasBeam || band.beam != 0
		calibration.SetVec(i, b.calibration*band.value*band.slope())
		beam.SetVec(i, band.beam*band.value*band.slope())
	}
	covariance.SymRankOne(covariance, 1, calibration)
	covariance.SymRankOne(covariance, 1, beam)
	b.total, ok = newWhitener(covariance)

	total := 0.0
	for i := -5; i <= 5; i++ {
		at := 0.6 * float64(i)
		b.nodes = append(b.nodes, node{at, math.Exp(-at * at / 2)})
		total += math.Exp(-at * at / 2)
	}
	for i := range b.nodes {
		b.nodes[i].weight /= total
	}
	return ok
}

func (b *bandPowers) Info() Info { return bandsInfo(b.bands, b.sum) }

func bandsInfo(bands []band, sum string) Info {
	info := Info{Residuals: len(bands), Sum: sum}
	for _, band := range bands {
		band.extend(&info.Lmax)
	}
	return info
}

func (b *bandPowers) Chi2(p *Prediction, residuals []float64) float64 {
	n := len(b.bands)
	scratch := make([]float64, 4*n)
	powers := scratch[:n]
	for i := range b.bands {
		band := &b.bands[i]
		powers[i] = band.apply(p)
		// Ten e-folds below the data stands in for −Inf, which the surrogate could not fit.
		if residuals[i] = band.gaussian(powers[i]) - band.z; band.hasOffset {
			residuals[i] = max(residuals[i], -10)
		}
	}
	b.total.apply(residuals[:n])
	if b.hasOffsets {
		return b.averaged(powers, scratch[n:2*n])
	}
	return b.closedForm(powers, scratch[n:2*n], scratch[2*n:3*n], scratch[3*n:])
}

// averaged sums L over 11 values each of a and b from −3 to 3.
func (b *bandPowers) averaged(powers, r []float64) float64 {
	calibrations, beams := b.nodes, b.nodes
	if b.calibration == 0 {
		calibrations = []node{{0, 1}}
	}
	if !b.hasBeam {
		beams = []node{{0, 1}}
	}
	least, sum := math.Inf(1), 0.0 // L is sum · exp(−least/2)
	for _, beam := range beams {
		for _, calibration := range calibrations {
			scale := 1 + calibration.at*b.calibration
			for i := range b.bands {
				band := &b.bands[i]
				r[i] = band.gaussian(powers[i]*scale*(1+beam.at*band.beam)) - band.z
			}
			switch chi2, weight := b.data.apply(r), beam.weight*calibration.weight; {
			case chi2 < least:
				least, sum = chi2, sum*math.Exp((chi2-least)/2)+weight
			case chi2 < least+80: // beyond that it adds less than rounding does
				sum += weight * math.Exp((least-chi2)/2)
			}
		}
	}
	return least - 2*math.Log(sum)
}

// closedForm marginalises as Bridle et al. 2002 do. With U = (calibration·B, beam·B),
// M = I + UᵀC⁻¹U, r = B̂ − B and v = UᵀC⁻¹r, χ² = rᵀC⁻¹r − vᵀM⁻¹v + ln det M.
func (b *bandPowers) closedForm(powers, r, calibration, beam []float64) float64 {
	for i, power := range powers {
		r[i], calibration[i], beam[i] = b.bands[i].value-power, b.calibration*power, b.bands[i].beam*power
	}
	chi2, m11, m22 := b.data.apply(r), 1+b.data.apply(calibration), 1+b.data.apply(beam)
	m12, v1, v2 := floats.Dot(calibration, beam), floats.Dot(calibration, r), floats.Dot(beam, r)
	det := m11*m22 - m12*m12
	return chi2 - (m22*v1*v1-2*m12*v1*v2+m11*v2*v2)/det + math.Log(det)
}

func (b *bandPowers) Bands(p *Prediction) []record.Band {
	return displayBands(b.bands, func(b *band) record.Band {
		return record.Band{Spectrum: b.spectrum, Ell: b.ell, Value: b.value, Sigma: b.sigma, Theory: b.apply(p)}
	})
}
