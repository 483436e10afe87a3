package slurm

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"cogtui/configs/textfile"
)

// sbatchEnvironment makes sbatch pass on the environment in which the run was checked, whatever
// the site's default. The user's own --export still overrides it.
func sbatchEnvironment() []string {
	export := os.Getenv("SBATCH_EXPORT")
	switch first, _, _ := strings.Cut(strings.ToUpper(export), ","); first {
	case "", "ALL":
		return nil
	case "NONE", "NIL":
		return []string{"SBATCH_EXPORT=ALL"}
	}
	return []string{"SBATCH_EXPORT=ALL," + export}
}

// exports returns the lines of a script that say where programs, packages and data are, for a job
// that is given no environment. No other variable is written down, since it may hold a secret.
func exports(options []string) string {
	var s strings.Builder
	export := func(name, value string) {
		own := func(option string) bool {
			return strings.Contains(","+strings.TrimPrefix(option, "--export="), ","+name+"=")
		}
		if value != "" && !slices.ContainsFunc(options, own) {
			fmt.Fprintf(&s, "export %s=%s\n", name, textfile.ShellWord(value))
		}
	}
	cache, _ := os.UserCacheDir() // a run that needs it says what is wrong
	export("XDG_CACHE_HOME", cache)
	for _, name := range []string{
		"XDG_CONFIG_HOME", "COGTUI_DATA", "COBAYA_PACKAGES_PATH", "PATH", "LD_LIBRARY_PATH",
		"PYTHONPATH", "PYTHONHOME", "PYTHONUSERBASE", "VIRTUAL_ENV", "CONDA_PREFIX",
	} {
		export(name, os.Getenv(name))
	}
	// Otherwise srun takes the job's --export=NONE for its own.
	export("SLURM_EXPORT_ENV", "ALL")
	return s.String()
}
