package format

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/tail"
)

// cosmoSIS is known by a first line of section--name columns. Lines of #key=value follow it, and
// then copies of the run's .ini files behind "##".
type cosmoSIS struct{}

var (
	cosmoSISName    = regexp.MustCompile(`^[A-Za-z][\w.-]*\w--\w`)
	cosmoSISSetting = regexp.MustCompile(`^"?#\s*(\w+)\s*=\s*([^\s,;"]*)`)
	cosmoSISFinal   = regexp.MustCompile(`^"?#\s*(nsample|log_z|log_z_error)\s*=\s*([^\s,;"]*)`)
)

func cosmoSISHeader(h head) []string {
	for _, line := range h.above {
		names := strings.FieldsFunc(textfile.Clean(line), func(r rune) bool { return strings.ContainsRune(`#,;|" `, r) })
		if len(names) > 1 && slices.ContainsFunc(names, cosmoSISName.MatchString) && !strings.Contains(line, "=") && (len(names) == h.width() || line == h.above[0]) {
			return names
		}
	}
	return nil
}

func (cosmoSIS) recognises(d *Description) bool { return cosmoSISHeader(d.head) != nil }

func (cosmoSIS) describe(d *Description) error {
	header, settings := cosmoSISHeader(d.head), map[string]string{}
	for _, line := range d.head.above {
		if m := cosmoSISSetting.FindStringSubmatch(line); m != nil {
			settings[m[1]] = textfile.Clean(m[2])
		}
	}
	d.Sampler = "CosmoSIS"
	if err := d.layOut(header, cosmoSISName.MatchString); err != nil {
		return err
	}
	capitals := func(name string) bool { return name != strings.ToLower(name) }
	varied, err := strconv.Atoi(settings["n_varied"])
	for j := range d.Columns {
		c := &d.Columns[j]
		// Extra outputs follow the varied parameters, and used to be in capitals.
		c.Derived = err == nil && j >= varied || err != nil && capitals(c.Name) && !capitals(d.Columns[0].Name)
		c.Label = cosmoSISLabels[strings.TrimPrefix(strings.ToLower(c.Name), "cosmological_parameters--")]
	}
	d.readCosmoSISValues()
	d.Layout.Remark, d.conclude = cosmoSISFinal, concludeCosmoSIS
	weighted := len(d.Layout.Weights)+len(d.Layout.LogWeights) > 0
	switch name := settings["sampler"]; name {
	case "multinest", "polychord", "dynesty", "nautilus":
		if d.Kind = Nested; !weighted {
			return textfile.Errorf(d.head.path, 1, "the samples of %s need a column weight or log_weight, and there is none", name)
		}
	case "pmc", "poco", "pocomc":
		d.Kind = Uncorrelated
	case "importance":
		if len(d.Layout.Weights)+len(d.Layout.LogWeights) > 1 {
			d.Kind = Uncorrelated // what it reweighted had weights already
		}
	case "emcee", "zeus", "kombine":
		d.ensemble = name
	case "grid", "snake", "star", "list", "apriori", "latin_hypercube", "fisher", "test", "maxlike", "pmaxlike", "minuit", "gridmax":
		return textfile.Errorf(d.head.path, 0, "CosmoSIS's %s sampler wrote this, and its rows are not samples of the posterior", name)
	}
	if walkers, _ := strconv.Atoi(settings["walkers"]); d.Kind == MCMC && walkers <= textfile.MaxChains {
		d.Layout.Walkers = walkers
	}
	return d.sameHeaders(header, cosmoSISHeader)
}

// readCosmoSISValues takes limits from the copy of values.ini, whose lines are name = min start max.
func (d *Description) readCosmoSISValues() {
	section := ""
	for _, line := range d.head.above[slices.Index(d.head.above, "## START_OF_VALUES_INI")+1:] {
		line = strings.ToLower(strings.TrimLeft(line, "# "))
		if line == "end_of_values_ini" {
			return
		} else if strings.HasPrefix(line, "[") {
			section = strings.Trim(line, "[] ")
		}
		name, value, _ := strings.Cut(line, "=")
		value, _, _ = strings.Cut(value, ";")
		if limits, err := textfile.Floats(nil, value); err == nil && len(limits) == 3 {
			if c := d.column(section + "--" + strings.TrimSpace(name)); c != nil {
				c.Min, c.Max = limitAt(limits[0]), limitAt(limits[2])
			}
		}
	}
}

// concludeCosmoSIS reads the last lines. Some samplers write all their points anew as they go, and
// then only the last nsample rows are the result.
func concludeCosmoSIS(d *Description, remarks map[string]tail.Remark, rows int) Conclusion {
	var c Conclusion
	if n, err := strconv.Atoi(remarks["nsample"].Value); err == nil && n > 0 && d.Kind != MCMC {
		c.Superseded = max(rows-n, 0)
	}
	if c.Evidence = evidenceOf(remarks["log_z"].Value, remarks["log_z_error"].Value); d.Kind == Nested && len(remarks) == 0 {
		c.Note = "the file lacks the #nsample and #log_z lines with which CosmoSIS ends nested sampling, so the run may be unfinished"
	}
	return c
}

func evidenceOf(value, uncertainty string) *record.Evidence {
	v, known := textfile.Float(value)
	e, _ := textfile.Float(uncertainty)
	if !known || limitAt(v+e) == nil {
		return nil
	}
	return &record.Evidence{Value: v, Error: e}
}

// cosmoSISLabels has the usual names of the section cosmological_parameters, in which omega_b is Ω_b.
var cosmoSISLabels = map[string]string{
	"omega_m": `\Omega_\mathrm{m}`, "omega_b": `\Omega_\mathrm{b}`, "omega_c": `\Omega_\mathrm{c}`, "omega_k": `\Omega_k`,
	"omega_lambda": `\Omega_\Lambda`, "ombh2": `\Omega_\mathrm{b} h^2`, "omch2": `\Omega_\mathrm{c} h^2`,
	"ommh2": `\Omega_\mathrm{m} h^2`, "omnuh2": `\Omega_\nu h^2`, "h0": "h", "hubble": "H_0", "sigma_8": `\sigma_8`,
	"sigma8_input": `\sigma_8`, "s_8": "S_8", "n_s": `n_\mathrm{s}`, "a_s": `A_\mathrm{s}`, "tau": `\tau`, "w": "w", "wa": "w_a",
	"mnu": `\sum m_\nu`, "nnu": `N_\mathrm{eff}`,
}
