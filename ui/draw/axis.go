package draw

import (
	"math"
	"strconv"
	"strings"
)

// Axis is a range of values. Its zero value is empty, and grows with Cover.
type Axis struct {
	Min, Max float64
	Log      bool
	Whole    bool // its ticks are whole numbers

	covers bool
}

// Between is the linear axis from lo to hi.
func Between(lo, hi float64) Axis { return Axis{Min: lo, Max: hi, covers: true} }

// Cover widens the axis to hold the values that it can show.
func (a *Axis) Cover(values ...float64) {
	for _, v := range values {
		switch {
		case math.IsNaN(v) || math.IsInf(v, 0) || a.Log && v <= 0:
		case !a.covers:
			a.Min, a.Max, a.covers = v, v, true
		default:
			a.Min, a.Max = min(a.Min, v), max(a.Max, v)
		}
	}
}

// opened gives an empty or single-valued axis some length.
func (a Axis) opened() Axis {
	switch {
	case a.Max-a.Min > 1e-12*math.Abs(a.Max):
	case a.Log && a.Min > 0:
		a.Min, a.Max = a.Min/2, a.Max*2
	case a.Log:
		a.Min, a.Max = 0.1, 1
	case a.Whole || a.Min == 0:
		a.Max = a.Min + 1
	default:
		a.Min, a.Max = a.Min-math.Abs(a.Min)/10, a.Max+math.Abs(a.Max)/10
	}
	return a
}

// fraction is how far along the axis v lies.
func (a Axis) fraction(v float64) float64 {
	if a.Log {
		return math.Log(v/a.Min) / math.Log(a.Max/a.Min)
	}
	return (v - a.Min) / (a.Max - a.Min)
}

type tick struct {
	value float64
	label string
}

// ticks are about n round values on the axis.
func (a Axis) ticks(n int) []tick {
	n = max(n, 2)
	var ticks []tick
	if a.Log {
		lo, hi := int(math.Ceil(math.Log10(a.Min)-1e-9)), int(math.Floor(math.Log10(a.Max)+1e-9))
		for e := hi; e >= lo; e -= (hi-lo)/n + 1 {
			label := "1e" + strconv.Itoa(e)
			if e >= -2 && e <= 3 {
				label = strconv.FormatFloat(math.Pow10(e), 'f', -1, 64)
			}
			ticks = append(ticks, tick{math.Pow10(e), label})
		}
		if len(ticks) > 1 {
			return ticks
		}
		ticks = nil
	}
	rough := (a.Max - a.Min) / (float64(n) + 0.5)
	if !(rough > 0) || math.IsInf(rough, 0) {
		return nil
	}
	step := math.Pow10(int(math.Floor(math.Log10(rough))))
	for _, m := range []float64{1, 2, 5, 10} {
		if m*step >= rough*0.8 {
			step *= m
			break
		}
	}
	if a.Whole {
		step = max(step, 1)
	}
	first := math.Ceil(a.Min/step - 1e-9)
	for i := 0.0; i < float64(2*n+2) && (first+i)*step <= a.Max+step*1e-9; i++ {
		v := (first + i) * step
		ticks = append(ticks, tick{v, tickLabel(v, step)})
	}
	return ticks
}

func tickLabel(v, step float64) string {
	decimals := -int(math.Floor(math.Log10(step) + 1e-9))
	switch {
	case v == 0:
		return "0"
	case step >= 1e4 && math.Abs(v) < 1e7:
		return strconv.FormatFloat(v/1e3, 'f', 0, 64) + "k"
	case math.Abs(v) >= 1e6 || math.Abs(v) < 1e-4:
		digits := max(int(math.Floor(math.Log10(math.Abs(v))+1e-9))+decimals, 0)
		return Exponent(v, digits)
	}
	return strconv.FormatFloat(v, 'f', max(decimals, 0), 64)
}

// Exponent is v in the shortest e notation with the given number of decimals, as 2.1e-9.
func Exponent(v float64, decimals int) string {
	return strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(strconv.FormatFloat(v, 'e', decimals, 64))
}
