// Package cli is what all commands share: the version, usage errors, and text fit for a terminal.
package cli

import (
	"fmt"
	"runtime/debug"
	"strings"
	"unicode"

	"github.com/charmbracelet/x/ansi"
)

// version is set by the linker in a release.
var version string

// Version returns the release, or "development".
func Version() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return strings.TrimPrefix(info.Main.Version, "v")
	}
	return "development"
}

// UsageError is a mistake on the command line.
type UsageError struct{ error }

func (e UsageError) Unwrap() error { return e.error }

// Usagef returns a UsageError.
func Usagef(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }

// Guard calls f and turns a panic into an error. Every goroutine of a command runs under it.
func Guard(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error in version %s: %v", Version(), cause)
		}
	}()
	return f()
}

// Printable keeps text from files and workers from steering the terminal. Lines and tabs stay.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r == '\n' || r == '\t' || unicode.IsGraphic(r) {
			return r
		}
		return -1
	}, ansi.Strip(strings.ToValidUTF8(text, "?")))
}

// Counted returns "1 chain" or "2 chains".
func Counted(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprintf("%d %s", n, thing)
}
