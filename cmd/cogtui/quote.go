package main

import (
	"strings"
	"unicode"

	"cogtui/configs/textfile"
)

// shellLine returns words as one command of a POSIX shell.
func shellLine(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = textfile.ShellWord(word)
	}
	return strings.Join(quoted, " ")
}

// fileName makes a run's name fit to name a folder or a job.
func fileName(name string) string {
	unfit := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("._-", r)
	}
	name = strings.Trim(strings.Join(strings.FieldsFunc(name, unfit), "-"), ".-")
	if name == "" {
		return "run"
	}
	return name
}
