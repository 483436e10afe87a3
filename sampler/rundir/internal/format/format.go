// Package format finds the chains of other samplers, and says what their columns mean.
package format

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/disk"
	"cogtui/sampler/rundir/internal/tail"
)

// A format is the way in which one program writes its chains.
type format interface {
	// recognises says whether the run's files show that this program wrote them.
	recognises(*Description) bool
	// describe fills in what those files say.
	describe(*Description) error
}

// formats are tried in order, and the first that recognises a run describes it.
var formats = []format{cobaya{}, montePython{}, getDist{}}

// Description is what the files beside another sampler's chains say about them.
type Description struct {
	Sampler, Theory string
	Columns         []record.Column // none until a file names them or a row counts them
	NamedBy         string          // the file that gave the columns
	Emulated        bool            // an export of ours says so
	BurnRemoved     bool
	IgnoreRows      float64

	place  Place
	headed bool                  // a chain's header gave the columns
	stamps map[string]disk.Stamp // of the files that were read, or looked for
}

// Outdated says whether a file that it came from has changed, come or gone.
func (d *Description) Outdated() bool {
	for path, stamp := range d.stamps {
		if disk.StampOf(path) != stamp {
			return true
		}
	}
	return len(d.Columns) == 0
}

// Describe takes the names from root.paramnames, else from a chain's header, else numbers them.
func Describe(p Place, chains []Entry) (Description, error) {
	d := Description{place: p, stamps: map[string]disk.Stamp{}}
	if err := d.read(p.file(namesSuffix), (*Description).parseNames); err != nil {
		return d, err
	}
	for _, c := range chains {
		if len(d.Columns) == 0 {
			if err := d.sniff(filepath.Join(p.Dir, c.Name)); err != nil {
				return d, err
			}
		}
	}
	if len(d.Columns) > textfile.MaxColumns {
		return d, textfile.Errorf(d.NamedBy, 0, "it has %d parameters, above the limit of %d", len(d.Columns), textfile.MaxColumns)
	}
	for j, c := range d.Columns {
		if d.column(c.Name) != &d.Columns[j] {
			return d, textfile.Errorf(d.NamedBy, 0, "two parameters are named %s", textfile.Quote(c.Name))
		}
	}
	known := formats[slices.IndexFunc(formats, func(f format) bool { return f.recognises(&d) })]
	err := errors.Join(
		known.describe(&d),
		d.read(p.file(rangesSuffix), (*Description).parseRanges),
		d.read(p.file(propertiesSuffix), (*Description).parseProperties),
	)
	return d, err
}

// has says whether a file exists, and watches it from now on.
func (d *Description) has(path string) bool {
	d.stamps[path] = disk.StampOf(path)
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// read parses a file that need not exist.
func (d *Description) read(path string, parse func(d *Description, path, text string) error) error {
	if !d.has(path) {
		return nil
	}
	text, err := textfile.Read(path)
	if err != nil {
		return err
	}
	return parse(d, path, text)
}

func (d *Description) column(name string) *record.Column {
	if j := slices.IndexFunc(d.Columns, func(c record.Column) bool { return c.Name == name }); j >= 0 {
		return &d.Columns[j]
	}
	return nil
}

// sniff looks at the start of a chain for Cobaya's header. With none, the commonest length of the
// first rows gives the number of parameters.
func (d *Description) sniff(path string) error {
	f, _, err := disk.OpenPlain(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	d.NamedBy = path
	var widths []int
	lines, seen := textfile.NewScanner(path, f), 0
	for ; seen < 200 && len(widths) < 9 && lines.Scan(); seen++ {
		if fields := tail.HeaderFields(lines.Bytes()); fields != nil {
			d.headed = true
			for _, name := range fields[tail.SampleLead:] {
				derived := name == "chi2" || strings.HasPrefix(name, "chi2__") || strings.HasPrefix(name, "minuslogprior")
				d.Columns = append(d.Columns, record.Column{Name: name, Derived: derived})
			}
			return nil
		}
		if values, err := tail.ParseRow(nil, lines.Bytes()); err == nil && len(values) > tail.SampleLead {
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
	for j := range widths[len(widths)/2] - tail.SampleLead {
		d.Columns = append(d.Columns, record.Column{Name: fmt.Sprintf("p%d", j+1), Label: fmt.Sprintf("p_{%d}", j+1)})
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

// limitAt returns nil for a limit that is not finite.
func limitAt(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}
