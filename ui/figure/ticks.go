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
	mark  *float64 // where a reference model lies, as a fraction of the axis
}

type tick struct {
	at   float64 // as a fraction of the axis
	text string
}

// newScale keeps its ticks clear of the ends, where panels touch.
func newScale(label string, lo, hi float64) scale {
	return roundScale(label, lo, hi, 0.07, 4, []float64{1, 2, 3, 4, 5, 10, 20, 30, 40, 50})
}

// newLoneScale is for a panel by itself, which has room for more.
func newLoneScale(label string, lo, hi float64) scale {
	return roundScale(label, lo, hi, -1e-9, 7, []float64{1, 2, 5, 10, 20, 50})
}

// roundScale marks at most so many values, at the least of some multiples of a power of ten. A power
// that would make the numbers long moves into the label.
func roundScale(label string, lo, hi, clearance, most float64, multiples []float64) scale {
	unit := 1.0
	if size := max(math.Abs(lo), math.Abs(hi)); size < 1e-3 || size >= 1e5 {
		power := int(math.Floor(math.Log10(size)))
		unit, label = math.Pow10(power), label+"$\\ /\\ 10^{"+strconv.Itoa(power)+"}$"
	}
	lo, hi = lo/unit, hi/unit
	from, to := lo+clearance*(hi-lo), hi-clearance*(hi-lo)
	power := int(math.Floor(math.Log10((hi - lo) / 10)))
	s := scale{label: label}
	for _, multiple := range multiples {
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
