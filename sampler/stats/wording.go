package stats

import (
	"fmt"
	"regexp"
	"strings"
)

// mentioned matches a parameter's name in a message in the making. A snapshot's text holds no
// control characters, so nothing else can look like one.
var mentioned = regexp.MustCompile("\x02[^\x03]*\x03")

// mention marks a parameter's name, so that a screen can put its label there.
func mention(name string) string { return "\x02" + name + "\x03" }

// mentionAll lists the first few of some parameters.
func mentionAll(names []string) string {
	const most = 5
	var words []string
	for _, name := range names[:min(len(names), most)] {
		words = append(words, mention(name))
	}
	if len(names) > most {
		words[most-1] = fmt.Sprintf("%d more", len(names)-most+1)
	}
	last := len(words) - 1
	if last == 0 {
		return words[0]
	}
	return strings.Join(words[:last], ", ") + " and " + words[last]
}

// Worded returns the message with each parameter called what label makes of its name.
func (f Finding) Worded(label func(name string) string) string {
	if f.marked == "" {
		return f.Message
	}
	return mentioned.ReplaceAllStringFunc(f.marked, func(name string) string { return label(strings.Trim(name, "\x02\x03")) })
}

// finish puts the plain names in a message, and keeps the marked one aside. A parameter that is
// the subject is also the evidence.
func (f *Finding) finish() {
	if f.Param == "" && f.Kind != Engine && f.Kind != Doubt {
		f.Param = f.Subject
	}
	f.marked = f.Message
	f.Message = f.Worded(func(name string) string { return name })
}
