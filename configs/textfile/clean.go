package textfile

import (
	"regexp"
	"strings"
	"unicode"
)

// escapes matches a terminal's control sequences: CSI, and the strings that start with OSC, DCS,
// SOS, PM or APC.
var escapes = regexp.MustCompile(`\x1b\[[0-?]*[ -/]*[@-~]|\x1b[\]PX^_][^\x07\x1b\n]*(?:\x07|\x1b\\)`)

// Clean makes untrusted text safe to show on one line of a terminal. It drops escape sequences and
// the characters that reorder or hide text, turns tabs and line endings into spaces, and puts "?"
// for any other control character.
func Clean(s string) string {
	if strings.IndexByte(s, 0x1b) >= 0 {
		s = escapes.ReplaceAllString(s, "")
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r >= ' ' && r <= '~':
			return r
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r):
			return '?'
		case unicode.Is(unicode.Cf, r):
			return -1
		}
		return r
	}, s)
}

// Quote returns the start of untrusted text, cleaned and in quotes, for an error message.
func Quote(s string) string {
	const most = 60
	if len(s) > most {
		s = strings.ToValidUTF8(s[:most], "") + "..."
	}
	return `"` + Clean(s) + `"`
}

// ShellWord returns text as one word of a POSIX shell, in quotes only if it needs them.
func ShellWord(text string) string {
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("._-/=:,+@", r)
	}
	if text != "" && !strings.ContainsFunc(text, special) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
