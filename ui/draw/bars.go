package draw

import (
	"math"

	"github.com/NimbleMarkets/ntcharts/canvas/runes"
)

// Bar fills column x from the bottom to a fraction of c's height, in eighths of a cell.
func (c Canvas) Bar(x int, fraction float64, s Style) {
	height := fraction * float64(c.H)
	for y := range c.H {
		if r := runes.LowerBlockElementFromFloat64(min(height-float64(y), 1)); runes.IsLowerBlockElement(r) {
			c.Set(x, c.H-1-y, r, s)
		}
	}
}

// Spark draws the latest values, from 0 to 1, a column each. NaN is a gap, and shows as a dot;
// zero shows as the lowest bar.
func (c Canvas) Spark(values []float64, ink Ink) {
	// The top eighth stays clear, so that sparks on neighbouring lines do not run together.
	eighth := 0.125 / float64(c.H)
	for x, v := range values[max(len(values)-c.W, 0):] {
		if math.IsNaN(v) {
			c.Set(x, c.H-1, '·', Style{Ink: Rule})
		} else {
			c.Bar(x, max(v*(1-eighth), eighth), Style{Ink: ink})
		}
	}
}

// Gauge fills a fraction of c's first row from the left.
func (c Canvas) Gauge(fraction float64, ink Ink) {
	for x := range c.W {
		if float64(x)+0.5 <= fraction*float64(c.W) {
			c.Set(x, 0, '━', Style{Ink: ink})
		} else {
			c.Set(x, 0, '┈', Style{Ink: Rule})
		}
	}
}
