// Package paramfile writes the .paramnames, .ranges and .minimum files of GetDist.
package paramfile

import (
	"fmt"
	"maps"
	"slices"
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
		fmt.Fprintf(&b, "%s%s\t%s\n", Name(c), star, Label(c))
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

// Minimum returns the text of a .minimum file, of a point at which the columns have the given values.
// Blank lines part the sampled, the pinned and the derived parameters.
func Minimum(m record.Manifest, values []float64, minusLogPost float64) string {
	var sampled, pinned, derived strings.Builder
	line := func(b *strings.Builder, number int, value float64, c record.Column) {
		fmt.Fprintf(b, "%5d  %-24v %-20s %s\n", number, value, Name(c), Label(c))
	}
	for j, c := range m.Columns {
		if c.Derived {
			line(&derived, j+1, values[j], c)
		} else {
			line(&sampled, j+1, values[j], c)
		}
	}
	for i, name := range slices.Sorted(maps.Keys(m.Fixed)) {
		line(&pinned, len(values)+i+1, m.Fixed[name], record.Column{Name: name})
	}
	return fmt.Sprintf(" -log(Like) = %v\n  chi-sq    = %v\n\n%s\n%s\n%s", minusLogPost, 2*minusLogPost, &sampled, &pinned, &derived)
}

var notInName = strings.NewReplacer("*", "", "?", "", "#", "", " ", "_", ",", "_", ";", "_", `"`, "")

// Name returns a column's name without the characters that GetDist refuses or splits it at.
func Name(c record.Column) string { return notInName.Replace(c.Name) }
