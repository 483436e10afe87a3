// Package paramfile writes the .paramnames and .ranges files of GetDist.
package paramfile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"cogtui/sampler/record"
)

// Names returns the text of a .paramnames file.
func Names(columns []record.Column) string {
	var b strings.Builder
	for _, c := range columns {
		star := ""
		if c.Derived {
			star = "*"
		}
		fmt.Fprintf(&b, "%s%s\t%s\n", Name(c), star, label(c))
	}
	return b.String()
}

// Ranges returns the text of a .ranges file.
func Ranges(columns []record.Column) string {
	limit := func(v *float64) string {
		if v == nil {
			return "N"
		}
		return strconv.FormatFloat(*v, 'g', -1, 64)
	}
	var b strings.Builder
	for _, c := range columns {
		switch {
		case c.Periodic && c.Min != nil && c.Max != nil:
			fmt.Fprintf(&b, "%s\t%s\t%s\tperiodic\n", Name(c), limit(c.Min), limit(c.Max))
		case c.Min != nil || c.Max != nil:
			fmt.Fprintf(&b, "%s\t%s\t%s\n", Name(c), limit(c.Min), limit(c.Max))
		}
	}
	return b.String()
}

var notInName = strings.NewReplacer("*", "", "?", "", "#", "", " ", "_", ",", "_", ";", "_", `"`, "")

// Name returns a column's name without the characters that GetDist refuses or splits it at.
func Name(c record.Column) string { return notInName.Replace(c.Name) }

var (
	thinSpace = regexp.MustCompile(`(\\[A-Za-z]+)?(?:\\!)+`)
	escaped   = regexp.MustCompile(`\\(?:[A-Za-z]+|.)`)
	innermost = regexp.MustCompile(`\{[^{}]*\}`)
	// badScript matches a second subscript or superscript on one base, or one of nothing.
	badScript = regexp.MustCompile(`_[^_^](\^[^_^])?_|\^[^_^](_[^_^])?\^|[_^]([_^]|$)`)
	bare      = regexp.MustCompile(`\\?[%&]`)
	notPlain  = regexp.MustCompile(`[^A-Za-z0-9_.+/()-]`)
)

// DropThinSpaces takes \! out of a label, since GetDist reads each "!" as a backslash.
func DropThinSpaces(label string) string {
	return thinSpace.ReplaceAllStringFunc(label, func(match string) string {
		if command := strings.ReplaceAll(match, `\!`, ""); command != "" {
			return command + " " // or the next letter would join its name
		}
		return ""
	})
}

// label returns a formula that GetDist reads back as it is, and that LaTeX can set between dollars.
// Where the column's own is none such, it is the name upright.
func label(c record.Column) string {
	text := strings.Join(strings.Fields(DropThinSpaces(strings.ReplaceAll(c.Label, "$", ""))), " ")
	text = bare.ReplaceAllStringFunc(text, func(match string) string { return `\` + match[len(match)-1:] })
	if text != "" && !strings.ContainsAny(text, "!#") && wellFormed(text) {
		return text
	}
	return `\mathrm{` + strings.ReplaceAll(notPlain.ReplaceAllString(Name(c), "."), "_", `\_`) + "}"
}

// wellFormed checks a formula's groups and scripts, from the innermost group outwards.
func wellFormed(formula string) bool {
	formula = strings.ReplaceAll(escaped.ReplaceAllString(formula, "x"), " ", "")
	for group := innermost.FindString(formula); group != ""; group = innermost.FindString(formula) {
		if badScript.MatchString(group[1 : len(group)-1]) {
			return false
		}
		formula = strings.Replace(formula, group, "x", 1)
	}
	return !strings.ContainsAny(formula, `{}\`) && !badScript.MatchString(formula)
}
