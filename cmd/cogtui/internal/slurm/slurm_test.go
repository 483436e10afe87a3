package slurm

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"cogtui/cmd/cogtui/internal/job"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

func TestWhenAJobStops(t *testing.T) {
	const never = 1 << 20
	for name, c := range map[string]struct{ limit, raised, warning, firstStep, want int }{
		"warned on time":               {3600, 0, 3570, 10, 3570},
		"warned a minute early":        {3600, 0, 3520, 10, 3520},
		"a short job, warned at once":  {60, 0, 2, 1, 40},
		"a slow start, warned early":   {300, 0, 220, 250, 280},
		"the user's own early warning": {600, 0, 100, 10, 100},
		"the warning is lost":          {600, 0, never, 10, 580},
		"the limit is raised":          {600, 900, never, 10, 880},
		"no limit is known":            {0, 0, 70, 10, 70},
	} {
		synctest.Test(t, func(t *testing.T) {
			began, warning := time.Now(), make(chan os.Signal, 1)
			now := func() int { return int(time.Since(began).Seconds()) }
			defer time.AfterFunc(time.Duration(c.warning)*time.Second, func() { warning <- syscall.SIGUSR1 }).Stop()
			read := func() clock {
				limit := c.limit
				if now() > 100 {
					limit = max(limit, c.raised)
				}
				return clock{time.Since(began), time.Duration(limit-now()) * time.Second, limit > 0}
			}
			if !awaitLimit(t.Context(), read, warning, func() bool { return now() >= c.firstStep }) || now() != c.want {
				t.Errorf("%s: it stops at %d s, want %d", name, now(), c.want)
			}
		})
	}
}

// controller puts a stand-in for scontrol first on the PATH, and returns the file of its requests.
func controller(t *testing.T, cases string) string {
	t.Helper()
	dir := t.TempDir()
	script := "#!/bin/sh\necho \"$*\" >>\"$0.log\"\ncase \"$*\" in\n" + cases + "\nesac\n"
	if err := os.WriteFile(filepath.Join(dir, "scontrol"), []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	return filepath.Join(dir, "scontrol.log")
}

func waitingRun(t *testing.T) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run")
	status := record.Status{State: record.Stopped, Message: submitted, Chains: []record.Chain{{ID: 1}}}
	w, err := rundir.Create(t.Context(), dir, record.Manifest{Chains: 1, Columns: []record.Column{{Name: "x"}}}, nil, status)
	if err != nil {
		t.Fatal(err)
	}
	w.Close()
	return dir
}

func TestClockReadsDaysAndNoLimit(t *testing.T) {
	controller(t, `*1) echo "RunTime=01:00:05 TimeLimit=2-03:00:00 TimeMin=N/A";; *2) echo "RunTime=00:00:05 TimeLimit=UNLIMITED";;`)
	if got := readClock(t.Context(), "1"); got != (clock{3605 * time.Second, 50*time.Hour - 5*time.Second, true}) {
		t.Errorf("got %+v", got)
	}
	if got := readClock(t.Context(), "2"); got.known {
		t.Errorf("got %+v", got)
	}
}

func TestAWaitingRunLearnsItsJobsFate(t *testing.T) {
	const config, forgotten = `*config) echo "ClusterName  = here";;`, `*) echo "Invalid job id specified"; exit 1;;`
	for name, c := range map[string]struct{ later, want string }{
		"queued":          {config + `*) echo JobState=PENDING;;`, submitted},
		"no answer":       {config + `*) exit 1;;`, submitted},
		"another cluster": {`*config) echo "ClusterName = there";;` + forgotten, submitted},
		"killed":          {config + `*) echo JobState=OUT_OF_MEMORY ExitCode=0:125;;`, "(OUT_OF_MEMORY, exit code 0:125): two / three / four"},
		"long gone":       {config + forgotten, "left the queue without sampling: two / three / four"},
	} {
		dir, output := waitingRun(t), filepath.Join(t.TempDir(), "a job.out")
		if err := os.WriteFile(output, []byte("one\ntwo\n\x1b[2Jthree\n\nfour\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		controller(t, config+`*) echo "   StdErr=`+output+`";;`)
		noteJob(t.Context(), dir, ticket{ID: "7"})
		controller(t, c.later)
		inquire(t.Context(), dir)
		if got := readStatus(dir); !strings.Contains(got.Message, c.want) || (got.State == record.Failed) == (c.want == submitted) {
			t.Errorf("%s: the run is %s: %s", name, got.State, got.Message)
		}
	}
}

func TestABlankStdErrMeansTheOutputFile(t *testing.T) {
	dir := waitingRun(t)
	controller(t, `*config) echo "ClusterName = here";; *) printf '   StdErr=\n   StdIn=/dev/null\n   StdOut=/my job.out\n';;`)
	noteJob(t.Context(), dir, ticket{ID: "7_2"})
	controller(t, `*config) echo "ClusterName = here";; *7_2) echo JobState=FAILED ExitCode=1:0;;`)
	inquire(t.Context(), dir)
	if got := readStatus(dir).Message; !strings.Contains(got, "there is no /my job.out,") {
		t.Errorf("got %q", got)
	}
}

func TestAFailureIsRequeuedOnlyIfANodeIsLost(t *testing.T) {
	t.Setenv("SLURM_JOB_ID", "7")
	t.Setenv("SLURM_JOB_NODELIST", "n[1-2]")
	for state, want := range map[string]record.State{"MIXED": record.Failed, "MIXED+NOT_RESPONDING": record.Stopped} {
		dir, log := waitingRun(t), controller(t, `"show node"*) echo " State=MIXED"; echo " State=`+state+`";;`)
		err := Sample(t.Context(), dir, io.Discard, io.Discard, func(ctx context.Context, _ job.Job) (record.Status, error) {
			w, err := rundir.Resume(ctx, dir)
			if err != nil {
				t.Fatal(err)
			}
			defer w.Close()
			status := record.Status{State: record.Failed, Message: "no worker", Chains: []record.Chain{{ID: 1, Steps: 5}}}
			return status, errors.Join(errors.New(status.Message), w.WriteStatus(status))
		})
		asked, _ := os.ReadFile(log)
		lost := want == record.Stopped
		if got := readStatus(dir); got.State != want || (err == nil) != lost || strings.Contains(string(asked), "requeue 7") != lost {
			t.Errorf("%s gave %v and %+v, after:\n%s", state, err, got, asked)
		}
	}
}

func TestTheJobKeepsItsEnvironment(t *testing.T) {
	for site, want := range map[string][]string{"": nil, "ALL,A=1": nil, "NONE": {"SBATCH_EXPORT=ALL"}, "A,B=1": {"SBATCH_EXPORT=ALL,A,B=1"}} {
		t.Setenv("SBATCH_EXPORT", site)
		if got := sbatchEnvironment(); !slices.Equal(got, want) {
			t.Errorf("%q gave %q", site, got)
		}
	}
	t.Setenv("PYTHONPATH", "/my modules")
	t.Setenv("COGTUI_DATA", "/data")
	t.Setenv("TOKEN", "secret")
	got := exports([]string{"--export=COGTUI_DATA=/other"})
	if !strings.Contains(got, "export PYTHONPATH='/my modules'\n") || !strings.Contains(got, "export XDG_CACHE_HOME=") ||
		strings.Contains(got, "COGTUI_DATA") || strings.Contains(got, "secret") {
		t.Errorf("got:\n%s", got)
	}
}
