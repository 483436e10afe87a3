package main

import (
	"strings"
	"unicode"
)

// shellQuote returns text as one word of a POSIX shell.
func shellQuote(text string) string {
	special := func(r rune) bool { return !isPlain(r) && !strings.ContainsRune("/=:,+@", r) }
	if text != "" && !strings.ContainsFunc(text, special) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func shellLine(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = shellQuote(word)
	}
	return strings.Join(quoted, " ")
}

// fileName makes a run's name fit to name a folder or a job.
func fileName(name string) string {
	name = strings.Trim(strings.Join(strings.FieldsFunc(name, func(r rune) bool { return !isPlain(r) }), "-"), ".-")
	if name == "" {
		return "run"
	}
	return name
}

func isPlain(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("._-", r)
}
