package format

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/internal/paramfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/tail"
)

// The files in which GetDist looks for what a run is, by what follows the root.
const (
	namesSuffix      = ".paramnames"
	rangesSuffix     = ".ranges"
	propertiesSuffix = ".properties.ini"
)

// ExportSignature starts the .properties.ini of chains that cogtui has exported.
const ExportSignature = "# Exported by cogtui"

// getDist is the format of CosmoMC, which other programs write for GetDist to read.
type getDist struct{}

func (getDist) recognises(d *Description) bool {
	return d.has(d.place.file(namesSuffix)) && !d.namesAll() || slices.ContainsFunc(d.place.nestedFiles(), d.has) && d.head.header() == nil
}

// namesAll says whether root.paramnames has a name for every column that a header names too, so that
// none is left for the weight.
func (d *Description) namesAll() bool {
	text, _ := textfile.Read(d.place.file(namesSuffix))
	return d.head.header() != nil && len(entries(text)) == d.head.width()
}

func (getDist) describe(d *Description) error {
	d.Sampler = "CosmoMC"
	errs := []error{d.readNames(), d.read(d.place.file(".inputparams"), (*Description).parseInputParams)}
	for _, path := range d.place.nestedFiles() {
		errs = append(errs, d.read(path, (*Description).parseNestedStats))
	}
	errs = append(errs, d.readMontePythonAbove())
	if d.Kind == Nested && !d.has(d.place.file(propertiesSuffix)) && d.head.width() == tail.SampleLead+len(d.Columns) {
		// On their own, both programs write −2 ln L.
		if d.Sampler == "CosmoMC" {
			d.Sampler = "PolyChord or MultiNest"
		}
		d.Layout = tail.Layout{Width: d.head.width(), Weights: []int{0}, Post: 1, PostFactor: 0.5}
		for j := range d.Columns {
			d.Layout.Params = append(d.Layout.Params, tail.SampleLead+j)
		}
	}
	return errors.Join(errs...)
}

// unnamed is GetDist's format without its file of names. It is known by a first column that counts
// the steps at each point: whole, positive, and no mere numbering of rows or walkers.
type unnamed struct{}

func (unnamed) recognises(d *Description) bool {
	rows, rises := d.head.rows, 0
	for i, row := range rows {
		if row[0] < 1 || row[0] != math.Trunc(row[0]) {
			return false
		}
		if i > 0 && row[0] > rows[i-1][0] {
			rises++
		}
	}
	return d.head.width() > tail.SampleLead && (len(rows) < 10 || 4*rises < 3*len(rows))
}

func (unnamed) describe(d *Description) error {
	d.Sampler = "CosmoMC"
	return d.readNames()
}

// readNames takes the columns of GetDist's layout from root.paramnames, or else numbers them.
func (d *Description) readNames() error {
	if err := d.read(d.place.file(namesSuffix), (*Description).parseNames); err != nil || len(d.Columns) > 0 {
		return err
	}
	if len(d.head.rows) == 0 {
		return d.refusal()
	}
	d.NamedBy = d.head.path
	for j := range d.head.width() - tail.SampleLead {
		d.Columns = append(d.Columns, record.Column{Name: fmt.Sprintf("p%d", j+1), Label: fmt.Sprintf("p_{%d}", j+1)})
	}
	d.Notes = append(d.Notes, "no file names the columns, so the first two are taken for the weight and -ln posterior")
	return nil
}

// parseInputParams takes the temperature from CosmoMC's copy of its settings, unless they are those
// of importance sampling, which has cooled the chains.
func (d *Description) parseInputParams(_, text string) error {
	settings := map[string]string{}
	for _, line := range entries(text) {
		key, value, _ := strings.Cut(line.Text, "=")
		settings[strings.TrimSpace(key)] = strings.TrimSpace(value)
	}
	if settings["action"] != "1" {
		d.setTemperature(settings["temperature"])
	}
	return nil
}

// parseNames reads lines of a name, with "*" after a derived one, and then its LaTeX.
func (d *Description) parseNames(path, text string) error {
	d.NamedBy = path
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
		label = strings.ReplaceAll(paramfile.DropThinSpaces(label), "!", `\`)
		d.Columns = append(d.Columns, record.Column{Name: name, Label: label, Derived: derived})
	}
	return nil
}

// parseRanges reads lines of a name and two limits, with N for none, and perhaps "periodic".
func (d *Description) parseRanges(path, text string) error {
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
		c.Periodic = len(fields) > 3 && slices.Contains([]string{"T", "TRUE", "PERIODIC"}, strings.ToUpper(fields[3]))
		if c.Periodic && (c.Min == nil || c.Max == nil) {
			return textfile.Errorf(path, line.Number, "%s is periodic, so it needs both limits", c.Name)
		}
	}
	return nil
}

// parseProperties reads what GetDist would know of the samples, and what an export adds.
func (d *Description) parseProperties(path, text string) error {
	if strings.HasPrefix(text, ExportSignature) {
		d.Sampler = "an export"
	}
	for _, line := range entries(text) {
		key, value, _ := strings.Cut(line.Text, "=")
		value = strings.TrimSpace(value)
		yes := strings.HasPrefix(strings.ToUpper(strings.TrimPrefix(value, ".")), "T")
		switch strings.TrimSpace(key) {
		case "burn_removed":
			d.BurnRemoved = yes
		case "sampler":
			if kind := strings.ToLower(value); kind == Nested || kind == Uncorrelated {
				d.Kind = kind
			}
		case "temperature":
			d.setTemperature(value)
		case "log_z":
			z, uncertainty, _ := strings.Cut(value, " ")
			d.Evidence = evidenceOf(z, uncertainty)
		case "scales":
			for fields := strings.Fields(value); len(fields) >= 2; fields = fields[2:] {
				d.setScale(fields[0], fields[1])
			}
		case "emulated":
			d.Emulated = yes
		case "preview":
			d.Preview = &record.Preview{Whole: true}
			p := d.Preview
			if _, err := fmt.Sscan(value, &p.Bound, &p.Calls, &p.ESS); err != nil || !(p.Bound > 0 && p.Bound <= 2 && p.ESS > 0 && p.ESS < 1e15) {
				return textfile.Errorf(path, line.Number, "preview is %s; it must be a bound, a number of calls and an ESS", textfile.Quote(value))
			}
		case "ignore_rows":
			rows, ok := textfile.Float(value)
			if !ok || !(rows >= 0) {
				return textfile.Errorf(path, line.Number, "ignore_rows is %s; it must be a number of rows, or a fraction", textfile.Quote(value))
			}
			d.IgnoreRows = rows
		}
	}
	return nil
}
