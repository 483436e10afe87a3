package slurm

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"cogtui/configs"
)

// host is what hints that this machine is a cluster's login node.
type host struct {
	name      string
	scheduler bool // a batch system's commands are installed
	inJob     bool
}

func thisHost() host {
	name, _ := os.Hostname()
	return host{
		name: name,
		scheduler: slices.ContainsFunc([]string{"sbatch", "qsub", "bsub"}, func(program string) bool {
			_, err := exec.LookPath(program)
			return err == nil
		}),
		inJob: slices.ContainsFunc([]string{"SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID", "JOB_ID"}, func(variable string) bool {
			return os.Getenv(variable) != ""
		}),
	}
}

// LoginWarning returns a warning if the run would keep many cores of a login node busy.
func LoginWarning(config *configs.Config) string { return crowdingWarning(config, thisHost()) }

func crowdingWarning(config *configs.Config, h host) string {
	const many = 3 // cores
	b := config.Backend
	heavy := b.Kind == configs.KindCAMB || b.Kind == configs.KindCobaya
	login := !h.inJob && (h.scheduler || strings.Contains(h.name, "login"))
	if !heavy || !login || len(b.Launcher) > 0 || config.Chains*max(b.Threads, 1) < many {
		return ""
	}
	return fmt.Sprintf("%s looks like a login node, and this run keeps %d workers busy on it; 'cogtui submit' sends it to Slurm instead",
		h.name, config.Chains)
}
