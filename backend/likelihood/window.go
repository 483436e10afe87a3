package likelihood

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"cogtui/configs/textfile"
)

// window turns spectra into one band power, Σ w_ℓ D_ℓ.
type window []windowPart

type windowPart struct {
	which, first int
	weights      []float64
}

func (w window) apply(p *Prediction) float64 {
	sum := 0.0
	for _, part := range w {
		sum += floats.Dot(part.weights, p.spectrum(part.which)[part.first:part.first+len(part.weights)])
	}
	return sum
}

// extend raises limits to cover the window.
func (w window) extend(limits *Limits) {
	for _, part := range w {
		limits[part.which] = max(limits[part.which], part.first+len(part.weights)-1)
	}
}

// windowFormat says how a set's window files are to be read.
type windowFormat struct {
	polarised bool // columns of TT, TE, EE and BB follow ℓ, and not TT alone
	bare      bool // they hold W_ℓ, and not W_ℓ/ℓ
	normalise bool // scale the weights to sum to 1
	lmax      int
}

// window reads a file of CosmoMC's into the band: w_ℓ = W_ℓ (ℓ+½)/(ℓ(ℓ+1)) from ℓ = 2 to lmax.
func (f *files) window(path string, format windowFormat, b *band) error {
	t, err := f.table(path)
	if err != nil {
		return err
	}
	spectra := 1
	if format.polarised {
		spectra = min(max(t.Width()-1, 3), 4) // BB may be left out
	}
	columns, err := t.Columns(1 + spectra)
	if err != nil {
		return err
	}
	ells, err := risingElls(t, columns[0])
	if err != nil {
		return err
	}
	var size, beyond float64
	for which, column := range columns[1:] {
		var part windowPart
		for i, ell := range ells {
			if ell < 2 || column[i] == 0 {
				continue
			}
			l := float64(ell)
			w := column[i] * (l + 0.5) / (l + 1)
			if format.bare {
				w /= l
			}
			if size += math.Abs(w); ell > format.lmax {
				beyond += math.Abs(w)
				continue
			}
			if part.weights == nil {
				part.which, part.first = which, ell
			}
			part.weights = append(part.weights, make([]float64, ell-part.first-len(part.weights))...)
			part.weights = append(part.weights, w)
		}
		if part.weights != nil {
			b.window = append(b.window, part)
		}
	}
	b.truncated = beyond > size/2
	if sum := b.centre(); format.normalise && !b.truncated {
		if !(sum > 0) || math.IsInf(sum, 0) {
			return textfile.Errorf(path, 0, "the window sums to %v, so it cannot be normalised", sum)
		}
		floats.Scale(1/sum, b.window[0].weights)
	}
	if b.truncated {
		b.ell = max(b.ell, float64(format.lmax))
	}
	return nil
}

// centre sets the band's ℓ to the mean under its own spectrum's window, if it has one, and
// returns that window's sum.
func (b *band) centre() float64 {
	var sum, moment float64
	for _, part := range b.window {
		if Spectra()[part.which] != b.spectrum {
			continue
		}
		for i, w := range part.weights {
			sum, moment = sum+w, moment+w*float64(part.first+i)
		}
	}
	if mean := moment / sum; mean >= 2 && mean <= MaxEll {
		b.ell = mean
	}
	return sum
}
