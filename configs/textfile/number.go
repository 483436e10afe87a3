package textfile

import (
	"fmt"
	"strconv"
	"strings"
)

// Float parses a whole field as a decimal number, correctly rounded. Beyond the usual forms it
// takes Fortran's 1.0D+03, 1.0Q+03 and 0.1-100. NaN and Inf parse, so check for them where they
// make no sense.
func Float[T string | []byte](field T) (float64, bool) {
	v, n := leadingFloat(field)
	return v, n > 0 && n == len(field)
}

// Floats appends to dst the numbers of a line, separated by spaces or tabs. The error names the
// first field that is not a number.
func Floats[T string | []byte](dst []float64, line T) ([]float64, error) {
	for i, column := 0, 1; ; column++ {
		for i < len(line) && isSpace(line[i]) {
			i++
		}
		if i == len(line) {
			return dst, nil
		}
		v, n := leadingFloat(line[i:])
		end := i + n
		if n == 0 || end < len(line) && !isSpace(line[end]) {
			for end < len(line) && !isSpace(line[end]) {
				end++
			}
			return dst, fmt.Errorf("column %d is %s, which is not a number", column, Quote(string(line[i:end])))
		}
		dst, i = append(dst, v), end
	}
}

func isSpace(c byte) bool { return c == ' ' || c >= '\t' && c <= '\r' }
func isDigit(c byte) bool { return c-'0' <= 9 }

// leadingFloat parses the number at the start of s and returns its length, or 0 if there is none.
func leadingFloat[T string | []byte](s T) (float64, int) {
	i, negative := 0, false
	if len(s) > 0 && (s[0] == '-' || s[0] == '+') {
		i, negative = 1, s[0] == '-'
	}
	var mantissa uint64
	first := i
	for ; i < len(s) && isDigit(s[i]); i++ {
		mantissa = mantissa*10 + uint64(s[i]-'0')
	}
	digits, power, point := i-first, 0, false
	if i < len(s) && s[i] == '.' {
		point = true
		i++
		for first = i; i < len(s) && isDigit(s[i]); i++ {
			mantissa = mantissa*10 + uint64(s[i]-'0')
		}
		digits, power = digits+i-first, first-i
	}
	if digits == 0 {
		return leadingWord(s)
	}
	exponent, n := leadingExponent(s[i:], point)
	power += exponent
	// A mantissa below 2⁵³ and a power of ten up to 22 are both exact, so one rounding is made.
	if digits <= 19 && mantissa < 1<<53 && power >= -22 && power <= 22 {
		v := float64(mantissa)
		if power < 0 {
			v /= powersOfTen[-power]
		} else {
			v *= powersOfTen[power]
		}
		if negative {
			v = -v
		}
		return v, i + n
	}
	var buffer [48]byte
	usual := strconv.AppendInt(append(append(buffer[:0], s[:i]...), 'e'), int64(exponent), 10)
	v, err := strconv.ParseFloat(string(usual), 64)
	if err != nil {
		return 0, 0
	}
	return v, i + n
}

var powersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// leadingExponent parses an exponent and returns its length, or 0 if there is none. Fortran leaves
// out the letter only before exactly three digits, in a number with a decimal point.
func leadingExponent[T string | []byte](s T, point bool) (exponent, length int) {
	i, sign := 0, 1
	lettered := len(s) > 0 && (s[0]|0x20 == 'e' || s[0]|0x20 == 'd' || s[0]|0x20 == 'q')
	if lettered {
		i++
	}
	if i < len(s) && (s[i] == '-' || s[i] == '+') {
		if s[i] == '-' {
			sign = -1
		}
		i++
	}
	first := i
	for ; i < len(s) && isDigit(s[i]); i++ {
		exponent = min(exponent*10+int(s[i]-'0'), 1e8)
	}
	if i == first || !lettered && (!point || i-first != 3 || exponent < 100) {
		return 0, 0
	}
	return sign * exponent, i
}

// leadingWord parses NaN and the infinities.
func leadingWord[T string | []byte](s T) (float64, int) {
	n := 0
	for n < len(s) && n < len("+infinity") && !isSpace(s[n]) {
		n++
	}
	word := strings.ToLower(string(s[:n]))
	if word == "-nan" { // as C prints it
		word = "nan"
	}
	v, err := strconv.ParseFloat(word, 64)
	if err != nil {
		return 0, 0
	}
	return v, n
}
