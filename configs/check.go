package configs

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"time"

	"cogtui/configs/textfile"
	"cogtui/sampler"
)

// maxEll bounds every key that is a multipole.
const maxEll = 20000

// fill decodes the tree over the defaults, and checks the result.
func (c *Config) fill() error {
	c.Chains = min(max(runtime.GOMAXPROCS(0), 2), 8)
	// Two runs that silently shared a seed would look like independent evidence.
	c.Seed = 1 + rand.Uint64N(1e9)
	c.Control = "owner"
	c.Stop.ESS = 1000
	c.Tapes = 150 << 20 // some 1,500 calls of Planck's, which is more than a later run takes
	c.Backend = Backend{Kind: KindCAMB, Threads: 1, Timeout: Duration(10 * time.Minute)}
	if backend := c.source.child("backend"); backend.child("command") != nil {
		c.Backend.Kind = KindCommand
	} else if backend.child("file") != nil {
		c.Backend.Kind = KindCobaya
	}
	tables := []string{"sampler", "params", "derived"}
	if err := decode(c.source.without(tables...), "", c, append(tables, "extends")...); err != nil {
		return err
	}
	for _, step := range []func() error{c.checkRun, c.fillSampler, c.checkBackend, c.checkData, c.fillParams, c.fillDerived} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// rule is one condition on a key.
type rule struct {
	key   string
	value any
	ok    bool
	want  string
}

func (c *Config) require(rules ...rule) error {
	for _, r := range rules {
		if r.ok {
			continue
		}
		if text, ok := r.value.(string); ok {
			r.value = textfile.Quote(text)
		}
		return c.Errorf(r.key, "%s is %v; it must be %s", r.key, r.value, r.want)
	}
	return nil
}

// oneOf is the rule that a key has one of a few values.
func oneOf(key, value string, known ...string) rule {
	want := strings.Join(known[:len(known)-1], ", ") + " or " + known[len(known)-1]
	if near := textfile.Nearest(value, known); near != "" {
		want += "; did you mean " + near + "?"
	}
	return rule{key, value, slices.Contains(known, value), want}
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// path makes a key's path absolute, starting from the folder of the file that set it.
func (c *Config) path(key, path string) string {
	if path == "" {
		return ""
	}
	return absolute(cmp.Or(c.source.nearest(key).dir, c.Dir), path)
}

func (c *Config) checkRun() error {
	c.DataDir = c.path("data_dir", c.DataDir)
	for i, path := range c.From {
		c.From[i] = c.path("from", path)
	}
	if strings.Trim(c.Name, ".") == "" {
		c.Name = "run"
	}
	const off = "positive, or 0 to switch the rule off"
	return c.require(
		rule{"name", c.Name, c.Name == textfile.Clean(c.Name) && !strings.Contains(c.Name, "/"), "fit to be a folder's name"},
		rule{"chains", c.Chains, c.Chains >= 1 && c.Chains <= textfile.MaxChains, "from 1 to 1024"},
		rule{"from", "", !slices.Contains(c.From, ""), "a list of runs"},
		oneOf("control", c.Control, "owner", "group"),
		rule{"stop.accepted", c.Stop.Accepted, c.Stop.Accepted >= 0, off},
		rule{"stop.ess", c.Stop.ESS, c.Stop.ESS >= 0 && finite(c.Stop.ESS), off},
		rule{"stop.r_minus_1", c.Stop.RMinus1, c.Stop.RMinus1 >= 0 && finite(c.Stop.RMinus1), off},
		rule{"stop.preview", c.Stop.Preview, c.Stop.Preview == 0 || c.Stop.Preview >= 0.02 && c.Stop.Preview <= 0.5, "a bound in σ from 0.02 to 0.5, or 0 for off"},
		rule{"stop.slow_calls", c.Stop.SlowCalls, c.Stop.SlowCalls >= 0, off},
	)
}

func (c *Config) fillSampler() error {
	table := cmp.Or(c.source.child("sampler"), newTable(c.source.origin))
	method := "cog"
	if err := cmp.Or(decode(table.child("method"), "sampler.method", &method), decode(table.child("covmat"), "sampler.covmat", &c.Covmat)); err != nil {
		return err
	}
	c.Covmat = c.path("sampler.covmat", c.Covmat)
	c.Sampler = sampler.Defaults(method)
	if err := decode(table.without("covmat"), "sampler", &c.Sampler, "covmat"); err != nil {
		return err
	}
	err := c.Sampler.Check()
	setting, ok := errors.AsType[*sampler.SettingError](err)
	if !ok {
		return err
	}
	hint := ""
	if group, name, ok := strings.Cut(setting.Key, "."); ok {
		known := map[string][]string{"engines": sampler.EngineNames(method), "moves": sampler.MoveNames()}[group]
		if near := textfile.Nearest(name, known); near != "" && near != name {
			hint = "; did you mean " + near + "?"
		}
	}
	return c.Errorf("sampler."+setting.Key, "%s%s", textfile.Clean(err.Error()), hint)
}

func (c *Config) checkBackend() error {
	b := &c.Backend
	b.File, b.PackagesPath = c.path("backend.file", b.File), c.path("backend.packages_path", b.PackagesPath)
	if strings.Contains(b.Python, "/") {
		b.Python = c.path("backend.python", b.Python)
	}
	switch b.Dir = c.path("backend.dir", b.Dir); {
	case b.Dir != "":
	case b.Kind == KindCommand && !strings.HasPrefix(c.source.nearest("backend.command").where, "--set"):
		b.Dir = c.path("backend.command", ".")
	case b.Kind == KindCommand || b.Kind == KindCobaya || len(b.Launcher) > 0:
		b.Dir = c.Dir
	}
	if err := c.require(
		oneOf("backend.kind", b.Kind, KindCAMB, KindEmulator, KindCobaya, KindCommand),
		rule{"backend.threads", b.Threads, b.Threads >= 1 && b.Threads <= 1024, "from 1 to 1024"},
		rule{"backend.fast_cost", b.FastCost, b.FastCost >= 0 && b.FastCost <= 1, "from 0 to 1, as a fraction of a slow call"},
		rule{"backend.lmax", b.Lmax, b.Lmax >= 0 && b.Lmax <= maxEll, "at most 20000"},
		rule{"backend.launcher", b.Launcher, len(b.Launcher) == 0 || b.Launcher[0] != "", "a program and its arguments"},
	); err != nil {
		return err
	}
	switch {
	case b.Kind == KindCommand && (len(b.Command) == 0 || b.Command[0] == ""):
		return c.Errorf("backend.command", `backend.command is missing; give the program and its arguments, as in ["python3", "mine.py"]`)
	case b.Kind == KindCobaya && b.File == "":
		return c.Errorf("backend.file", "backend.file is missing; give the path of Cobaya's input file")
	case b.Kind != KindCommand && len(b.Command) > 0 && strings.HasPrefix(c.source.nearest("backend.kind").where, presetPlace):
		// The user never chose this kind. Beside one that they did choose, the command lies idle.
		return c.Errorf("backend.command", `backend.command is set, but backend.kind is %q; make that "command"`, b.Kind)
	case b.Kind != KindCobaya && b.File != "":
		return c.Errorf("backend.file", `backend.file is set, but backend.kind is %q; make that "cobaya"`, b.Kind)
	case b.Kind != KindCobaya && b.Fast != nil:
		return c.Errorf("backend.fast", "backend.fast is for Cobaya files; here, set fast = true in each [params.NAME]")
	case b.Kind != KindCobaya && b.Replay != nil:
		return c.Errorf("backend.replay", "backend.replay is for Cobaya files, but backend.kind is %q", b.Kind)
	case b.Kind != KindCobaya && (b.Changes != nil || b.PackagesPath != ""):
		return c.Errorf("backend.kind", "backend.changes and backend.packages_path are for Cobaya files, but backend.kind is %q", b.Kind)
	case b.Kind != KindCAMB && len(b.CAMB) > 0:
		return c.Errorf("backend.camb", "backend.camb holds settings for CAMB, but backend.kind is %q", b.Kind)
	}
	return nil
}
