package likelihood

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"cogtui/configs/textfile"
)

// keyFile holds the "key = value" lines of a .dataset, by key in lower case. Its methods keep the
// first error in err.
type keyFile struct {
	path   string
	values map[string]textfile.Line
	err    error
}

var bandKey = regexp.MustCompile(`^data[0-9]+$`)

func parseKeys(path string, lines []textfile.Line) (*keyFile, error) {
	known := []string{
		"name", "window_dir", "num_points", "file_points", "first_band", "bandpowers", "xfactors", "n_inv",
		"calib_uncertainty", "beam_uncertainty", "has_pol", "all_l_exact",
		"windows_are_bare", "windows_are_normalized", "windows_are_bandpowers",
	}
	k := &keyFile{path: path, values: map[string]textfile.Line{}}
	for _, line := range lines {
		key, value, ok := strings.Cut(line.Text, "=")
		key = strings.ToLower(strings.TrimSpace(key))
		switch earlier, repeated := k.values[key]; {
		case !ok:
			return nil, textfile.Errorf(path, line.Number, "%s is not of the form key = value", textfile.Quote(line.Text))
		case repeated:
			return nil, textfile.Errorf(path, line.Number, "%s was already set on line %d", key, earlier.Number)
		case !slices.Contains(known, key) && !bandKey.MatchString(key):
			// A misspelt key would silently drop a calibration error or a covariance.
			if near := textfile.Nearest(key, known); near != "" {
				return nil, textfile.Errorf(path, line.Number, "unknown key %s; did you mean %s?", textfile.Quote(key), near)
			}
			return nil, textfile.Errorf(path, line.Number, "unknown key %s; if it does not matter, put # before it", textfile.Quote(key))
		}
		k.values[key] = textfile.Line{Number: line.Number, Text: strings.Trim(value, "\"' \t")}
	}
	return k, nil
}

func (k *keyFile) fail(key, format string, args ...any) {
	if k.err == nil {
		k.err = textfile.Errorf(k.path, k.values[key].Number, "%s %s", key, fmt.Sprintf(format, args...))
	}
}

func (k *keyFile) required(key string) textfile.Line {
	if k.values[key].Text == "" {
		k.fail(key, "is missing")
	}
	return k.values[key]
}

// count reads a number of bands. The key is required if the fallback is 0.
func (k *keyFile) count(key string, fallback int) int {
	if k.values[key].Text == "" && fallback > 0 {
		return fallback
	}
	text := k.required(key).Text
	v, parsed := textfile.Float(text)
	n, ok := whole(v, 1, maxBands)
	if !parsed || !ok {
		k.fail(key, "is %s; it must be a whole number from 1 to %d", textfile.Quote(text), maxBands)
	}
	return n
}

func (k *keyFile) fraction(key string) float64 {
	text := k.values[key].Text
	if text == "" {
		return 0
	}
	v, ok := textfile.Float(text)
	if !ok || !(v >= 0 && v < 1) {
		k.fail(key, "is %s; it must be a fraction from 0 to 1, with a decimal point", textfile.Quote(text))
	}
	return v
}

func (k *keyFile) flag(key string, fallback bool) bool {
	switch text := k.values[key].Text; strings.ToLower(strings.Trim(text, ".")) {
	case "":
	case "t", "true", "1", "y", "yes":
		return true
	case "f", "false", "0", "n", "no":
		return false
	default:
		k.fail(key, "is %s; it must be T or F", textfile.Quote(text))
	}
	return fallback
}
