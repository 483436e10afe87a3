package rundir

import (
	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

// A run directory may be someone else's, so no text in it reaches a screen as it stands.

func cleanText[S ~string](texts ...*S) {
	for _, text := range texts {
		*text = S(textfile.Clean(string(*text)))
	}
}

func cleanKeys[V any](m map[string]V) {
	for key, value := range m {
		if clean := textfile.Clean(key); clean != key {
			delete(m, key)
			m[clean] = value
		}
	}
}

func cleanManifest(m *record.Manifest) {
	cleanText(&m.Cogtui, &m.Name, &m.Method, &m.Theory)
	for i := range m.Columns {
		cleanText(&m.Columns[i].Name, &m.Columns[i].Label)
	}
	cleanKeys(m.Renames)
	for _, names := range m.Renames {
		for i := range names {
			cleanText(&names[i])
		}
	}
	cleanKeys(m.Identity)
	for key, value := range m.Identity {
		m.Identity[key] = textfile.Clean(value)
	}
}

func cleanStatus(s *record.Status) {
	cleanText(&s.State)
	cleanText(&s.Message)
	cleanPreview(s.Preview)
	if s.Activity != nil {
		cleanText(&s.Activity.Doing)
	}
	for i := range s.Doubts {
		cleanText(&s.Doubts[i])
	}
	for i := range s.Parts {
		cleanText(&s.Parts[i].Name)
	}
	for i := range s.Costs {
		cleanText(&s.Costs[i].Name)
	}
	for _, c := range s.Chains {
		for _, engines := range [][]record.Engine{c.Engines, c.Moves} {
			for i := range engines {
				cleanText(&engines[i].Name, &engines[i].Off)
			}
		}
		for i := range c.Troubles {
			cleanText(&c.Troubles[i].Failure)
		}
	}
}

func cleanCommand(c *record.Command) {
	cleanText(&c.Verb)
	cleanKeys(c.Engines)
	for i := range c.Names {
		cleanText(&c.Names[i])
	}
}

func cleanEvent(e *record.Event) {
	cleanText(&e.Kind, &e.Message)
	if e.Command != nil {
		cleanCommand(e.Command)
	}
}

func cleanOverhaul(o *record.Overhaul) {
	cleanKeys(o.Engines)
	cleanKeys(o.Moves)
	cleanKeys(o.Rehearsed)
}

func cleanSpectrum(s *record.Spectrum) {
	cleanKeys(s.Theory)
	for name, values := range s.Theory {
		if len(values) != len(s.Ell) {
			delete(s.Theory, name)
		}
	}
	for i := range s.Bands {
		cleanText(&s.Bands[i].Set, &s.Bands[i].Spectrum)
	}
}
