package slurm

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"

	"cogtui/cmd/cogtui/internal/job"
	"cogtui/sampler/rundir"
)

// ownJob returns the number by which scontrol knows this job and no other. One task of an array
// has the whole array's number for its SLURM_JOB_ID.
func ownJob() string {
	if array, task := os.Getenv("SLURM_ARRAY_JOB_ID"), os.Getenv("SLURM_ARRAY_TASK_ID"); array != "" && task != "" {
		return array + "_" + task
	}
	return os.Getenv("SLURM_JOB_ID")
}

// ownCommand tells apart the runs that one job's script makes.
func ownCommand() string {
	return fmt.Sprintf("%.6x", sha256.Sum256(fmt.Appendf(nil, "%q", os.Args[1:])))
}

// Begun returns the directory of the run that this command line began before its job was requeued,
// or "". out is its --out, and replaces says that a run there may be an older one.
func Begun(out string, replaces bool) string {
	if restarts := os.Getenv("SLURM_RESTART_COUNT"); restarts == "" || restarts == "0" {
		return ""
	}
	dirs := []string{out}
	if out == "" {
		dirs, _ = filepath.Glob(filepath.Join(job.Runs, "*")) // the pattern is well formed
	}
	for _, dir := range dirs {
		t := readJSON[ticket](ticketPath(dir))
		// A job that was ended as its workers started has left a run, and no ticket.
		unclaimed := t.ID == "" && out != "" && !replaces
		if rundir.Config(dir) != "" && (unclaimed || t.ID == ownJob() && t.Command == ownCommand()) {
			return dir
		}
	}
	return ""
}
