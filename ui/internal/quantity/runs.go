package quantity

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/rundir"
)

// RunNames calls each run by as much of the end of its path as tells it from the others.
func RunNames(runs []*rundir.Snapshot) []string {
	parts := make([][]string, len(runs))
	for i, s := range runs {
		path, err := filepath.Abs(s.Path)
		if err != nil {
			path = s.Path
		}
		if s.Manifest.Method == "MontePython" {
			path = filepath.Dir(path) // its roots are dates, and its folders have the names
		}
		parts[i] = strings.Split(textfile.Clean(path), string(filepath.Separator))
	}
	end := func(i, n int) string { return strings.Join(parts[i][max(len(parts[i])-n, 0):], "/") }
	names := make([]string, len(runs))
	for i := range runs {
		n := 1
		for k := range runs {
			for n < len(parts[i]) && end(k, n) == end(i, n) && !slices.Equal(parts[k], parts[i]) {
				n++
			}
		}
		if names[i] = end(i, n); slices.Contains(names[:i], names[i]) {
			names[i] += fmt.Sprintf(" (%d)", i+1)
		}
	}
	return names
}

// Bound writes a preview's bound in σ to two figures, rounded up so that it still holds.
func Bound(sigmas float64) string {
	if !(sigmas > 0) {
		return "0"
	}
	places := max(1-int(math.Floor(math.Log10(sigmas))), 0)
	return strconv.FormatFloat(math.Ceil(sigmas*math.Pow10(places)-1e-9)/math.Pow10(places), 'f', places, 64)
}
