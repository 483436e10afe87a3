package format

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"cogtui/configs/textfile"
)

const montePythonFile = "log.param" // one for the whole folder

// montePythonRoot matches a date and a number of steps.
var montePythonRoot = regexp.MustCompile(`^[0-9]{4}-[0-9]{2}-[0-9]{2}_[0-9]+_$`)

// montePython is known by the names of its chains, or by a log.param on their parameters.
type montePython struct{}

func (m montePython) recognises(d *Description) bool {
	trial := Description{place: d.place, stamps: d.stamps, Columns: slices.Clone(d.Columns)}
	return m.describe(&trial) != nil || trial.Sampler != ""
}

func (montePython) describe(d *Description) error {
	if montePythonRoot.MatchString(d.place.Root) {
		d.Sampler = "MontePython"
	}
	return d.read(filepath.Join(d.place.Dir, montePythonFile), (*Description).parseMontePython)
}

// montePythonParam matches data.parameters['name'] = [mean, min, max, sigma, scale, 'role'].
var montePythonParam = regexp.MustCompile(`^data\.parameters\[['"](.+?)['"]\] *= *\[[^,]*,([^,]*),([^,]*),[^,]*,[^,]*, *['"](\w+)`)

// parseMontePython takes roles and limits from log.param. That file is Python, and is only matched,
// never run. Its limits are in the units of the chain's columns.
func (d *Description) parseMontePython(_, text string) error {
	for _, line := range entries(text) {
		m := montePythonParam.FindStringSubmatch(line.Text)
		if m == nil {
			continue
		}
		c := d.column(m[1])
		if c == nil {
			c = d.column(strings.ReplaceAll(m[1], "*", "")) // as in 100*theta_s
		}
		if c == nil {
			continue
		}
		d.Sampler, c.Derived, c.Fast = "MontePython", strings.HasPrefix(m[4], "derived"), m[4] == "nuisance"
		for i, limit := range []**float64{&c.Min, &c.Max} {
			// Both None and −1 stand for no limit.
			if v, ok := textfile.Float(strings.TrimSpace(m[i+2])); ok && v != -1 && !c.Derived {
				*limit = limitAt(v)
			}
		}
	}
	return nil
}

// oneMontePythonRun says whether the roots are MontePython's jobs on the same parameters.
func oneMontePythonRun(dir string, roots []string) bool {
	first, _ := textfile.Read(filepath.Join(dir, roots[0]+namesSuffix))
	return !slices.ContainsFunc(roots, func(root string) bool {
		names, _ := textfile.Read(filepath.Join(dir, root+namesSuffix))
		return !montePythonRoot.MatchString(root) || names != first
	})
}
