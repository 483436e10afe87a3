package configs

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/posterior"
)

// trailingComma matches a comma at the end of a line, as a loop that prints "value, " leaves.
var trailingComma = regexp.MustCompile(`(?m)[ \t]*,[ \t]*(\r|$)`)

// ReadCovmat reads a .covmat file: a "#" line of names, then a symmetric matrix. Parameters of zero
// variance, which CosmoMC writes for pinned ones, are left out. The caller checks that the part it
// uses is positive definite.
func ReadCovmat(path string) (*posterior.Covariance, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	t, err := textfile.ParseTable(path, trailingComma.ReplaceAllString(text, "$1"))
	if err != nil {
		return nil, err
	}
	n := t.Width()
	names, err := covmatNames(t)
	if err != nil {
		return nil, err
	}
	if len(t.Rows) != n {
		return nil, textfile.Errorf(path, t.Rows[len(t.Rows)-1].Line, "the matrix has %d rows, but %d columns", len(t.Rows), n)
	}
	m, err := t.Columns(n)
	if err != nil {
		return nil, err
	}
	var kept []int
	for i := range n {
		if m[i][i] < 0 {
			return nil, textfile.Errorf(path, t.Rows[i].Line, "the variance of %s is negative", names[i])
		}
		for j := range i {
			if math.Abs(m[i][j]-m[j][i]) > 1e-3*math.Sqrt(m[i][i])*math.Sqrt(m[j][j]) {
				return nil, textfile.Errorf(path, t.Rows[i].Line, "the matrix is not symmetric: %s with %s is %v here, but %v on line %d", names[i], names[j], m[j][i], m[i][j], t.Rows[j].Line)
			}
		}
		if m[i][i] > 0 {
			kept = append(kept, i)
		}
	}
	c := &posterior.Covariance{}
	for _, i := range kept {
		row := make([]float64, len(kept))
		for k, j := range kept {
			row[k] = m[i][j]/2 + m[j][i]/2
		}
		c.Names, c.Matrix = append(c.Names, names[i]), append(c.Matrix, row)
	}
	return c, nil
}

func covmatNames(t *textfile.Table) ([]string, error) {
	// Of several lines that would fit, the names are the first, as Cobaya and CosmoMC read them.
	var header textfile.Row
	for _, row := range slices.Backward(t.Above) {
		if len(row.Fields) == t.Width() || len(header.Fields) != t.Width() {
			header = row
		}
	}
	switch {
	case len(header.Fields) == 0:
		return nil, textfile.Errorf(t.Path, t.Rows[0].Line, `the matrix needs a line of names above it, as in "# omega_b H0"`)
	case len(header.Fields) != t.Width():
		return nil, textfile.Errorf(t.Path, header.Line, "there are %d names, but the matrix has %d columns", len(header.Fields), t.Width())
	}
	names := make([]string, t.Width())
	for i, field := range header.Fields {
		if names[i] = strings.TrimSuffix(field, "*"); slices.Contains(names[:i], names[i]) {
			return nil, textfile.Errorf(t.Path, header.Line, "the name %s comes twice", textfile.Quote(field))
		}
	}
	return names, nil
}
