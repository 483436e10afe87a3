package likelihood

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"cogtui/configs/textfile"
)

const nameColumns = `name them in the config, as in columns = ["ell", "value", "sigma"]`

// namedColumns returns a table's columns by meaning.
func namedColumns(t *textfile.Table, given []string) (map[string][]float64, error) {
	names, err := columnMeanings(t, given)
	if err != nil {
		return nil, err
	}
	named := map[string][]float64{}
	for i, name := range names {
		if name == "-" {
			continue
		}
		values, err := t.Column(i)
		if err != nil {
			return nil, err
		}
		for row, other := range named[name] { // the errors below and above
			values[row] = (math.Abs(values[row]) + math.Abs(other)) / 2
		}
		named[name] = values
	}
	return named, nil
}

func columnMeanings(t *textfile.Table, given []string) ([]string, error) {
	header, read := findHeader(t)
	switch {
	case len(given) > 0 && !complete(given):
		return nil, textfile.Errorf(t.Path, 0, `the config's columns must hold value, sigma, and ell or both ell_min and ell_max, each once, with "-" for any other; they are %q`, given)
	case len(given) > 0:
		for i, name := range given {
			if complete(read) && i < len(read) && name != "-" && read[i] != "-" && read[i] != name {
				return nil, textfile.Errorf(t.Path, header.Line, "the header calls column %d %s, but the config's columns call it %s", i+1, textfile.Quote(header.Fields[i]), name)
			}
		}
		return given, nil
	case complete(read) && len(read) != t.Width():
		return nil, textfile.Errorf(t.Path, header.Line, "the header has %d names, but the rows fill %d columns; %s", len(read), t.Width(), nameColumns)
	case complete(read):
		return read, checkUnits(t, slices.Index(read, "value"))
	case read != nil:
		return nil, textfile.Errorf(t.Path, header.Line, "cannot tell the columns from the header %s; %s", textfile.Quote(strings.Join(header.Fields, " ")), nameColumns)
	case t.Width() == 3:
		return []string{"ell", "value", "sigma"}, nil
	case t.Width() == 5:
		return []string{"ell", "ell_min", "ell_max", "value", "sigma"}, nil
	}
	return nil, textfile.Errorf(t.Path, t.Rows[0].Line, "the rows have %d columns, not the usual 3 or 5; %s", t.Width(), nameColumns)
}

// findHeader returns the line that names the columns, and their meanings. Failing that, it returns
// one that looks meant to, so that the columns are not guessed against it; or else nil.
func findHeader(t *textfile.Table) (header textfile.Row, meanings []string) {
	for _, row := range t.Above {
		read := headerMeanings(row)
		known := slices.DeleteFunc(slices.Clone(read), func(name string) bool { return name == "-" })
		if len(read) > t.Width() && len(known) == t.Width() {
			read = known // the other words are a remark, or head an empty column
		}
		fits := len(read) == t.Width()
		// A title or a comment may have as many words as there are columns.
		if fits && complete(read) || !complete(meanings) && len(known) > 0 && (fits && !row.Comment || 2*len(known) > len(read)) {
			header, meanings = row, read
		}
	}
	return header, meanings
}

var otherUnit = regexp.MustCompile(`(^|[\[( ])m?K(\^?2|²)`)

func checkUnits(t *textfile.Table, column int) error {
	for _, row := range t.Above {
		if len(row.Fields) == t.Width() && otherUnit.MatchString(row.Fields[column]) {
			return textfile.Errorf(t.Path, row.Line, "the values are marked %s, but must be in μK²", textfile.Quote(row.Fields[column]))
		}
	}
	return nil
}

// decoration matches a header's units and punctuation.
var decoration = regexp.MustCompile(`[(\[].*|[^a-zσℓ]`)

func headerMeanings(header textfile.Row) []string {
	names := make([]string, len(header.Fields))
	for i, field := range header.Fields {
		switch decoration.ReplaceAllString(strings.ToLower(field), "") {
		case "ell", "l", "ℓ", "multipole", "leff", "elleff":
			names[i] = "ell"
		case "ellmin", "lmin", "ℓmin":
			names[i] = "ell_min"
		case "ellmax", "lmax", "ℓmax":
			names[i] = "ell_max"
		case "value", "d", "dl", "dell", "dℓ", "power", "bandpower":
			names[i] = "value"
		case "sigma", "σ", "error", "err", "ddl", "sd", "uncertainty":
			names[i] = "sigma"
		default:
			names[i] = "-"
		}
	}
	return names
}

// complete says whether the names describe a table of points.
func complete(names []string) bool {
	count := map[string]int{}
	for _, name := range names {
		if !slices.Contains([]string{"ell", "ell_min", "ell_max", "value", "sigma", "-"}, name) {
			return false
		}
		count[name]++
	}
	bins := count["ell_min"]
	return count["value"] == 1 && (count["sigma"] == 1 || count["sigma"] == 2) &&
		count["ell"] <= 1 && bins <= 1 && count["ell_max"] == bins && count["ell"]+bins > 0
}
