package job

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/configs"
	"cogtui/sampler/rundir"
)

// Runs is the folder of the runs that are given no --out.
const Runs = "runs"

var (
	errSamplerFixed = cli.Usagef("the [sampler] settings cannot change on a resume; 'cogtui ctl' changes the engines of a running one")
	errModelFixed   = cli.Usagef("--set cannot change the model of a run that exists; start another with 'cogtui run'")
)

// DefaultOut returns runs/NAME, or if that is taken runs/NAME-2 and so on.
func DefaultOut(name string) string {
	first := filepath.Join(Runs, FileName(name))
	dir := first
	for n := 2; errors.Is(rundir.Vacant(dir), fs.ErrExist); n++ {
		dir = fmt.Sprintf("%s-%d", first, n)
	}
	return dir
}

// FileName makes a run's name fit to name a folder or a job.
func FileName(name string) string {
	unfit := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("._-", r)
	}
	name = strings.Trim(strings.Join(strings.FieldsFunc(name, unfit), "-"), ".-")
	if name == "" {
		return "run"
	}
	return name
}

// ReloadConfig reads a run's own config. The sampler's settings are in its checkpoints by now.
func ReloadConfig(path string, sets []string) (*configs.Config, error) {
	saved, err := configs.Load(path, nil)
	if err != nil {
		// The sets may be what mends it, such as a path that has moved.
		return configs.Load(path, sets)
	}
	changed, err := configs.Load(path, sets)
	if err == nil && !reflect.DeepEqual(saved.Sampler, changed.Sampler) {
		return nil, errSamplerFixed
	}
	if err == nil && !slices.Equal(saved.Backend.Changes, changed.Backend.Changes) {
		return nil, errModelFixed
	}
	if err == nil && changed.Backend.Kind == configs.KindCobaya && changed.Backend.Replay == nil {
		changed.Backend.Replay = new(false) // the run is of a release that had none, and keeps its own fit
	}
	return changed, err
}
