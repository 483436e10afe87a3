package tail

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"cogtui/configs/textfile"
)

// ParseRow appends the numbers of a line, of which a comment has none. Samplers separate them with
// blanks; the forms in which a spreadsheet saves them take a slower way.
func ParseRow(dst []float64, line []byte) ([]float64, error) {
	values, err := textfile.Floats(dst, line)
	if err == nil {
		return values, nil
	}
	line, _, _ = bytes.Cut(line, []byte("#"))
	if values, err = textfile.Floats(dst, line); err == nil || !bytes.ContainsAny(line, `,;|"'`) {
		return values, err
	}
	if len(bytes.Trim(line, ",;|\" \t")) == 0 {
		return dst, nil
	}
	parsed, tableErr := textfile.ParseTable("", string(line))
	if tableErr != nil {
		if cause := errors.Unwrap(tableErr); strings.Contains(cause.Error(), "comma") {
			err = cause
		}
		return dst, err
	}
	for i, field := range parsed.Rows[0].Fields {
		v, ok := textfile.Float(field)
		if !ok {
			return dst, fmt.Errorf("column %d is %s, which is not a number", i+1, textfile.Quote(field))
		}
		dst = append(dst, v)
	}
	return dst, nil
}

// HeaderFields returns the words of a line such as "# weight minuslogpost H0 …", or nil for any
// other line. A spreadsheet may have moved the weight.
func HeaderFields(line []byte) []string {
	if isDigit(line[0]) {
		return nil
	}
	fields := strings.FieldsFunc(textfile.Clean(string(line)), func(r rune) bool { return strings.ContainsRune(`#,;|" `, r) })
	if len(fields) > SampleLead && (isWeight(fields[0]) || slices.ContainsFunc(fields, isWeight) && slices.Contains(fields, "minuslogpost")) {
		return fields
	}
	return nil
}

func isWeight(field string) bool { return strings.EqualFold(field, "weight") }

func isDigit(c byte) bool { return c >= '0' && c <= '9' }
