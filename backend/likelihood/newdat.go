package likelihood

import (
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"cogtui/configs/textfile"
)

// newdatFile walks the lines of a .newdat file. Its methods keep the first error in err, and after
// one they return zeros.
type newdatFile struct {
	path  string
	lines []textfile.Line
	last  int // number of the line last taken
	err   error

	fisher       bool // the covariance is in units of T_CMB⁴
	name         string
	counts       [6]int    // of bands, for each of newdatSpectra
	selection    [6][2]int // first and last band in use
	amplitude    float64
	calibration  float64
	beamExponent float64 // FWHM times its error, in arcmin²
	beamColumn   bool    // each band gives its own fractional beam error
	offsets      int     // 0 for none, 1 for all bands, 2 for those flagged
}

func newdatSpectra() []string { return []string{"TT", "EE", "BB", "EB", "TE", "TB"} }

// newdat reads CosmoMC's .newdat format. It returns the bands in use and the covariance of their Z.
func (f *files) newdat(path string, lines []textfile.Line, lmax int) (*bandPowers, *mat.SymDense, error) {
	n := &newdatFile{path: path, lines: lines}
	n.header()
	b := &bandPowers{calibration: n.calibration}
	var used []int
	total := 0
	for s, spectrum := range newdatSpectra() {
		if n.counts[s] > 0 && !n.word(spectrum) {
			n.fail(n.take("the "+spectrum+" bands"), "expected the line %q before its %d bands; do the band counts match the file?", spectrum, n.counts[s])
		}
		for i := 1; i <= n.counts[s] && n.err == nil; i++ {
			inUse := i >= n.selection[s][0] && i <= n.selection[s][1]
			if band := n.band(spectrum, inUse); inUse {
				b.bands, used = append(b.bands, band), append(used, total)
			}
			total++
		}
		n.matrix("the correlation matrix of "+spectrum, n.counts[s])
	}
	values := n.matrix("the covariance", total)
	switch {
	case n.err != nil:
		return nil, nil, n.err
	case len(n.lines) > 0 && isNumeric(n.lines[0]):
		return nil, nil, textfile.Errorf(path, n.lines[0].Number, "there are numbers after the covariance; do the band counts match the file?")
	case len(used) == 0:
		return nil, nil, textfile.Errorf(path, 0, "the file selects no bands")
	}
	all, ok := symmetric(values, total)
	if !ok {
		return nil, nil, textfile.Errorf(path, n.last, "the covariance that ends here is not symmetric")
	}
	unit := math.Pow(n.amplitude, 4)
	if n.fisher {
		unit *= math.Pow(2.725e6, 4)
	}
	covariance := subset(all, used)
	format := windowFormat{polarised: total > n.counts[0], lmax: lmax}
	for i := range b.bands {
		for j := range i + 1 {
			covariance.SetSym(i, j, covariance.At(i, j)*unit*b.bands[i].slope()*b.bands[j].slope())
		}
		b.bands[i].sigma = math.Sqrt(covariance.At(i, i)) / b.bands[i].slope()
		if err := f.window(n.windowFile(used[i]+1), format, &b.bands[i]); err != nil {
			return nil, nil, err
		}
	}
	return b, covariance, nil
}

func (n *newdatFile) windowFile(band int) string {
	name := n.name + strconv.Itoa(band)
	beside := filepath.Join(filepath.Dir(n.path), name)
	if _, err := os.Stat(beside); err == nil {
		return beside
	}
	return filepath.Join(filepath.Dir(n.path), "windows", name)
}

func (n *newdatFile) header() {
	n.fisher = n.word("FISHER_T_CMB")
	n.name = n.take("the windows' name").Text
	for s, v := range n.row("the band counts of TT EE BB EB TE TB", 6) {
		n.counts[s] = n.whole("a band count", v, maxBands/6)
		n.selection[s] = [2]int{1, n.counts[s]}
	}
	if n.word("BAND_SELECTION") {
		for s, spectrum := range newdatSpectra() {
			for i, v := range n.row("the first and last band of "+spectrum, 2) {
				n.selection[s][i] = n.whole("a selected band of "+spectrum, v, n.counts[s])
			}
		}
	}
	calibration := n.row("the calibration's flag, amplitude and error", 3)
	if n.amplitude = calibration[1]; n.amplitude <= 0 || calibration[2] < 0 || calibration[2] >= 1 {
		n.fail(textfile.Line{Number: n.last}, "the calibration needs a positive amplitude and a fractional error from 0 to 1")
	}
	if calibration[0] != 0 {
		n.calibration = calibration[2]
	}
	if beam := n.row("the beam's flag, FWHM and error", 3); beam[0] == 2 {
		n.beamColumn = true
	} else if beam[0] != 0 {
		n.beamExponent = beam[1] * beam[2]
	}
	n.offsets = n.whole("the type of likelihood", n.row("the type of likelihood", 1)[0], 2)
}

func (n *newdatFile) band(spectrum string, inUse bool) band {
	what, count := "a band's number, value, two errors, offset, ell_min and ell_max, and for type 2 its flag", 7+n.offsets/2
	if n.beamColumn {
		what, count = what+", and for a beam flag of 2 its beam error", count+1
	}
	v := n.row(what, count)
	scale := n.amplitude * n.amplitude
	b := band{spectrum: spectrum, ell: (v[5] + v[6]) / 2, value: v[1] * scale, offset: v[4] * scale}
	b.hasOffset = n.offsets == 1 || n.offsets == 2 && v[7] != 0
	b.beam = math.Abs(math.Expm1(-2 * 1.526e-8 * b.ell * (b.ell + 1) * n.beamExponent))
	if n.beamColumn {
		b.beam = v[count-1]
	}
	if inUse && b.hasOffset && b.value+b.offset <= 0 {
		n.fail(textfile.Line{Number: n.last}, "the band has the value %v and the offset %v; their sum must be positive", v[1], v[4])
	}
	return b
}

func (n *newdatFile) fail(at textfile.Line, format string, args ...any) {
	if n.err == nil {
		n.err = textfile.Errorf(n.path, at.Number, format, args...)
	}
}

// take returns the next line, which should hold what is named.
func (n *newdatFile) take(what string) textfile.Line {
	if len(n.lines) == 0 {
		n.fail(textfile.Line{Number: n.last}, "the file ends before the end of %s", what)
	}
	if n.err != nil {
		return textfile.Line{}
	}
	line := n.lines[0]
	n.lines, n.last = n.lines[1:], line.Number
	return line
}

// word takes the next line if it starts with the word.
func (n *newdatFile) word(word string) bool {
	if len(n.lines) == 0 || !strings.EqualFold(strings.Fields(n.lines[0].Text)[0], word) {
		return false
	}
	n.take(word)
	return true
}

// row takes a line of count numbers. As in Fortran, a remark may follow them.
func (n *newdatFile) row(what string, count int) []float64 {
	line := n.take(what)
	fields := strings.Fields(line.Text)
	if len(fields) > count && !strings.Contains(strings.Join(fields[:count], ""), ",") {
		line.Text = strings.Join(fields[:count], " ")
	}
	values, err := numbers(n.path, line)
	if n.err == nil {
		n.err = err
	}
	if len(values) != count {
		n.fail(line, "expected %s: %d numbers, not %d", what, count, len(values))
		return make([]float64, count)
	}
	return values
}

// matrix takes size² numbers, which may be wrapped in any way.
func (n *newdatFile) matrix(what string, size int) []float64 {
	var values []float64
	for len(values) < size*size && n.err == nil {
		line := n.take(what)
		row, err := numbers(n.path, line)
		if values = append(values, row...); err != nil || len(values) > size*size {
			n.fail(line, "expected the rest of %s, which has %d by %d numbers, but found %s", what, size, size, textfile.Quote(line.Text))
		}
	}
	return values
}

func (n *newdatFile) whole(what string, v float64, most int) int {
	count, ok := whole(v, 0, most)
	if !ok {
		n.fail(textfile.Line{Number: n.last}, "%s is %v; it must be a whole number from 0 to %d", what, v, most)
	}
	return count
}

func isNumeric(line textfile.Line) bool {
	_, err := numbers("", line)
	return err == nil
}
