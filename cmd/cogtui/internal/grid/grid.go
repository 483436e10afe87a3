// Package grid makes a folder of ordinary runs from several configs, and samples them one after another.
// Each starts from the calls of the earlier ones that are most like it. A grid has no format of its own:
// the order is in each run's key from, and any folder of runs can be resumed as one.
package grid

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/google/renameio/v2"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/cmd/cogtui/internal/job"
	"cogtui/configs"
	"cogtui/sampler/rundir"
)

// The files of a grid beside its runs are in rundir.GridFolder, under each run's name and these endings.
const (
	configEnding = ".toml"        // the config of a run that is yet to be made
	sketchEnding = ".sketch.json" // what its model needs of the theory
	logFile      = "sampler.log"
)

// Grid is a folder of runs.
type Grid struct {
	Dir string
	// Job has what all runs have in common: all but their configs and their directories.
	Job job.Job

	members []*member
}

// member is one run, which may be yet to be made.
type member struct {
	name             string
	config           *configs.Config // nil for a run that exists and is only resumed
	exists, replaces bool
	sketch           *sketch
	job              *job.Job // set if this process has made the run, and so has its model open
	err              error
}

// Existing says what becomes of a run that is there already.
type Existing int

// The choices, as the flags of run give them.
const (
	Refuse Existing = iota
	Continue
	Replace
)

// Is says whether a folder holds runs or a grid's beginnings, and is no run itself.
func Is(dir string) bool {
	names, _ := namesIn(dir)
	return rundir.Config(dir) == "" && names != nil
}

// Log returns the file for the output of a grid that is sampled in the background.
func Log(dir string) string { return filepath.Join(dir, rundir.GridFolder, logFile) }

// namesIn returns the runs of a folder, made or not.
func namesIn(dir string) (names []string, _ error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if rundir.Config(filepath.Join(dir, entry.Name())) != "" {
			names = append(names, entry.Name())
		}
	}
	unmade, _ := os.ReadDir(filepath.Join(dir, rundir.GridFolder)) // a plain folder of runs has none
	for _, entry := range unmade {
		if name, found := strings.CutSuffix(entry.Name(), configEnding); found && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names, err
}

func (g *Grid) path(m *member) string { return filepath.Join(g.Dir, m.name) }

func (g *Grid) file(name, ending string) string {
	return filepath.Join(g.Dir, rundir.GridFolder, name+ending)
}

// Load reads the configs of a new grid, and writes nothing. A file that cannot be read is one run's failure.
func (g *Grid) Load(files, sets []string, existing Existing) error {
	if rundir.Config(g.Dir) != "" {
		return cli.Usagef("%s is a run; for several, --out names the folder that is to hold them", g.Dir)
	}
	var sampled []string
	for _, file := range files {
		m := &member{name: strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))}
		if m.config, m.err = configs.Load(file, sets); m.err == nil {
			// Cobaya's grids have a file for each best fit and each reweighting, among those for the chains.
			if other := m.config.CheckSamples(); other != nil {
				fmt.Fprintln(g.Job.Progress, cli.Printable("Passed over: "+other.Error()))
				continue
			}
			g.Job.Team.Adapt(m.config)
			m.name, m.err = m.config.Name, job.Job{Config: m.config}.CheckNew()
		}
		m.name, g.members, sampled = job.FileName(m.name), append(g.members, m), append(sampled, file)
	}
	if sampled == nil {
		return cli.Usagef("none of the files asks for a chain")
	}
	if err := g.tellApart(sampled); err != nil {
		return err
	}
	for _, m := range g.members {
		there := rundir.Config(g.path(m)) != ""
		if err := rundir.Vacant(g.path(m)); err != nil && (!there || existing == Refuse) {
			return cli.Usagef("%w", err)
		}
		m.exists, m.replaces = there && existing == Continue, there && existing == Replace
	}
	return nil
}

// tellApart puts the name of its folder before that of a file which has a namesake.
func (g *Grid) tellApart(files []string) error {
	count := map[string]int{}
	for _, m := range g.members {
		count[m.name]++
	}
	first := map[string]string{}
	for i, m := range g.members {
		if path, _ := filepath.Abs(files[i]); count[m.name] > 1 {
			m.name = job.FileName(filepath.Base(filepath.Dir(path)) + "-" + m.name)
		}
		if other, taken := first[m.name]; taken {
			return cli.Usagef("%s and %s would both be the run %s; give each file once, under a name of its own", other, files[i], g.path(m))
		}
		first[m.name] = files[i]
	}
	return nil
}

// Open reads the grid that is in the folder. The sets are for the runs that are yet to be made.
func (g *Grid) Open(sets []string) error {
	names, err := namesIn(g.Dir)
	for _, name := range names {
		m := &member{name: name}
		if m.exists = rundir.Config(g.path(m)) != ""; !m.exists {
			m.config, m.err = configs.Load(g.file(name, configEnding), sets)
		}
		g.members = append(g.members, m)
	}
	return err
}

// Configs calls do for each run whose config can be read, with the sets that are not yet part of it.
func (g *Grid) Configs(sets []string, do func(c *configs.Config, dir string, sets []string) error) error {
	for _, m := range g.members {
		var own []string
		if m.exists {
			m.config, m.err = job.ReloadConfig(rundir.ConfigPath(g.path(m)), sets)
			own = sets
		}
		if m.err == nil {
			m.err = do(m.config, g.path(m), own)
		}
	}
	return g.Err()
}

// record writes down the runs that are to be made before any time is spent on them, so that a resume
// knows of them all.
func (g *Grid) record() error {
	if err := os.MkdirAll(filepath.Join(g.Dir, rundir.GridFolder), 0o777); err != nil {
		return err
	}
	for _, m := range g.members {
		var err error
		switch {
		case m.err != nil:
			g.fail(m, m.err)
		case !m.exists:
			err = errors.Join(renameio.WriteFile(g.file(m.name, configEnding), m.config.Resolved(), 0o644), g.forget(m, rundir.GridFailure, sketchEnding))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (g *Grid) forget(m *member, endings ...string) error {
	for _, ending := range endings {
		if err := os.Remove(g.file(m.name, ending)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// fail says why a run cannot go on, now and to the monitor's list.
func (g *Grid) fail(m *member, err error) {
	m.err = err
	fmt.Fprintln(g.Job.Progress, cli.Printable(fmt.Sprintf("%s fails, and the rest go on: %v", m.name, err)))
	_ = renameio.WriteFile(g.file(m.name, rundir.GridFailure), []byte(err.Error()), 0o644) // it has been said, and is again at the end
}

// Err names the runs that have failed, if any have.
func (g *Grid) Err() error {
	var failures []error
	for _, m := range g.members {
		if m.err != nil {
			failures = append(failures, fmt.Errorf("  %s: %w", m.name, m.err))
		}
	}
	if failures == nil {
		return nil
	}
	return fmt.Errorf("%d of the %s in %s failed:\n%w", len(failures), cli.Counted(len(g.members), "run"), g.Dir, errors.Join(failures...))
}
