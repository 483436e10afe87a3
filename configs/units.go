package configs

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"cogtui/configs/textfile"
)

// Duration is a time written as "90s" or "1h30m", or as a number of seconds.
type Duration time.Duration

// MarshalText writes the form that UnmarshalText reads.
func (d Duration) MarshalText() ([]byte, error) { return []byte(time.Duration(d).String()), nil }

// UnmarshalText reads a time that is not negative.
func (d *Duration) UnmarshalText(text []byte) error {
	s := strings.ReplaceAll(string(text), " ", "")
	if seconds, ok := textfile.Float(s); ok {
		s = strconv.FormatFloat(seconds, 'f', -1, 64) + "s"
	}
	v, err := time.ParseDuration(s)
	if err != nil || v < 0 {
		return errors.New(`a time such as "90s", "10m" or "2h", or 0 for no limit`)
	}
	*d = Duration(v)
	return nil
}

// Size is a count of bytes written as "800MB" or "4GB". As in Slurm, the units are powers of 1024.
type Size int64

// MarshalText writes the form that UnmarshalText reads.
func (s Size) MarshalText() ([]byte, error) {
	return []byte(strconv.FormatInt(int64(s>>20), 10) + "MB"), nil
}

// UnmarshalText reads a size to the megabyte. Only 0 may go without a unit.
func (s *Size) UnmarshalText(text []byte) error {
	upper := strings.ToUpper(string(text))
	number := strings.TrimRight(upper, "MGTIB")
	unit := strings.TrimSuffix(strings.TrimSuffix(upper[len(number):], "B"), "I")
	v, ok := textfile.Float(strings.TrimSpace(number))
	megabytes := v * map[string]float64{"M": 1, "G": 1 << 10, "T": 1 << 20}[unit]
	if !ok || v != 0 && !(megabytes >= 1 && megabytes < 1<<40) {
		return errors.New(`a size such as "800MB" or "4GB", or 0 for no limit`)
	}
	*s = Size(megabytes) << 20
	return nil
}
