package job

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"reflect"
	"regexp"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/configs"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// Continue goes on with the run of j.Config if there is one, and otherwise starts it. The config
// decides when the run stops and how its workers run, and must have the run's model.
func (j Job) Continue(ctx context.Context) (_ record.Status, err error) {
	if j.Out, err = j.earlier(); err != nil {
		return record.Status{}, err
	}
	if rundir.Config(j.Out) == "" {
		return j.Start(ctx)
	}
	j.Team.Adapt(j.Config)
	j.sameInput = true
	return j.resume(ctx, func(path string) (*configs.Config, error) {
		saved, err := ReloadConfig(path, nil)
		if err != nil {
			return nil, err
		}
		return j.Config, inherit(j.Config, saved)
	})
}

// inherit gives a config what its run has settled, wherever it says nothing itself.
func inherit(c, saved *configs.Config) error {
	if !c.Given("chains") {
		c.Chains = saved.Chains
	}
	if !c.Given("seed") {
		c.Seed = saved.Seed
	}
	if !c.Given("from") {
		c.From = saved.From
	}
	b, old := &c.Backend, saved.Backend
	b.Fast, b.Replay, b.FastCost = cmp.Or(b.Fast, old.Fast), cmp.Or(b.Replay, old.Replay), cmp.Or(b.FastCost, old.FastCost)
	b.Python, c.DataDir = cmp.Or(b.Python, old.Python), cmp.Or(c.DataDir, saved.DataDir)
	if !reflect.DeepEqual(saved.Sampler, c.Sampler) {
		return errSamplerFixed
	}
	return nil
}

// Replace starts a run in place of an earlier one, which it deletes once the config has passed every check.
func (j Job) Replace(ctx context.Context) (_ record.Status, err error) {
	if j.Out, err = j.earlier(); err != nil {
		return record.Status{}, err
	}
	if err := j.Displace(); err != nil {
		return record.Status{}, err
	}
	return j.Start(ctx)
}

// Displace has a new run take the place of any that is in j.Out.
func (j *Job) Displace() (err error) {
	if j.replace = rundir.Config(j.Out) != ""; !j.replace {
		return nil
	}
	out, _ := os.Stat(j.Out)
	for _, path := range j.Config.From {
		if from, err := os.Stat(path); err == nil && os.SameFile(from, out) {
			return cli.Usagef("--force would delete %s, which the run starts from; choose another --out", j.Out)
		}
	}
	_, err = ownFiles(j.Out)
	return err
}

// earlier returns the directory in which an earlier run of the same command would be.
func (j Job) earlier() (string, error) {
	if j.Out != "" {
		return j.Out, nil
	}
	first := filepath.Join(Runs, FileName(j.Config.Name))
	if second := first + "-2"; rundir.Config(second) != "" {
		return "", cli.Usagef("the run could be %s or %s, or a later one; name it with --out", first, second)
	}
	return first, nil
}

// ownFile matches what a run directory holds, with GetDist's cache and the drafts of replaced files.
var ownFile = regexp.MustCompile(`^\.?(` +
	`(chain|anneal)_\d+\.txt|overhauls_\d+\.jsonl|events\.jsonl|config\.toml|model\.yaml|(preview|tapes)\.bin|` +
	`chain\.(paramnames|ranges|properties\.ini|minimum|bestfit|py_mcsamples)|` +
	`(run|status|marks|spectrum|slurm|model|needs|bestfit|bestfit-likelihood)\.json|` +
	`checkpoints|commands|lock|logs|cogtui)\d*$`)

// ownFiles lists a run's directory, and refuses one that also holds something of the user's.
func ownFiles(dir string) (paths []string, _ error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if paths = append(paths, filepath.Join(dir, entry.Name())); !ownFile.MatchString(entry.Name()) {
			return nil, cli.Usagef("--force deletes only a run's own files, and %s is not one; move it away", paths[len(paths)-1])
		}
	}
	return paths, err
}

// remove empties a run's directory, unless a sampler is at work in it.
func remove(ctx context.Context, dir string) error {
	w, err := rundir.Resume(ctx, dir)
	if err != nil {
		return err
	}
	w.Close()
	paths, err := ownFiles(dir)
	for _, path := range paths {
		err = cmp.Or(err, os.RemoveAll(path))
	}
	return err
}
