// Package clean makes the text of a run's records safe to show. A run directory may be someone
// else's, so no text in it reaches a screen as it stands.
package clean

import (
	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

// Text cleans each text in place.
func Text[S ~string](texts ...*S) {
	for _, text := range texts {
		*text = S(textfile.Clean(string(*text)))
	}
}

func keys[V any](m map[string]V) {
	for key, value := range m {
		if clean := textfile.Clean(key); clean != key {
			delete(m, key)
			m[clean] = value
		}
	}
}

// Manifest cleans a manifest.
func Manifest(m *record.Manifest) {
	Text(&m.Cogtui, &m.Name, &m.Method, &m.Theory)
	for i := range m.Columns {
		Text(&m.Columns[i].Name, &m.Columns[i].Label)
	}
	keys(m.Renames)
	for _, names := range m.Renames {
		for i := range names {
			Text(&names[i])
		}
	}
	keys(m.Identity)
	for key, value := range m.Identity {
		m.Identity[key] = textfile.Clean(value)
	}
}

// Status cleans a status.
func Status(s *record.Status) {
	Text(&s.State)
	Text(&s.Message)
	Preview(s.Preview)
	if s.Activity != nil {
		Text(&s.Activity.Doing)
	}
	for i := range s.Doubts {
		Text(&s.Doubts[i])
	}
	for i := range s.Parts {
		Text(&s.Parts[i].Name)
	}
	for i := range s.Levels {
		Text(&s.Levels[i].Name)
	}
	for i := range s.Costs {
		Text(&s.Costs[i].Name)
	}
	for _, c := range s.Chains {
		for _, engines := range [][]record.Engine{c.Engines, c.Moves} {
			for i := range engines {
				Text(&engines[i].Name, &engines[i].Off)
			}
		}
		for i := range c.Troubles {
			Text(&c.Troubles[i].Failure)
		}
	}
}

// Command cleans a command.
func Command(c *record.Command) {
	Text(&c.Verb)
	keys(c.Engines)
	keys(c.Goal)
	for i := range c.Names {
		Text(&c.Names[i])
	}
}

// Event cleans an event.
func Event(e *record.Event) {
	Text(&e.Kind, &e.Message)
	if e.Command != nil {
		Command(e.Command)
	}
}

// Overhaul cleans an overhaul.
func Overhaul(o *record.Overhaul) {
	keys(o.Engines)
	keys(o.Moves)
	keys(o.Rehearsed)
}

// Spectrum cleans a spectrum, and drops theory of the wrong length.
func Spectrum(s *record.Spectrum) {
	keys(s.Theory)
	for name, values := range s.Theory {
		if len(values) != len(s.Ell) {
			delete(s.Theory, name)
		}
	}
	for i := range s.Bands {
		Text(&s.Bands[i].Set, &s.Bands[i].Spectrum)
	}
}

// Preview cleans a preview, if there is one.
func Preview(p *record.Preview) {
	if p == nil {
		return
	}
	Text(&p.Refused)
	for i := range p.Omitted {
		Text(&p.Omitted[i])
	}
}
