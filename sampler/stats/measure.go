package stats

import (
	"fmt"
	"math"
	"strconv"
)

// Measure writes a mean with its standard deviation, such as "67 ± 10" or "(2.101 ± 0.034)e-9".
// The standard deviation keeps two digits. It gives "-" for a mean that does not exist.
func Measure(mean, sd float64) string {
	switch {
	case !finite(mean):
		return "-"
	case !(sd > 0) || !finite(sd):
		return strconv.FormatFloat(mean, 'g', 6, 64)
	}
	digits, power := Round(sd, mean, sd)
	if power != 0 {
		return fmt.Sprintf("(%s ± %s)e%d", digits[0], digits[1], power)
	}
	return digits[0] + " ± " + digits[1]
}

// Round writes values to the decimal place of the second digit of sd, which must be positive. Very
// large or small ones come in units of a common power of ten, which is otherwise 0.
func Round(sd float64, values ...float64) (digits []string, power int) {
	size := sd
	for _, v := range values {
		if finite(v) {
			size = max(size, math.Abs(v))
		}
	}
	if size < 1e-3 || size >= 1e6 {
		power = int(math.Floor(math.Log10(size)))
	}
	unit := math.Pow10(power)
	// From 9.95 on, two digits round up to the next decade.
	places := min(max(1-int(math.Floor(math.Log10(sd/unit/0.995))), 0), 12)
	for _, v := range values {
		if v /= unit; math.Abs(v) < 0.5*math.Pow10(-places) {
			v = 0 // not −0
		}
		digits = append(digits, strconv.FormatFloat(v, 'f', places, 64))
	}
	return digits, power
}
