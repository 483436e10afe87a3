package likelihood

import (
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

// The bins of plik_lite, which start at ℓ = 30.
const (
	plikTT   = 215
	plikTE   = 199 // and as many of EE
	plikBins = plikTT + 2*plikTE
)

// plikLite is Planck's foreground-marginalised spectra (Planck 2018 results V), Gaussian in binned
// C_ℓ, with the prediction divided by A_planck². It may start with the two independent low-ℓ TT bins
// of Prince & Dunkley 2019.
type plikLite struct {
	bins  []band // their values are C_ℓ
	white whitener
	sum   string
}

// ReadPlikLite reads the chosen spectra, of TT, TE and EE, from a folder of plik_lite's files, and
// the low-ℓ bins from the folder lowEll unless that is empty.
func ReadPlikLite(dir, lowEll string, spectra []string, r Range) (Set, error) {
	f := newFiles()
	var low []band
	if lowEll != "" {
		var err error
		if low, err = f.plikBins(versioned(lowEll, "CTT_bin_low_ell_", "2018"), "_low_ell", 2, []int{2}); err != nil {
			return nil, err
		}
	}
	high, err := f.plikBins(versioned(dir, "cl_cmb_plik_v", "22"), "", 30, []int{plikTT, plikTE, plikTE})
	if err != nil {
		return nil, err
	}
	path := versioned(dir, "c_matrix_plik_v", "22")
	covariance, err := f.plikCovariance(path, low)
	if err != nil {
		return nil, err
	}
	p := &plikLite{sum: f.sum()}
	var kept []int
	for i, bin := range append(low, high...) {
		if r.holds(bin.ell) && slices.Contains(spectra, bin.spectrum) {
			kept, p.bins = append(kept, i), append(p.bins, bin)
		}
	}
	if len(kept) == 0 {
		return nil, errNoData(dir, r)
	}
	var ok bool
	if p.white, ok = newWhitener(subset(covariance, kept)); !ok {
		return nil, textfile.Errorf(path, 0, "the covariance is not positive definite")
	}
	return p, nil
}

// versioned returns the last file in dir named prefix*.dat, or else the usual one's path.
func versioned(dir, prefix, usual string) string {
	entries, _ := os.ReadDir(dir) // a missing folder is reported as a missing file
	for _, entry := range slices.Backward(entries) {
		if ok, _ := filepath.Match(prefix+"*.dat", entry.Name()); ok {
			return filepath.Join(dir, entry.Name())
		}
	}
	return filepath.Join(dir, prefix+usual+".dat")
}

// plikBins reads rows of ℓ, C_b and σ, as many for each spectrum as counts says. Each spectrum's
// bin i is Σ bweight[j]·C_(j+first) over blmin[i] ≤ j ≤ blmax[i].
func (f *files) plikBins(path, suffix string, first int, counts []int) ([]band, error) {
	_, data, err := f.columns(path, 3)
	if err != nil {
		return nil, err
	}
	var lists [3][]float64
	for i, name := range []string{"blmin", "blmax", "bweight"} {
		file := filepath.Join(filepath.Dir(path), name+suffix+".dat")
		if lists[i], err = f.numbers(file); err != nil {
			return nil, err
		}
		if len(lists[i]) < counts[0] {
			return nil, textfile.Errorf(file, 0, "the file has %d numbers, too few for %d bins", len(lists[i]), counts[0])
		}
	}
	var bins []band
	for which, count := range counts {
		for i := range count {
			lo, loOK := whole(lists[0][i], 0, len(lists[2])-1)
			hi, hiOK := whole(lists[1][i], lo, min(len(lists[2])-1, MaxEll-first))
			if !loOK || !hiOK {
				return nil, textfile.Errorf(filepath.Dir(path), 0, "bin %d runs from %v to %v in blmin and blmax, which does not fit the %d numbers of bweight", i+1, lists[0][i], lists[1][i], len(lists[2]))
			}
			weights := slices.Clone(lists[2][lo : hi+1])
			for j := range weights {
				weights[j] /= toD(float64(first + lo + j))
			}
			bins = append(bins, band{window: window{{which, first + lo, weights}}, spectrum: Spectra()[which]})
		}
	}
	if len(data[0]) != len(bins) {
		return nil, textfile.Errorf(path, 0, "the file has %d rows, not %d", len(data[0]), len(bins))
	}
	for i := range bins {
		bins[i].ell, bins[i].value, bins[i].sigma = data[0][i], data[1][i], data[2][i]
	}
	return bins, nil
}

// toD is D_ℓ/C_ℓ.
func toD(l float64) float64 { return l * (l + 1) / (2 * math.Pi) }

// plikCovariance reads one Fortran record of little-endian doubles, whose lower triangle is filled,
// and puts the low bins' variances before it.
func (f *files) plikCovariance(path string, low []band) (*mat.SymDense, error) {
	raw, err := textfile.ReadBytes(path, textfile.MaxFileBytes)
	if err != nil {
		return nil, err
	}
	f.hash.Write(raw)
	const size = 8 * plikBins * plikBins
	if len(raw) != size+8 || binary.LittleEndian.Uint32(raw) != size {
		return nil, textfile.Errorf(path, 0, "the file has %d bytes and is not a Fortran record of %d by %d doubles, which has %d", len(raw), plikBins, plikBins, size+8)
	}
	n := len(low)
	covariance := mat.NewSymDense(n+plikBins, nil)
	for i, bin := range low {
		covariance.SetSym(i, i, bin.sigma*bin.sigma)
	}
	for i := range plikBins {
		for j := range i + 1 {
			covariance.SetSym(n+i, n+j, math.Float64frombits(binary.LittleEndian.Uint64(raw[4+8*(i*plikBins+j):])))
		}
	}
	return covariance, nil
}

func (k *plikLite) Info() Info { return bandsInfo(k.bins, k.sum) }

func (k *plikLite) Chi2(p *Prediction, residuals []float64) float64 {
	scale := 1 / (p.APlanck * p.APlanck)
	for i := range k.bins {
		residuals[i] = k.bins[i].apply(p)*scale - k.bins[i].value
	}
	return k.white.apply(residuals[:len(k.bins)])
}

func (k *plikLite) Bands(p *Prediction) []record.Band {
	return displayBands(k.bins, func(b *band) record.Band {
		d := toD(b.ell)
		return record.Band{Spectrum: b.spectrum, Ell: b.ell, Value: d * b.value, Sigma: d * b.sigma, Theory: d * b.apply(p) / (p.APlanck * p.APlanck)}
	})
}
