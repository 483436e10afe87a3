package likelihood

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"cogtui/configs/textfile"
)

// dataset reads CosmoMC's .dataset format. It returns the bands in use and the covariance of their Z.
func (f *files) dataset(path string, lines []textfile.Line, lmax int) (*bandPowers, *mat.SymDense, error) {
	keys, err := parseKeys(path, lines)
	if err != nil {
		return nil, nil, err
	}
	name, used := keys.required("name").Text, keys.count("num_points", 0)
	inFile, first := keys.count("file_points", used), keys.count("first_band", 1)
	b := &bandPowers{calibration: keys.fraction("calib_uncertainty")}
	format := windowFormat{
		polarised: keys.flag("has_pol", false),
		bare:      keys.flag("windows_are_bare", false),
		normalise: !keys.flag("windows_are_normalized", false),
		lmax:      lmax,
	}
	hasBeam := keys.flag("beam_uncertainty", false)
	switch {
	case first+used-1 > inFile:
		keys.fail("num_points", "is %d from first_band = %d, but file_points is %d", used, first, inFile)
	case format.polarised && format.normalise:
		keys.fail("has_pol", "needs windows_are_normalized = T")
	case !keys.flag("windows_are_bandpowers", true):
		keys.fail("windows_are_bandpowers", "is F, which cogtui does not read")
	case keys.flag("all_l_exact", false):
		keys.fail("all_l_exact", "is T, which cogtui does not read")
	}
	if keys.err != nil {
		return nil, nil, keys.err
	}
	if b.bands, err = f.datasetBands(keys, inFile, first, used, hasBeam); err != nil {
		return nil, nil, err
	}
	if err := f.datasetOffsets(keys, inFile, first, b.bands); err != nil {
		return nil, nil, err
	}
	windows := keys.values["window_dir"].Text
	if windows == "" {
		windows = "data/windows"
	}
	for i := range b.bands {
		file := locate(path, filepath.Join(windows, name+strconv.Itoa(first+i)))
		if err := f.window(file, format, &b.bands[i]); err != nil {
			return nil, nil, err
		}
	}
	covariance, err := f.datasetCovariance(keys, inFile, first, b.bands)
	return b, covariance, err
}

// locate finds a file that a .dataset names. CosmoMC's paths start from the folder above data/;
// a set that has been moved keeps its files beside it.
func locate(dataset, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	dir := filepath.Dir(dataset)
	candidates := []string{filepath.Join(dir, "..", name), filepath.Join(dir, name)}
	if below, err := filepath.Rel("data", name); err == nil && filepath.IsLocal(below) {
		candidates = append(candidates, filepath.Join(dir, below))
	}
	for _, candidate := range append(candidates, filepath.Join(dir, "..", "..", name), filepath.Join(dir, filepath.Base(name))) {
		if _, err := os.Stat(candidate); err == nil {
			return candidate
		}
	}
	return candidates[0]
}

func (f *files) datasetBands(keys *keyFile, inFile, first, used int, hasBeam bool) ([]band, error) {
	path := keys.path
	var rows []textfile.Line
	if name := keys.values["bandpowers"].Text; name != "" {
		path = locate(keys.path, name)
		text, err := f.text(path)
		if err != nil {
			return nil, err
		}
		if rows = content(text); len(rows) < inFile {
			return nil, textfile.Errorf(path, 0, "the file has %d rows, but %d bands are expected", len(rows), inFile)
		}
		rows = rows[first-1 : first-1+used]
	} else {
		for i := range used {
			rows = append(rows, keys.required(fmt.Sprintf("data%d", first+i)))
		}
		if keys.err != nil {
			return nil, keys.err
		}
	}
	bands := make([]band, used)
	for i, row := range rows {
		v, err := numbers(path, row)
		if err != nil {
			return nil, err
		}
		if len(v) != 4 && (hasBeam || len(v) != 3) {
			return nil, textfile.Errorf(path, row.Number, "the band has %d numbers; it needs its value, its errors below and above, and with beam_uncertainty = T its beam error", len(v))
		}
		bands[i] = band{spectrum: "TT", value: v[0], sigma: (math.Abs(v[1]) + math.Abs(v[2])) / 2}
		if bands[i].sigma == 0 {
			return nil, textfile.Errorf(path, row.Number, "the band's errors are zero")
		}
		if hasBeam && v[0] != 0 {
			bands[i].beam = v[3] / v[0]
		}
	}
	return bands, nil
}

func (f *files) datasetOffsets(keys *keyFile, inFile, first int, bands []band) error {
	name := keys.values["xfactors"].Text
	if name == "" {
		return nil
	}
	path := locate(keys.path, name)
	offsets, err := f.numbers(path)
	if err != nil {
		return err
	}
	if len(offsets) != inFile {
		return textfile.Errorf(path, 0, "the file has %d offsets, but file_points (or num_points) is %d", len(offsets), inFile)
	}
	for i := range bands {
		b := &bands[i]
		if b.hasOffset, b.offset = true, offsets[first-1+i]; b.value+b.offset <= 0 {
			return textfile.Errorf(path, 0, "band %d has the value %v and the offset %v; their sum must be positive", first+i, b.value, b.offset)
		}
	}
	return nil
}

func (f *files) datasetCovariance(keys *keyFile, inFile, first int, bands []band) (*mat.SymDense, error) {
	name := keys.values["n_inv"].Text
	if name == "" {
		covariance := mat.NewSymDense(len(bands), nil)
		for i, b := range bands {
			sigma := b.sigma * b.slope()
			covariance.SetSym(i, i, sigma*sigma)
		}
		return covariance, nil
	}
	path := locate(keys.path, name)
	values, err := f.numbers(path)
	if err != nil {
		return nil, err
	}
	if len(values) != inFile*inFile {
		return nil, textfile.Errorf(path, 0, "the file has %d numbers, but the inverse covariance of %d bands has %d", len(values), inFile, inFile*inFile)
	}
	var cholesky mat.Cholesky
	var covariance mat.SymDense
	if inverse, ok := symmetric(values, inFile); !ok || !cholesky.Factorize(inverse) || cholesky.InverseTo(&covariance) != nil {
		return nil, textfile.Errorf(path, 0, "the inverse covariance is not symmetric and positive definite")
	}
	used := make([]int, len(bands))
	for i := range used {
		used[i] = first - 1 + i
	}
	return subset(&covariance, used), nil
}
