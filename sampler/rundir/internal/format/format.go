// Package format finds the chains of other samplers, and says what their columns mean.
package format

import (
	"errors"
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
var formats = []format{cosmoSIS{}, cobaya{}, montePython{}, getDist{}, plainTable{}, unnamed{}}

// The kinds of samples, in GetDist's words.
const (
	MCMC         = ""
	Nested       = "nested"
	Uncorrelated = "uncorrelated"
)

// Description is what another sampler's files say about its chains.
type Description struct {
	Sampler, Theory string
	Columns         []record.Column // none until a file names them or a row counts them
	NamedBy         string          // the file that gave the columns
	Renames         map[string][]string
	Layout          tail.Layout

	Kind        string
	Temperature float64            // T, if the rows sample p^(1/T) and give its logarithm; else 0
	Scales      map[string]float64 // by column, the factor to physical units
	Evidence    *record.Evidence
	Emulated    bool            // an export of ours says so
	Preview     *record.Preview // likewise
	BurnRemoved bool
	IgnoreRows  float64
	Copies      bool // a chain may start with a copy of the one that it continues
	Notes       []string

	place    Place
	paths    []string              // of the chains
	head     head                  // of the first chain that has begun
	stamps   map[string]disk.Stamp // of the files that were read, or looked for
	conclude func(*Description, map[string]tail.Remark, int) Conclusion

	ensemble    string // the sampler that the header names, if its walkers take turns
	lookAgainAt int64  // if not 0, the size of the first chain at which its rows may show more
}

// Conclusion is what the comments among a file's rows say about them.
type Conclusion struct {
	Adapted    int // the rows before the last change of proposal
	Superseded int // the first rows, which later ones replace
	Evidence   *record.Evidence
	Note       string
}

// Conclude interprets the remarks that the layout asked for, in a file of so many rows.
func (d *Description) Conclude(remarks map[string]tail.Remark, rows int) Conclusion {
	if d.conclude == nil {
		return Conclusion{}
	}
	return d.conclude(d, remarks, rows)
}

// Outdated says whether a file that it came from has changed, come or gone.
func (d *Description) Outdated(chains []Entry) bool {
	for path, stamp := range d.stamps {
		if disk.StampOf(path) != stamp {
			return true
		}
	}
	return len(d.Columns) == 0 || len(chains) != len(d.paths) || d.lookAgainAt > 0 && disk.StampOf(d.head.path).Size() >= d.lookAgainAt
}

// Describe finds the format of a run's chains. It has no columns while the files are too young to
// tell, and is an error once they have rows and no format knows them.
func Describe(p Place, chains []Entry) (*Description, error) {
	d, err := describeColumns(p, chains)
	if err != nil || len(d.Columns) == 0 {
		return d, err
	}
	return d, d.countWalkers()
}

// describeColumns is Describe without the long look at the rows.
func describeColumns(p Place, chains []Entry) (*Description, error) {
	d := &Description{place: p, stamps: map[string]disk.Stamp{}, Scales: map[string]float64{}}
	if err := d.look(chains); err != nil {
		return nil, err
	}
	k := slices.IndexFunc(formats, func(f format) bool { return f.recognises(d) })
	if k < 0 {
		return d, d.refusal()
	}
	if err := formats[k].describe(d); err != nil {
		return nil, err
	}
	if len(d.Columns) > textfile.MaxColumns {
		return nil, textfile.Errorf(d.NamedBy, 0, "it has %d parameters, above the limit of %d", len(d.Columns), textfile.MaxColumns)
	}
	for j, c := range d.Columns {
		if d.column(c.Name) != &d.Columns[j] {
			return nil, textfile.Errorf(d.NamedBy, 0, "two parameters are named %s", textfile.Quote(c.Name))
		}
	}
	// GetDist's files may stand beside any chains, and have the last word.
	return d, errors.Join(d.read(p.file(rangesSuffix), (*Description).parseRanges), d.read(p.file(propertiesSuffix), (*Description).parseProperties))
}

// look reads the start of the first chain that has rows, or else of the first that has anything.
func (d *Description) look(chains []Entry) error {
	for _, c := range chains {
		path := filepath.Join(d.place.Dir, c.Name)
		if d.paths = append(d.paths, path); deadPointsFile.MatchString(path) {
			return textfile.Errorf(path, 0, deadPoints)
		}
		if len(d.head.rows) > 0 {
			continue
		}
		h, err := readHead(path)
		if err != nil {
			return err
		}
		if len(h.rows) > 0 || len(d.head.above) == 0 {
			d.head = h
		}
	}
	if len(d.head.rows) < headRows {
		for _, path := range d.paths {
			d.has(path) // more lines may say more
		}
	}
	if dead := d.place.file("_dead-birth.txt"); len(chains) == 0 && d.has(dead) {
		return textfile.Errorf(dead, 0, deadPoints)
	}
	return nil
}

// refusal names what files that no format knows would need.
func (d *Description) refusal() error {
	switch h := d.head; {
	case len(h.rows) > 0:
		return textfile.Errorf(h.path, 0, "nothing says what its %d columns are: it needs a header line that names each of them, "+
			"or, if they are a weight, -ln posterior and then the parameters, their names in %s", h.width(), d.place.file(namesSuffix))
	case h.fault != nil:
		return textfile.Errorf(h.path, 0, "this is not a chain: it has no row of numbers alone; %s", textfile.Clean(h.fault.Error()))
	}
	return nil
}

// setTemperature takes any value but a positive one other than 1 for none.
func (d *Description) setTemperature(text string) {
	if d.Temperature, _ = textfile.Float(text); !(d.Temperature > 0) || d.Temperature == 1 || math.IsInf(d.Temperature, 0) {
		d.Temperature = 0
	}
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
