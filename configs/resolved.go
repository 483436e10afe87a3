package configs

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"cogtui/sampler"
)

// Resolved returns the config as TOML with every default written out, so that it loads as the same
// run from any folder and in any later release.
func (c *Config) Resolved() []byte {
	var out bytes.Buffer
	write := func(header string, v any) {
		out.WriteString(header)
		// Only a type that TOML lacks can fail, and a Config holds none.
		_ = toml.NewEncoder(&out).Encode(v)
	}
	write("# The config of this run, with every default written out.\n", c)

	type settings struct {
		Covmat string `toml:"covmat,omitempty"`
		sampler.Settings
	}
	write("\n", map[string]settings{"sampler": {c.Covmat, c.Sampler}})

	header := func(table, name string) string {
		if strings.Contains(name, ".") || strings.ContainsFunc(name, func(r rune) bool { return r > '~' }) {
			name = "'" + name + "'"
		}
		return fmt.Sprintf("\n[%s.%s]\n", table, name)
	}
	for _, p := range c.Params {
		if p.Fixed != nil {
			write(header("params", p.Name), map[string]float64{"fixed": *p.Fixed})
		} else {
			write(header("params", p.Name), p)
		}
	}
	for _, d := range c.Derived {
		write(header("derived", d.Name), d)
	}
	return out.Bytes()
}
