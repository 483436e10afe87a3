package ranks

import (
	"io"
	"os"
	"strings"
	"sync"
	"testing"

	"cogtui/backend/worker"
	"cogtui/configs"
)

func placeIn(env string, args ...string) Place {
	return Find(func(name string) string {
		_, rest, _ := strings.Cut(";"+env, ";"+name+"=")
		value, _, _ := strings.Cut(rest, ";")
		return value
	}, args)
}

func TestFind(t *testing.T) {
	for env, want := range map[string][2]int{
		"":                                      {0, 1},
		"SLURM_PROCID=0;SLURM_NTASKS=4":         {0, 1},
		"SLURM_PROCID=2;SLURM_STEP_NUM_TASKS=4": {2, 4},
		"PMI_RANK=4;PMI_SIZE=4":                 {0, 1},
		"PMI_RANK=1;PMI_SIZE=2":                 {1, 2},
		"COGTUI_RANK=0 1 a True;PMI_RANK=1;PMI_SIZE=2":                                        {0, 1},
		"SLURM_PROCID=0;SLURM_STEP_NUM_TASKS=4;SLURM_PTY_PORT=1":                              {0, 1},
		"SLURM_PROCID=1;SLURM_STEP_NUM_TASKS=2;OMPI_COMM_WORLD_RANK=5;OMPI_COMM_WORLD_SIZE=8": {5, 8},
	} {
		if p := placeIn(env); [2]int{p.Rank, p.Size} != want {
			t.Errorf("%s gave %+v", env, p)
		}
	}
	const step = "SLURM_STEP_NUM_TASKS=2;SLURM_STEP_ID=3;SLURM_PROCID="
	first := placeIn(step+"0", "a.yaml").key
	if first != placeIn(step+"1", "a.yaml").key || first == placeIn(step+"1", "b.yaml").key || first == placeIn("SLURM_STEP_ID=4;"+step+"1", "a.yaml").key {
		t.Error("ranks belong together if their step and their command are the same, and only then")
	}
}

func TestCrowding(t *testing.T) {
	a, b := cpus{"n1", "0-1", 2}, cpus{"n1", "2", 1}
	for i, c := range []struct {
		chains, threads int
		launcher        []string
		others          []member
		want            string
	}{
		{2, 1, nil, nil, ""},
		{3, 1, nil, nil, "3 chains will take turns on 2 CPUs of n1"},
		{2, 2, nil, nil, "2 chains of 2 threads"},
		{9, 1, []string{"srun"}, nil, ""},
		{3, 1, nil, []member{{cpus: b}}, ""},
		{4, 1, nil, []member{{cpus: b}}, "2 chains will take turns on 1 CPU of"},
		{3, 1, nil, []member{{cpus: a}, {cpus: a}}, "3 chains"},
	} {
		config := &configs.Config{Chains: c.chains, Backend: configs.Backend{Threads: c.threads, Launcher: c.launcher}}
		if got := (&Team{others: c.others}).crowding(config, a); !strings.HasPrefix(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("case %d gave %q", i, got)
		}
	}
}

func TestARankRunsWorkersAndPassesOnTheirLastWords(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	t.Setenv("HOME", t.TempDir())
	leader, follower := placeIn("COGTUI_RANK=0 2 a True"), placeIn("COGTUI_RANK=1 2 a True")
	var following sync.WaitGroup
	following.Go(func() {
		if followed, err := follower.Follow(t.Context(), os.Stderr); !followed || err != nil {
			t.Errorf("it followed: %v, %v", followed, err)
		}
	})
	defer following.Wait()
	team, err := leader.Lead(t.Context(), io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	defer team.Close()
	stranger := invitation{Knock: "wrong"}
	if _, err := stranger.dial(t.Context(), team.listener.Addr().String(), hello{}); err == nil {
		t.Error("a connection without the secret was answered")
	}

	start := func(script string) (*worker.Worker, error) {
		o := worker.Options{Command: []string{"sh", "-c", script}, Chain: 2}
		if team.Place(&o); o.Remote == nil {
			t.Fatal("chain 2 is not on rank 1")
		}
		return worker.Start(t.Context(), o, nil)
	}
	w, err := start(`echo '{"protocol": 1}'; read _; echo '{"id": 1, "y": 4}'; read _`)
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	var reply struct{ Y int }
	if failure, err := w.Call(t.Context(), struct{}{}, &reply); reply.Y != 4 {
		t.Errorf("got %+v, %q, %v", reply, failure, err)
	}
	if _, err := start("echo no such module >&2; exit 3"); err == nil || !strings.Contains(err.Error(), "no such module") || !strings.Contains(err.Error(), "exit status 3") {
		t.Errorf("got %v", err)
	}
}
