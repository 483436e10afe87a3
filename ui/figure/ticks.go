package figure

import (
	"math"
	"strconv"
	"strings"
)

// scale is an axis of a panel.
type scale struct {
	label string
	ticks []tick
}

type tick struct {
	at   float64 // as a fraction of the axis
	text string
}

// newScale marks round values, and keeps clear of the ends, where panels touch. A power of ten that
// would make the numbers long moves into the label.
func newScale(label string, lo, hi float64) scale {
	const clearance, most = 0.07, 4
	unit := 1.0
	if size := max(math.Abs(lo), math.Abs(hi)); size < 1e-3 || size >= 1e5 {
		power := int(math.Floor(math.Log10(size)))
		unit, label = math.Pow10(power), label+"$\\ /\\ 10^{"+strconv.Itoa(power)+"}$"
	}
	lo, hi = lo/unit, hi/unit
	from, to := lo+clearance*(hi-lo), hi-clearance*(hi-lo)
	power := int(math.Floor(math.Log10((hi - lo) / 10)))
	s := scale{label: label}
	for _, multiple := range []float64{1, 2, 3, 4, 5, 10, 20, 30, 40, 50} {
		step := multiple * math.Pow10(power)
		first, last := math.Ceil(from/step), math.Floor(to/step)
		if !(last-first < most) {
			continue
		}
		places := -power
		if multiple >= 10 {
			places--
		}
		for k := range int(last-first) + 1 {
			v := (first + float64(k)) * step
			text := strconv.FormatFloat(v, 'f', max(places, 0), 64)
			s.ticks = append(s.ticks, tick{(v - lo) / (hi - lo), strings.Replace(text, "-", "−", 1)})
		}
		break
	}
	return s
}
