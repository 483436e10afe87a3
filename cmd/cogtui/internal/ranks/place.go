// Package ranks makes one run of the copies of a command that mpirun or srun starts. Rank 0 samples,
// and each of the others runs the workers of its share of the chains, on its own node and CPUs.
//
// It needs no MPI library. Rank 0 leaves an invitation in the cache folder, which only its owner can
// read, and the others connect to the port that it names. Only rank 0 listens, and it runs nothing
// that it is sent.
package ranks

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

// Place is where this process stands among the copies.
type Place struct {
	Rank, Size int

	oneNode bool
	key     string // the same in all copies of one launch
	// certain says that the others are copies. Without it, a script may give each its own command.
	certain bool
}

// launchers names the variables of each way to start copies. MPI's come first, since within a
// Slurm job mpirun starts its own daemons with srun.
var launchers = []struct{ rank, size, sizeOnNode string }{
	{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_SIZE"}, // Open MPI
	{"PMI_RANK", "PMI_SIZE", "MPI_LOCALNRANKS"},                                    // MPICH and Intel MPI
	{"SLURM_PROCID", "SLURM_STEP_NUM_TASKS", "SLURM_STEP_TASKS_PER_NODE"},          // a batch script has no step
}

// Find reads the place from the environment. A process that is alone has a Size of 1.
func Find(getenv func(string) string, args []string) Place {
	var p Place
	// The Python package knows its ranks from MPI itself.
	if _, err := fmt.Sscan(getenv("COGTUI_RANK"), &p.Rank, &p.Size, &p.key, &p.oneNode); err == nil && p.valid() {
		p.certain = true
		return p
	}
	for _, l := range launchers {
		var unread error
		p.Rank, unread = strconv.Atoi(getenv(l.rank))
		p.Size, _ = strconv.Atoi(getenv(l.size))
		// Of the tasks of srun --pty, only the first has the user's shell.
		if unread != nil || !p.valid() || l.rank == "SLURM_PROCID" && getenv("SLURM_PTY_PORT") != "" {
			continue
		}
		folder, _ := os.Getwd() // the run says what is wrong
		p.oneNode, p.key = getenv(l.sizeOnNode) == getenv(l.size), fmt.Sprintf("%q %q", folder, args)
		for _, name := range []string{"PMIX_NAMESPACE", "SLURM_JOB_ID", "PBS_JOBID"} {
			p.key += " " + getenv(name)
		}
		if l.rank == "SLURM_PROCID" {
			p.key += " " + getenv("SLURM_STEP_ID")
		}
		return p
	}
	return Place{Size: 1}
}

func (p Place) valid() bool { return 0 <= p.Rank && p.Rank < p.Size }

func (p Place) invitationPath() (string, error) {
	cache, err := os.UserCacheDir()
	return filepath.Join(cache, "cogtui", "ranks", fmt.Sprintf("%.12x.json", sha256.Sum256([]byte(p.key)))), err
}
