package format

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/tail"
)

const montePythonFile = "log.param" // one for the whole folder

var (
	// montePythonRoot matches a date and a number of steps.
	montePythonRoot = regexp.MustCompile(`^[0-9]{4}-[0-9]{2}-[0-9]{2}_[0-9]+_$`)
	// montePythonNested matches the samples that it makes of MultiNest's and PolyChord's output.
	montePythonNested = regexp.MustCompile(`^chain_(NS|PC)__accepted$`)
	// montePythonParam matches data.parameters['name'] = [mean, min, max, sigma, scale, 'role'].
	montePythonParam = regexp.MustCompile(`^data\.parameters\[['"](.+?)['"]\] *= *\[[^,]*,([^,]*),([^,]*),([^,]*),([^,]*), *['"](\w+)`)
	// montePythonScale matches the scale with which it starts a label.
	montePythonScale  = regexp.MustCompile(`^\$?(?:10\^\{([-+][0-9]+)\}|([0-9]+)~)`)
	montePythonUpdate = regexp.MustCompile(`(update proposal)()`)
)

// montePython is known by the names of its chains, or by a log.param on their parameters.
type montePython struct{}

func (montePython) recognises(d *Description) bool {
	if montePythonRoot.MatchString(d.place.Root) || montePythonNested.MatchString(d.place.Root) {
		return true
	}
	trial := &Description{place: d.place, stamps: d.stamps, Scales: map[string]float64{}}
	if d.head.header() != nil && !d.has(d.place.file(namesSuffix)) {
		return false
	}
	return trial.readMontePython() == nil && trial.Sampler != "" && (trial.NamedBy != trial.logParam() || d.head.width() == tail.SampleLead+len(trial.Columns))
}

func (montePython) describe(d *Description) error {
	err := d.readMontePython()
	if err == nil && len(d.Columns) == 0 {
		err = d.readNames()
	}
	if montePythonNested.MatchString(d.place.Root) {
		d.Kind = Nested
	}
	d.Sampler, d.Copies, d.Layout.Remark = "MontePython", true, montePythonUpdate
	d.conclude = func(_ *Description, remarks map[string]tail.Remark, _ int) Conclusion {
		return Conclusion{Adapted: remarks["update proposal"].Row}
	}
	return err
}

func (d *Description) logParam() string { return filepath.Join(d.place.Dir, montePythonFile) }

func (d *Description) readMontePython() error {
	if err := d.read(d.place.file(namesSuffix), (*Description).parseNames); err != nil {
		return err
	}
	for _, c := range d.Columns {
		if m := montePythonScale.FindStringSubmatch(c.Label); m != nil {
			d.setScale(c.Name, cmp.Or(m[2], "1e"+m[1]))
		}
	}
	return d.read(d.logParam(), (*Description).parseMontePython)
}

// setScale notes that a column times a factor is the physical value.
func (d *Description) setScale(name, factor string) {
	if v, ok := textfile.Float(strings.TrimSpace(factor)); v == 1 {
		delete(d.Scales, name)
	} else if ok && v != 0 && limitAt(v) != nil && d.column(name) != nil {
		d.Scales[name] = v
	}
}

// parseMontePython takes roles, limits and scales from log.param, and the names too if no other file
// gave them. That file is Python, and is only matched, never run. Its limits are in the units of the
// chain's columns.
func (d *Description) parseMontePython(path, text string) error {
	var params [][]string
	for _, line := range entries(text) {
		if m := montePythonParam.FindStringSubmatch(line.Text); m != nil {
			params = append(params, m)
		}
	}
	if len(d.Columns) == 0 {
		d.NamedBy = path
		// A row has the parameters that vary, then those that the theory derives, then the likelihoods'.
		for _, kind := range []string{"", "derived", "derived_lkl"} {
			for _, m := range params {
				sigma, _ := textfile.Float(strings.TrimSpace(m[4]))
				if (m[6] == kind || kind == "" && sigma != 0 && !strings.HasPrefix(m[6], "derived")) && d.column(m[1]) == nil {
					d.Columns = append(d.Columns, record.Column{Name: m[1]})
				}
			}
		}
	}
	for _, m := range params {
		c := cmp.Or(d.column(m[1]), d.column(strings.ReplaceAll(m[1], "*", ""))) // as in 100*theta_s
		if c == nil {
			continue
		}
		d.Sampler, c.Derived, c.Fast = "MontePython", strings.HasPrefix(m[6], "derived"), m[6] == "nuisance"
		d.setScale(c.Name, m[5])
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
