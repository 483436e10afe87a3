package likelihood

import (
	"regexp"
	"slices"
	"strings"

	"cogtui/backend/theory"
	"cogtui/configs/textfile"
)

// ReadSpectrum reads a saved spectrum with a row for every multipole from 2. Its columns are ℓ, TT
// and optionally TE, EE and BB, unless a header gives another order, as CAMB's files do.
func ReadSpectrum(path string) (theory.Spectrum, error) { return newFiles().spectrum(path) }

func (f *files) spectrum(path string) (theory.Spectrum, error) {
	var s theory.Spectrum
	t, first, err := f.columns(path, 2)
	if err != nil {
		return s, err
	}
	ells, err := risingElls(t, first[0])
	if err != nil {
		return s, err
	}
	next := 2
	for i, l := range ells {
		if l > next {
			return s, textfile.Errorf(path, t.Rows[i].Line, "multipole %d is missing; a spectrum needs a row for each from 2", next)
		}
		next = max(next, l+1)
	}
	names := spectrumColumns(t)
	for which, into := range []*[]float64{&s.TT, &s.TE, &s.EE, &s.BB} {
		column := slices.Index(names, Spectra()[which])
		if column < 0 || column >= t.Width() {
			continue
		}
		values, err := t.Column(column)
		if err != nil {
			return s, err
		}
		*into = make([]float64, next)
		for i, l := range ells {
			(*into)[l] = values[i]
		}
	}
	return s, nil
}

// units matches what stands around a spectrum's name, as in "D_TT[muK^2]".
var units = regexp.MustCompile(`(?m)^D_?(L_|ELL_)?|[\[(].*`)

func spectrumColumns(t *textfile.Table) []string {
	for _, header := range slices.Backward(t.Above) {
		names := strings.Split(units.ReplaceAllString(strings.ToUpper(strings.Join(header.Fields, "\n")), ""), "\n")
		// A remark may follow the names.
		if n := t.Width(); len(names) == n && slices.Contains(names[1:], "TT") || len(names) > n && names[1] == "TT" && len(names[n-1]) == 2 {
			return names[:n]
		}
	}
	return append([]string{"L"}, Spectra()...)
}
