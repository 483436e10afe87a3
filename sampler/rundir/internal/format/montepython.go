package format

import (
	"cmp"
	"errors"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/disk"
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

// montePythonNestedFolders are where it has MultiNest and PolyChord write, within its own folder.
var montePythonNestedFolders = []string{"NS", "PC"}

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
	if m := montePythonNested.FindStringSubmatch(d.place.Root); m != nil {
		d.Kind = Nested
		if raw, missing := locate(filepath.Join(d.place.Dir, m[1])); missing == nil {
			for _, path := range raw.nestedFiles() {
				err = errors.Join(err, d.read(path, (*Description).parseNestedStats))
			}
		}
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

// montePythonBelow finds the output of nested sampling below a folder of MontePython's, which holds no
// chains itself until MontePython has been asked to convert that.
func (p Place) montePythonBelow() (Place, bool) {
	if disk.StampOf(filepath.Join(p.Dir, montePythonFile)) == (disk.Stamp{}) {
		return p, false
	}
	f, _ := listFolder(p.Dir, p.ext) // one that cannot be listed has no folders to find either
	for root := range f.chains {
		if root == p.Root || f.named[root] || montePythonRoot.MatchString(root) {
			return p, false
		}
	}
	for _, name := range montePythonNestedFolders {
		if below, err := locate(filepath.Join(p.Dir, name)); err == nil {
			return below, true
		}
	}
	return p, false
}

// readMontePythonAbove adds to the raw output of a nested sampler what MontePython, if it ran that,
// has left in the folder above. The columns keep the sampler's order, which may be another.
func (d *Description) readMontePythonAbove() error {
	dir, _ := filepath.Abs(d.place.Dir)
	above := &Description{place: Place{Dir: filepath.Dir(dir)}, stamps: d.stamps}
	if !slices.Contains(montePythonNestedFolders, filepath.Base(dir)) || len(d.Columns) == 0 || !d.has(above.logParam()) {
		return nil
	}
	d.Kind = Nested
	f, err := listFolder(above.place.Dir, d.place.ext)
	for _, root := range slices.Sorted(maps.Keys(f.named)) {
		err = errors.Join(err, above.read(filepath.Join(f.dir, root+namesSuffix), (*Description).parseNames))
	}
	for j, c := range d.Columns {
		if named := cmp.Or(above.column(c.Name), above.column(strings.ReplaceAll(c.Name, "*", ""))); named != nil {
			d.Columns[j].Label = named.Label
		}
	}
	return errors.Join(err, d.read(above.logParam(), (*Description).parseMontePython))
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
			// Both None and the integer −1 stand for no limit, while −1.0 is one.
			text := strings.TrimSpace(m[i+2])
			if v, ok := textfile.Float(text); ok && text != "-1" && !c.Derived {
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
