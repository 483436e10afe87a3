package main

import (
	"bufio"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// The test binary doubles as a worker, so that these tests need no Python.
const toyWorkerArg = "toy-worker"

// toyWorker serves a Gaussian with means 1 and −2, standard deviations 1 and 2, and correlation 0.6.
func toyWorker(args []string) {
	flags := flag.NewFlagSet(toyWorkerArg, flag.ExitOnError)
	sleep := flags.Duration("sleep", 0, "time that each call takes")
	faults := flags.Float64("faults", 0, "chance of a crash, a hang or rubbish in each call")
	notes := flags.String("notes", "", "folder for a file about each worker")
	_ = flags.Parse(args)
	note := func(format string, args ...any) {
		f, err := os.OpenFile(filepath.Join(*notes, strconv.Itoa(os.Getpid())), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
		if err == nil {
			fmt.Fprintf(f, format+"\n", args...)
			_ = f.Close()
		}
	}
	note("start %s", os.Getenv("SLURM_STEP_ID"))
	if node := os.Getenv("SLURMD_NODENAME"); node != "" {
		note("node %s parent %d cache %s module %s", node, os.Getppid(), os.Getenv("XDG_CACHE_HOME"), os.Getenv("TOY_MODULE"))
	}
	shift := 0.0
	if _, err := os.Stat(filepath.Join(*notes, "..", "shift")); err == nil {
		shift = 1
	}

	fmt.Println(`{"protocol": 1}`)
	requests := bufio.NewScanner(os.Stdin)
	for calls := 0; requests.Scan(); calls++ {
		var request struct {
			ID     int64
			Params struct{ X, Y float64 }
		}
		if json.Unmarshal(requests.Bytes(), &request) != nil {
			os.Exit(1)
		}
		// A fault passes: it spares a worker's first call, which may be a point's second try.
		if calls > 0 && rand.Float64() < *faults {
			fault := []string{"crash", "hang", "rubbish"}[rand.IntN(3)]
			note("%s", fault)
			switch fault {
			case "crash":
				os.Exit(3)
			case "hang":
				time.Sleep(time.Hour)
			default:
				fmt.Printf("\x1b[2J\xff rubbish\n{\"id\": %d, \"loglike\": \"\n", request.ID)
				continue
			}
		}
		if *sleep > 0 {
			began := time.Now()
			time.Sleep(*sleep)
			note("busy %d %d", began.UnixNano(), time.Now().UnixNano())
		}
		u, v := request.Params.X-1, (request.Params.Y+2)/2
		fmt.Printf("{\"id\": %d, \"loglike\": %v}\n", request.ID, shift-(u*u-1.2*u*v+v*v)/1.28)
	}
}

// toy is a config for the toy worker, in a folder of its own.
type toy struct {
	config, notes, dir string
}

// newToy writes the config, under a path that is a trial for any quoting.
func newToy(tb testing.TB, workerArgs ...string) toy {
	tb.Helper()
	folder := filepath.Join(tb.TempDir(), `it's a "toy" $HOME; 100%j`)
	y := toy{filepath.Join(folder, "toy.toml"), filepath.Join(folder, "notes"), filepath.Join(folder, "the run")}
	self, err := os.Executable()
	insist(tb, err)
	command, err := json.Marshal(append([]string{self, toyWorkerArg, "-notes", y.notes}, workerArgs...))
	insist(tb, err)
	insist(tb, os.MkdirAll(y.notes, 0o755))
	insist(tb, os.WriteFile(y.config, []byte(`chains = 2
seed = 7
stop.ess = 0
sampler = {method = "paper", anneal_steps = 200, overhaul_steps = 50}
backend = {kind = "command", command = `+string(command)+`}
params.x = {start = 0, prior = [-20, 20], width = 2}
params.y = {start = 0, prior = [-20, 20], width = 2}
`), 0o600))
	return y
}

// run returns the arguments that start the toy's run, with the given flags and key=value sets.
func (y toy) run(more ...string) []string {
	return withSets([]string{"run", y.config, "--out", y.dir}, more)
}

func (y toy) resume(more ...string) []string { return withSets([]string{"resume", y.dir}, more) }

func withSets(args, more []string) []string {
	for _, arg := range more {
		if !strings.HasPrefix(arg, "-") {
			args = append(args, "--set")
		}
		args = append(args, arg)
	}
	return args
}

// workerNotes returns what each worker has noted, by process ID.
func (y toy) workerNotes(tb testing.TB) map[int]string {
	tb.Helper()
	entries, err := os.ReadDir(y.notes)
	insist(tb, err)
	notes := map[int]string{}
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		insist(tb, err)
		text, err := os.ReadFile(filepath.Join(y.notes, entry.Name()))
		insist(tb, err)
		notes[pid] = string(text)
	}
	return notes
}
