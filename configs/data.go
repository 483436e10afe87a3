package configs

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"cogtui/configs/textfile"
)

func (c *Config) checkData() error {
	switch spectra := c.Backend.Kind == KindCAMB || c.Backend.Kind == KindEmulator; {
	case spectra && len(c.Data) == 0:
		return c.Errorf("data", `there is no [[data]]; add some, extend a preset as in extends = "paper1", or set backend.command to a likelihood of your own`)
	case !spectra && len(c.Data) > 0:
		return c.Errorf("data", "a %s backend computes its own likelihood and would ignore [[data]]; remove it, or set data = []", c.Backend.Kind)
	}
	var names []string
	for i := range c.Data {
		d, key := &c.Data[i], fmt.Sprintf("data.%d", i+1)
		if err := c.checkSet(key, d); err != nil {
			return err
		}
		d.Path, d.LowEll = c.beside(key+".path", d.Path), c.beside(key+".low_ell", d.LowEll)
		if d.Name == "" && (d.Kind == Table || d.Kind == BandPowers) {
			d.Name = filepath.Base(d.Path)
		}
		d.Name = textfile.Clean(cmp.Or(d.Name, d.Kind))
		for slices.Contains(names, d.Name) {
			d.Name = fmt.Sprintf("%s (%d)", d.Name, i+1)
		}
		names = append(names, d.Name)
	}
	return nil
}

func (c *Config) checkSet(key string, d *Data) error {
	if err := c.require(
		oneOf(key+".kind", d.Kind, CosmicVariance, WMAP1, Table, BandPowers, PlikLite),
		rule{key + ".lmin", d.Lmin, d.Lmin >= 0 && d.Lmin <= maxEll, "from 0 to 20000"},
		rule{key + ".lmax", d.Lmax, d.Lmax == 0 || d.Lmax >= max(d.Lmin, 2) && d.Lmax <= maxEll, "from lmin to 20000"},
		rule{key + ".window_lmax", d.WindowLmax, d.WindowLmax >= 0 && d.WindowLmax <= maxEll, "at most 20000"},
	); err != nil {
		return err
	}
	owners := map[string]string{"columns": Table, "spectrum": Table, "window_lmax": BandPowers, "spectra": PlikLite, "low_ell": PlikLite, "model": CosmicVariance}
	for _, name := range c.source.nearest(key).keys {
		if owner := owners[name]; owner != "" && owner != d.Kind {
			return c.Errorf(key+"."+name, "%s.%s is for %s data, and this is %s", key, name, owner, d.Kind)
		}
	}
	var rules []rule
	switch d.Kind {
	case CosmicVariance:
		if d.Path == "" && (len(d.Model) == 0 || d.Lmax == 0) {
			return c.Errorf(key, "%s needs lmax and a [data.model] of parameters to simulate, or else the path of a saved spectrum", key)
		}
		for _, name := range slices.Sorted(maps.Keys(d.Model)) {
			rules = append(rules, nameRule(key+".model", name), rule{key + ".model." + name, d.Model[name], finite(d.Model[name]), "finite"})
		}
		return c.require(rules...)
	case Table:
		d.Spectrum = cmp.Or(d.Spectrum, "TT")
		rules = append(rules, oneOf(key+".spectrum", d.Spectrum, "TT", "TE", "EE", "BB"))
		for i, column := range d.Columns {
			d.Columns[i] = cmp.Or(column, "-")
			rules = append(rules, oneOf(fmt.Sprintf("%s.columns.%d", key, i+1), d.Columns[i], "-", "ell", "ell_min", "ell_max", "value", "sigma"))
		}
	case BandPowers:
		d.WindowLmax = cmp.Or(d.WindowLmax, 2100)
	case PlikLite:
		if len(d.Spectra) == 0 {
			d.Spectra = []string{"TT", "TE", "EE"}
		}
		for i, spectrum := range d.Spectra {
			rules = append(rules, oneOf(fmt.Sprintf("%s.spectra.%d", key, i+1), spectrum, "TT", "TE", "EE"))
		}
	}
	if d.Path == "" {
		return c.Errorf(key, "%s has no path", key)
	}
	return c.require(rules...)
}

// beside makes a data file's path absolute if the file is beside the config.
func (c *Config) beside(key, path string) string {
	// A preset by itself has no folder.
	if path == "" || c.source.dir == "" && c.source.nearest(key).dir == "" {
		return path
	}
	found := c.path(key, path)
	if _, err := os.Stat(found); err == nil || path[0] == '~' {
		return found
	}
	return path
}
