package panel

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"cogtui/ui/draw"
)

// What stands in for a number that does not exist, and for a chart that cannot be drawn yet.
const (
	missing   = "–"
	working   = "working…"
	noSamples = "no samples after burn-in yet"
)

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// fixed is v with the given number of decimals.
func fixed(v float64, decimals int) string {
	switch {
	case !finite(v):
		return missing
	case math.Abs(v) >= 1e7:
		return draw.Exponent(v, 2)
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

// figures is v to n significant figures.
func figures(v float64, n int) string {
	if v == 0 || !finite(v) {
		return fixed(v, 0)
	}
	if math.Abs(v) < 1e-3 {
		return draw.Exponent(v, n-1)
	}
	return fixed(v, max(n-1-magnitude(v), 0))
}

func magnitude(v float64) int { return int(math.Floor(math.Log10(math.Abs(v)))) }

// beside is v to the precision of two figures of sd.
func beside(v, sd float64) string {
	switch {
	case !(sd > 0) || !finite(sd) || !finite(v):
		return figures(v, 4)
	case v != 0 && magnitude(sd) < -6 && magnitude(v) < -3:
		return draw.Exponent(v, min(max(magnitude(v)-magnitude(sd)+1, 0), 12))
	}
	return fixed(v, min(max(1-magnitude(sd), 0), 12))
}

// terse is a mean with its error in the last digits, as 0.02300(14).
func terse(mean, sd float64) string {
	text := beside(mean, sd)
	if !(sd > 0 && sd < 10) {
		return text + "±" + beside(sd, sd)
	}
	digits, exponent, scaled := strings.Cut(text, "e")
	digits += fmt.Sprintf("(%.0f)", sd/math.Pow10(magnitude(sd)-1))
	if scaled {
		return digits + "e" + exponent
	}
	return digits
}

// count is n in at most five characters.
func count(n float64) string {
	switch {
	case n >= 1e7 && finite(n):
		return fixed(n/1e6, 0) + "M"
	case n >= 1e5 && finite(n):
		return fixed(n/1e3, 0) + "k"
	}
	return fixed(math.Floor(n), 0)
}

// counted is n of something, as "1 chain" or "8 chains".
func counted(n int64, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return count(float64(n)) + " " + thing
}

func percent(p float64) string {
	return hundredths(p) + "%"
}

// hundredths keeps a decimal where a whole number would say none, all, or be off by a twentieth.
func hundredths(p float64) string {
	off := math.Abs(100*p - math.Round(100*p))
	switch {
	case p > 0 && p < 0.0005:
		return "<0.1"
	case off > 0.05 && (off > 5*p || p > 0.995):
		return fixed(100*p, 1)
	}
	return fixed(100*p, 0)
}

// brief is the time of something quick.
func brief(seconds float64) string {
	switch {
	case !(seconds > 0):
		return missing
	case seconds < 1:
		return figures(1e3*seconds, 2) + " ms"
	}
	return figures(seconds, 2) + " s"
}

// duration is a time in its two largest units at most. After the first minutes it changes only
// once a minute.
func duration(seconds float64) string {
	s := int64(min(seconds, 1e9))
	switch {
	case s < 100:
		return fmt.Sprintf("%ds", s)
	case s < 3600:
		return fmt.Sprintf("%dm", (s+30)/60)
	case s < 48*3600:
		return fmt.Sprintf("%dh%02dm", s/3600, s/60%60)
	}
	return fmt.Sprintf("%dd%02dh", s/86400, s/3600%24)
}

// join puts groups of spans on one line, with a gap between, and drops from the end those that do
// not fit in w cells.
func join(t *draw.Theme, w int, gap string, groups ...[]draw.Span) []draw.Span {
	var line []draw.Span
	for _, g := range groups {
		if len(g) == 0 {
			continue
		}
		if len(line) > 0 {
			g = append([]draw.Span{draw.Rule.Text(gap)}, g...)
			if t.Measure(line...)+t.Measure(g...) > w {
				break
			}
		}
		line = append(line, g...)
	}
	return line
}

// spans is text in one ink, or nothing if it is empty.
func spans(ink draw.Ink, text string) []draw.Span {
	if text == "" {
		return nil
	}
	return []draw.Span{ink.Text(text)}
}

// labelled is a figure after its name.
func labelled(label, value string) []draw.Span {
	return []draw.Span{draw.Muted.Text(label + " "), draw.Plain.Text(value)}
}

// suffix is s after a separator, or nothing.
func suffix(s string) string {
	if s == "" {
		return ""
	}
	return " · " + s
}
