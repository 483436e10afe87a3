package format

import (
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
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

func (getDist) recognises(*Description) bool { return true }

func (getDist) describe(d *Description) error {
	d.Sampler = "CosmoMC"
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
		label = strings.ReplaceAll(strings.ReplaceAll(label, `\!`, ""), "!", `\`)
		d.Columns = append(d.Columns, record.Column{Name: name, Label: label, Derived: derived})
	}
	return nil
}

// parseRanges reads lines of a name and two limits, with N for none.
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
	}
	return nil
}

// parseProperties reads what GetDist would know of the burn-in.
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
		case "emulated":
			d.Emulated = yes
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
