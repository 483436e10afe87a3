package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"

	"cogtui/sampler/stats"
	"cogtui/ui/internal/quantity"
)

const width = 80

// sections joins those that are not empty, with a blank line between.
func sections(texts ...string) string {
	return strings.Join(slices.DeleteFunc(texts, func(s string) bool { return s == "" }), "\n")
}

// shorten is names[i] in at most w columns, and still unlike the others.
func shorten(names []string, i, w int) string {
	// CosmoSIS's sections are long, and say the least.
	if _, name, ok := strings.Cut(names[i], "--"); ok && len(names[i]) > w && len(name) < w &&
		!slices.ContainsFunc(names, func(other string) bool { return other != names[i] && strings.HasSuffix(other, "--"+name) }) {
		return "~" + name
	}
	return strings.ReplaceAll(quantity.Shorten(names, i, w, ansi.StringWidth), "…", "~")
}

// rounded writes values to the second digit of sd.
func rounded(sd float64, values ...float64) []string {
	digits, power := stats.Round(sd, values...)
	for i := range digits {
		if power != 0 {
			digits[i] += "e" + strconv.Itoa(power)
		}
	}
	return digits
}

// table aligns the first column to the left and the others to the right.
func table(rows [][]string) string {
	widths, total := make([]int, len(rows[0])), 0
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], ansi.StringWidth(cell))
		}
	}
	for _, w := range widths {
		total += w
	}
	gap := min(max((width-total)/(len(widths)-1), 1), 3)
	var b strings.Builder
	for _, row := range rows {
		b.WriteString(row[0] + strings.Repeat(" ", widths[0]-ansi.StringWidth(row[0])))
		for i, cell := range row[1:] {
			fmt.Fprintf(&b, "%*s", gap+widths[i+1], cell)
		}
		b.WriteByte('\n')
	}
	return b.String()
}

// folded tabulates groups of columns, in as many tables as keep within the width. Each begins with lead.
// An empty cell is a dash, and a row of only those is left out.
func folded(lead []string, groups [][][]string) string {
	room := func(columns ...[]string) (sum int) {
		for _, column := range columns {
			sum += 2 + ansi.StringWidth(slices.MaxFunc(column, func(a, b string) int { return ansi.StringWidth(a) - ansi.StringWidth(b) }))
		}
		return sum
	}
	var tables []string
	for len(groups) > 0 {
		columns := [][]string{lead}
		for len(groups) > 0 && (len(columns) == 1 || room(columns...)+room(groups[0]...) <= width+2) {
			columns, groups = append(columns, groups[0]...), groups[1:]
		}
		var rows [][]string
		for k := range lead {
			row := make([]string, len(columns))
			for j, column := range columns {
				row[j] = cmp.Or(column[k], "-")
			}
			if slices.ContainsFunc(columns[1:], func(column []string) bool { return column[k] != "" }) {
				rows = append(rows, row)
			}
		}
		tables = append(tables, table(rows))
	}
	return sections(tables...)
}

// wrap fills lines after a lead, and indents the later ones as far.
func wrap(lead, text string) string {
	text = strings.NewReplacer("Δχ²", "delta chi2", "Δ", "delta", "σ", "sd", "χ²", "chi2", "±", "+/-", "λ", "lambda").Replace(text)
	var b strings.Builder
	line := lead
	for _, word := range strings.Fields(text) {
		if len(line) > len(lead) && ansi.StringWidth(line+" "+word) > width {
			b.WriteString(line + "\n")
			line = strings.Repeat(" ", len(lead))
		}
		if len(line) > len(lead) {
			line += " "
		}
		line += word
	}
	return b.String() + line + "\n"
}

func figure(format string, v float64) string {
	switch {
	case math.IsNaN(v):
		return "-"
	case math.IsInf(v, 1):
		return "inf"
	}
	return fmt.Sprintf(format, v)
}

// ifAny is empty for a figure that does not exist.
func ifAny(format string, v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return fmt.Sprintf(format, v)
}

// whole rounds an ESS down, as the progress lines do, so that it never seems to meet a goal too soon.
func whole(ess float64) string { return figure("%.0f", math.Floor(ess)) }

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

func duration(seconds float64) string {
	d := time.Duration(min(seconds, 1e9) * float64(time.Second))
	if d >= time.Hour {
		return strings.TrimSuffix(d.Round(time.Minute).String(), "0s")
	}
	return d.Round(time.Second).String()
}
