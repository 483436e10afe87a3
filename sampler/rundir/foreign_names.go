package rundir

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

// ExportSignature starts the .properties.ini of chains that cogtui has exported.
const ExportSignature = "# Exported by cogtui"

// description is what the files beside another sampler's chains say about them.
type description struct {
	sampler, theory string
	columns         []record.Column // none until a file names them or a row counts them
	namedBy         string          // the file that gave the columns
	emulated        bool            // an export of ours says so
	burnRemoved     bool
	ignoreRows      float64
}

// describeForeign takes the names from root.paramnames, else from a chain's header, else numbers them.
func describeForeign(p place, chains []chainEntry) (description, error) {
	d := description{sampler: "CosmoMC"}
	if montePythonRoot.MatchString(p.root) {
		d.sampler = "MontePython"
	}
	if err := d.read(p.file(namesSuffix), (*description).parseNames); err != nil {
		return d, err
	}
	for _, c := range chains {
		if len(d.columns) == 0 {
			if err := d.sniff(filepath.Join(p.dir, c.name)); err != nil {
				return d, err
			}
		}
	}
	if len(d.columns) > textfile.MaxColumns {
		return d, textfile.Errorf(d.namedBy, 0, "it has %d parameters, above the limit of %d", len(d.columns), textfile.MaxColumns)
	}
	for j, c := range d.columns {
		if d.column(c.Name) != &d.columns[j] {
			return d, textfile.Errorf(d.namedBy, 0, "two parameters are named %s", textfile.Quote(c.Name))
		}
	}
	return d, errors.Join(
		d.read(p.file(cobayaSuffix), (*description).parseCobaya),
		d.read(filepath.Join(p.dir, montePythonFile), (*description).parseMontePython),
		d.read(p.file(rangesSuffix), (*description).parseRanges),
		d.read(p.file(propertiesSuffix), (*description).parseProperties),
	)
}

// read parses a file that need not exist.
func (d *description) read(path string, parse func(d *description, path, text string) error) error {
	text, err := textfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	return parse(d, path, text)
}

func (d *description) column(name string) *record.Column {
	if j := slices.IndexFunc(d.columns, func(c record.Column) bool { return c.Name == name }); j >= 0 {
		return &d.columns[j]
	}
	return nil
}

// sniff looks at the start of a chain for Cobaya's header. With none, the commonest length of the
// first rows gives the number of parameters.
func (d *description) sniff(path string) error {
	f, _, err := openPlain(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	d.namedBy = path
	var widths []int
	lines, seen := textfile.NewScanner(path, f), 0
	for ; seen < 200 && len(widths) < 9 && lines.Scan(); seen++ {
		if fields := headerFields(lines.Bytes()); fields != nil {
			d.sampler = "Cobaya"
			for _, name := range fields[sampleLead:] {
				derived := name == "chi2" || strings.HasPrefix(name, "chi2__") || strings.HasPrefix(name, "minuslogprior")
				d.columns = append(d.columns, record.Column{Name: name, Derived: derived})
			}
			return nil
		}
		if values, err := parseRow(nil, lines.Bytes()); err == nil && len(values) > sampleLead {
			widths = append(widths, len(values))
		} else if err == nil && len(values) == 0 {
			seen--
		}
	}
	if len(widths) == 0 {
		if lines.Err() == nil && seen > 0 {
			return textfile.Errorf(path, 0, "this is not a chain: it has no row of a weight, a ln posterior and parameters")
		}
		return lines.Err()
	}
	slices.Sort(widths)
	for j := range widths[len(widths)/2] - sampleLead {
		d.columns = append(d.columns, record.Column{Name: fmt.Sprintf("p%d", j+1), Label: fmt.Sprintf("p_{%d}", j+1)})
	}
	return nil
}

// entries returns the lines of text without comments, which start with "#".
func entries(text string) []textfile.Line {
	var lines []textfile.Line
	for _, line := range textfile.Lines(text) {
		content, _, _ := strings.Cut(textfile.Clean(line.Text), "#")
		if line.Text = strings.TrimSpace(content); strings.Trim(line.Text, `,;" `) != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

// parseNames reads lines of a name, with "*" after a derived one, and then its LaTeX.
func (d *description) parseNames(path, text string) error {
	d.namedBy = path
	for _, line := range entries(text) {
		name, label := strings.TrimLeft(line.Text, `,;" `), ""
		if end := strings.IndexAny(name, `,;" `); end >= 0 {
			name, label = name[:end], strings.Trim(name[end:], `,;" `)
		}
		name, derived := strings.CutSuffix(name, "*")
		if name == "" {
			return textfile.Errorf(path, line.Number, "the line has no name before its *")
		}
		// CosmoMC writes "!" for a backslash, which some Fortran compilers would eat.
		label = strings.ReplaceAll(strings.ReplaceAll(label, `\!`, ""), "!", `\`)
		d.columns = append(d.columns, record.Column{Name: name, Label: label, Derived: derived})
	}
	return nil
}

// parseRanges reads lines of a name and two limits, with N for none.
func (d *description) parseRanges(path, text string) error {
	for _, line := range entries(text) {
		fields := strings.Fields(line.Text)
		c := d.column(fields[0])
		if c == nil {
			continue // CosmoMC lists its fixed parameters too
		}
		if len(fields) < 3 {
			return textfile.Errorf(path, line.Number, "%s needs a lower and an upper limit, with N for none", c.Name)
		}
		for i, limit := range []**float64{&c.Min, &c.Max} {
			v, ok := textfile.Float(fields[i+1])
			if *limit = nil; ok {
				*limit = limitAt(v)
			} else if word := strings.ToLower(fields[i+1]); word != "n" && word != "none" {
				return textfile.Errorf(path, line.Number, "the limit %s is neither a number nor N", textfile.Quote(fields[i+1]))
			}
		}
	}
	return nil
}

// limitAt returns nil for a limit that is not finite.
func limitAt(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

// parseProperties reads what GetDist would know of the burn-in.
func (d *description) parseProperties(path, text string) error {
	if strings.HasPrefix(text, ExportSignature) {
		d.sampler = "an export"
	}
	for _, line := range entries(text) {
		key, value, _ := strings.Cut(line.Text, "=")
		value = strings.TrimSpace(value)
		yes := strings.HasPrefix(strings.ToUpper(strings.TrimPrefix(value, ".")), "T")
		switch strings.TrimSpace(key) {
		case "burn_removed":
			d.burnRemoved = yes
		case "emulated":
			d.emulated = yes
		case "ignore_rows":
			rows, ok := textfile.Float(value)
			if !ok || !(rows >= 0) {
				return textfile.Errorf(path, line.Number, "ignore_rows is %s; it must be a number of rows, or a fraction", textfile.Quote(value))
			}
			d.ignoreRows = rows
		}
	}
	return nil
}

// montePythonParam matches data.parameters['name'] = [mean, min, max, sigma, scale, 'role'].
var montePythonParam = regexp.MustCompile(`^data\.parameters\[['"](.+?)['"]\] *= *\[[^,]*,([^,]*),([^,]*),[^,]*,[^,]*, *['"](\w+)`)

// parseMontePython takes roles and limits from log.param. That file is Python, and is only matched,
// never run. Its limits are in the units of the chain's columns.
func (d *description) parseMontePython(_, text string) error {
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
		d.sampler, c.Derived, c.Fast = "MontePython", strings.HasPrefix(m[4], "derived"), m[4] == "nuisance"
		for i, limit := range []**float64{&c.Min, &c.Max} {
			// Both None and −1 stand for no limit.
			if v, ok := textfile.Float(strings.TrimSpace(m[i+2])); ok && v != -1 && !c.Derived {
				*limit = limitAt(v)
			}
		}
	}
	return nil
}
