package ui

import (
	"slices"
	"strings"
	"testing"

	"cogtui/sampler/record"
)

func TestHelpListsEveryKey(t *testing.T) {
	// The manual writes some keys together, or as they are engraved.
	spelt := strings.NewReplacer("shift-←→", "shift+left shift+right", "←→", "left right", "↑↓", "up down", "1-9", "1 2 3 4 5 6 7 8 9",
		"0-9", "0", "pgdn", "pgdown", "shift-", "shift+", "ctrl-", "ctrl+")
	d := open(t, healthy(2, 60, 30), 200, 60, Options{Demo: true})
	screen := d.keys("?").text()
	d.keys("esc")
	var listed []string
	for _, entry := range manual {
		if entry[1] == "Read" {
			break
		}
		if listed = append(listed, strings.Fields(spelt.Replace(entry[0]))...); !strings.Contains(screen, entry[1]) {
			t.Errorf("the help does not show %q", entry[1])
		}
	}
	d.options.Demo = false
	check := func(keys string) {
		bound := slices.Concat(d.keys(keys).viewKeys(), terminalKeys())
		if d.mode != nil {
			bound = d.mode.actions
		}
		for _, a := range bound {
			for _, k := range a.Keys() {
				if !slices.Contains(listed, strings.Replace(k, " ", "space", 1)) {
					t.Errorf("after %q, the help leaves out %q", keys, k)
				}
			}
		}
	}
	for _, screen := range screens {
		check(screen.keys)
	}
	check("esc right r")
	d.keys("y").hasSent(record.Command{Verb: record.Restart, Chain: 1})
}
