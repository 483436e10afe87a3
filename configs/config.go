// Package configs reads a run's config: a preset, a TOML file that may extend another, or a Cobaya
// input file, with changes from the command line. Its errors say where each value came from.
package configs

import (
	"fmt"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler"
)

// Config describes a run. Load fills in every default. docs/config.md explains the keys.
type Config struct {
	Name    string   `toml:"name"` // by default the preset's name or the file's stem
	Chains  int      `toml:"chains"`
	Seed    uint64   `toml:"seed"`
	Control string   `toml:"control"`            // who may send commands: "owner" or "group"
	DataDir string   `toml:"data_dir,omitempty"` // stands for --data
	From    []string `toml:"from,omitempty"`     // earlier runs to start from
	Tapes   Size     `toml:"tapes"`              // the most that is kept of the real calls, for later runs
	Stop    Stop     `toml:"stop"`
	Backend Backend  `toml:"backend"`
	Data    []Data   `toml:"data,omitempty"`

	Dir     string           `toml:"-"` // the file's folder, or the working folder for a preset
	Sampler sampler.Settings `toml:"-"`
	Covmat  string           `toml:"-"` // the key sampler.covmat
	Params  []Param          `toml:"-"` // in the file's order, pinned ones too
	Derived []Derived        `toml:"-"`

	source *node
}

// Stop holds the rules that end a run. Zero switches one off. It converts to a record.Goal.
type Stop struct {
	Accepted  int64   `toml:"accepted"`
	ESS       float64 `toml:"ess"`
	SlowCalls int64   `toml:"slow_calls"`
	RMinus1   float64 `toml:"r_minus_1"`
	Preview   float64 `toml:"preview"`
}

// The kinds of backend.
const (
	KindCAMB     = "camb"
	KindEmulator = "emulator"
	KindCobaya   = "cobaya"
	KindCommand  = "command"
)

// Backend says what computes the likelihood, and how its workers run.
type Backend struct {
	Kind     string         `toml:"kind"`
	Command  []string       `toml:"command,omitempty"`
	File     string         `toml:"file,omitempty"` // Cobaya's input
	Dir      string         `toml:"dir,omitempty"`  // the workers' working folder
	Launcher []string       `toml:"launcher,omitempty"`
	Python   string         `toml:"python,omitempty"`
	Threads  int            `toml:"threads"`
	Timeout  Duration       `toml:"timeout"`
	Memory   Size           `toml:"memory"`
	FastCost float64        `toml:"fast_cost,omitempty"` // 0 leaves it to the backend
	Fast     *[]string      `toml:"fast,omitempty"`      // of a Cobaya model; nil leaves it to timing
	Replay   *bool          `toml:"replay,omitempty"`    // the same
	Lmax     int            `toml:"lmax,omitempty"`      // raised to what the data need
	Lensed   bool           `toml:"lensed,omitempty"`
	CAMB     map[string]any `toml:"camb,omitempty"` // arguments of camb.set_params

	// Changes are made to a Cobaya file, each as key=value with a value in YAML.
	Changes      []string `toml:"changes,omitempty"`
	PackagesPath string   `toml:"packages_path,omitempty"` // in place of a Cobaya file's own
}

// The kinds of data.
const (
	CosmicVariance = "cosmic-variance"
	WMAP1          = "wmap1"
	Table          = "table"
	BandPowers     = "bandpowers"
	PlikLite       = "plik-lite"
)

// Data is one data set. A path that is still relative was not beside the config, and belongs under
// the data folder.
type Data struct {
	Kind string `toml:"kind"`
	Name string `toml:"name"` // unique in the config
	Path string `toml:"path,omitempty"`
	Lmin int    `toml:"lmin,omitempty"`
	Lmax int    `toml:"lmax,omitempty"`

	Columns    []string           `toml:"columns,omitempty"`     // table
	Spectrum   string             `toml:"spectrum,omitempty"`    // table
	WindowLmax int                `toml:"window_lmax,omitempty"` // bandpowers
	Spectra    []string           `toml:"spectra,omitempty"`     // plik-lite
	LowEll     string             `toml:"low_ell,omitempty"`     // plik-lite
	Model      map[string]float64 `toml:"model,omitempty"`       // cosmic-variance
}

// Param is a parameter that is sampled, or else pinned at Fixed.
type Param struct {
	Name   string    `toml:"-"`
	Fixed  *float64  `toml:"fixed,omitempty"`
	Start  float64   `toml:"start"`
	Prior  []float64 `toml:"prior,omitempty"`  // limits, which may be infinite if there is a Normal
	Normal []float64 `toml:"normal,omitempty"` // mean and standard deviation
	Width  float64   `toml:"width,omitempty"`
	Spread float64   `toml:"spread,omitempty"`
	Fast   *bool     `toml:"fast,omitempty"` // nil leaves it to the backend
	Label  string    `toml:"label,omitempty"`

	Periodic bool `toml:"periodic,omitempty"` // the two limits of Prior are one point
}

// Derived is a quantity to record with each sample, perhaps with a prior on it.
type Derived struct {
	Name   string    `toml:"-"`
	Prior  []float64 `toml:"prior,omitempty"`
	Normal []float64 `toml:"normal,omitempty"`
	Label  string    `toml:"label,omitempty"`
}

// Error is a mistake in a config, or in the files and flags that go with it.
type Error struct {
	Where string // such as "run.toml:14"; empty if Err says
	Err   error
}

func (e *Error) Error() string {
	if e.Where == "" {
		return e.Err.Error()
	}
	return textfile.Clean(e.Where) + ": " + e.Err.Error()
}

func (e *Error) Unwrap() error { return e.Err }

// Given reports whether a file or --set gave a key, such as "backend.threads", its value.
func (c *Config) Given(key string) bool {
	n := c.source
	for part := range strings.SplitSeq(key, ".") {
		n = n.child(part)
	}
	return n != nil
}

// Errorf returns an *Error at the place that set a key, such as "params.H0.start" or
// "data.2.path", or else at the nearest table around it.
func (c *Config) Errorf(key, format string, args ...any) error {
	return &Error{c.source.nearest(key).where, fmt.Errorf(format, args...)}
}
