package rundir

import (
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/lock"
)

func insist(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Fatalf("got error %v, want one with %q", err, part)
	}
}

func contentOf(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	insist(t, err)
	return string(data)
}

// createRun makes a run of two chains, with one sampled and one derived parameter.
func createRun(t *testing.T) *Writer {
	t.Helper()
	low := -1.5
	manifest := record.Manifest{Chains: 2, Columns: []record.Column{{Name: "x_1", Min: &low}, {Name: "d", Label: `\delta`, Derived: true}}}
	engines := []record.Engine{{Name: "fast", Probability: 0.5}, {Name: "all", Probability: 0.5}}
	status := record.Status{State: record.Running, Chains: []record.Chain{{ID: 1, Engines: engines}, {ID: 2, Engines: engines}}}
	w, err := Create(t.Context(), filepath.Join(t.TempDir(), "a run"), manifest, []byte("chains = 2\n"), status)
	insist(t, err)
	return w
}

func beginChain(t *testing.T, w *Writer) (*ChainWriter, Checkpoint) {
	t.Helper()
	c, checkpoint, err := w.Chain(1)
	insist(t, err)
	insist(t, c.Begin())
	t.Cleanup(c.Close)
	return c, checkpoint
}

// walk records the steps after from: m for a move, s for a stay and a for annealing.
func walk(t *testing.T, c *ChainWriter, from int64, steps string) {
	t.Helper()
	for i, kind := range steps {
		n := from + int64(i) + 1
		p := Point{Step: n, LogPost: -0.5, X: []float64{float64(n)}, Derived: []float64{math.NaN()}}
		if kind == 'a' {
			insist(t, c.Anneal(p, 0.25))
		} else {
			insist(t, c.Sample(p, kind == 'm'))
		}
	}
}

func eventsOf(t *testing.T, dir string) (events []record.Event) {
	t.Helper()
	for line := range strings.Lines(contentOf(t, dir, eventsFile)) {
		var event record.Event
		insist(t, json.Unmarshal([]byte(line), &event))
		events = append(events, event)
	}
	return events
}

func TestCreateWritesGetDistRoot(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0))
	w := createRun(t)
	defer w.Close()
	for name, want := range map[string]string{
		"chain.paramnames": "x_1\t\\mathrm{x\\_1}\nd*\t\\delta\n",
		"chain.ranges":     "x_1\t-1.5\tN\n",
	} {
		if got := contentOf(t, w.Dir(), name); got != want {
			t.Errorf("%s holds %q, want %q", name, got, want)
		}
	}
	for name, want := range map[string]fs.FileMode{".": 0o755, commandsDir: 0o700, lock.Dir: 0o755, configFile: 0o644} {
		info, err := os.Stat(w.path(name))
		insist(t, err)
		if got := info.Mode().Perm(); got != want {
			t.Errorf("%s has mode %v under an empty umask, want %v", name, got, want)
		}
	}
}

func TestCreateNeverOverwrites(t *testing.T) {
	w := createRun(t)
	w.Close()
	for dir, want := range map[string]string{w.Dir(): "already holds a run", filepath.Dir(w.Dir()): "is not empty"} {
		_, err := Create(t.Context(), dir, record.Manifest{Chains: 1}, nil, record.Status{})
		if wantError(t, err, want); !errors.Is(err, fs.ErrExist) {
			t.Errorf("%v does not match fs.ErrExist", err)
		}
	}
	if got := contentOf(t, w.ConfigPath()); got != "chains = 2\n" {
		t.Errorf("the config became %q", got)
	}
}

func TestResumeTakesBackWhatFollowedTheCheckpoint(t *testing.T) {
	w := createRun(t)
	c, _ := beginChain(t, w)
	walk(t, c, 0, "aassms")
	insist(t, c.Save(Checkpoint{State: []byte("six\nsteps"), Order: 3}))
	walk(t, c, 6, "mmam")
	insist(t, c.End())
	w.Close()

	w, err := Resume(t.Context(), w.Dir())
	insist(t, err)
	defer w.Close()
	c, checkpoint := beginChain(t, w)
	if string(checkpoint.State) != "six\nsteps" || checkpoint.Order != 3 {
		t.Errorf("the checkpoint came back as %+v", checkpoint)
	}
	walk(t, c, 6, "sasm")
	insist(t, c.End())
	if got, want := contentOf(t, w.Dir(), "chain_1.txt"), "2 0.5 3 nan\n3 0.5 5 nan\n1 0.5 9 nan\n1 0.5 10 nan\n"; got != want {
		t.Errorf("the chain is %q, want %q", got, want)
	}
	if got, want := contentOf(t, w.Dir(), "anneal_1.txt"), "1 0.25 0.5 1 nan\n2 0.25 0.5 2 nan\n8 0.25 0.5 8 nan\n"; got != want {
		t.Errorf("the trace is %q, want %q", got, want)
	}
	if got, want := c.Segments(), []record.Segment{{Row: 0, Step: 2}, {Row: 2, Step: 8}}; !reflect.DeepEqual(got, want) {
		t.Errorf("the segments are %v, want %v", got, want)
	}
	// The rows begin at steps 3, 5, 9 and 10.
	for mark, want := range []int64{4, 4, 4, 3, 3, 2, 2, 2, 2, 1, 0, 0} {
		if got, err := c.MovesAfter(int64(mark)); got != want || err != nil {
			t.Errorf("MovesAfter(%d) = %d, %v; want %d", mark, got, err, want)
		}
	}
}

func TestResumeRefusesChangedFiles(t *testing.T) {
	for _, c := range []struct{ file, content, want string }{
		{"chain_1.txt", "1 0.5 1", "has 7 bytes, but had 12"},
		{"chain_1.txt", "9 0.5 1 nan\n", "has been changed"},
		{"chain_1.txt", "", "is missing"},
		{"checkpoints/chain_1.bin", "00000000\n{}\n", "is damaged"},
		{"checkpoints/chain_1.bin", "", "its samples are untouched"},
		{manifestFile, `{"format": 4, "chains": "many"}`, "format 4"},
	} {
		w := createRun(t)
		chain, _ := beginChain(t, w)
		walk(t, chain, 0, "mm")
		insist(t, chain.Save(Checkpoint{}))
		w.Close()
		insist(t, os.Remove(w.path(c.file)))
		if c.content != "" {
			insist(t, os.WriteFile(w.path(c.file), []byte(c.content), 0o600))
		}
		w, err := Resume(t.Context(), w.Dir())
		if err == nil {
			_, _, err = w.Chain(1)
			w.Close()
		}
		wantError(t, err, c.want)
	}
}

func TestEventLogDropsHalfLine(t *testing.T) {
	w := createRun(t)
	defer w.Close()
	insist(t, os.WriteFile(w.path(eventsFile), []byte(`{"message":"one"}`+"\n"+`{"message":"`+strings.Repeat("x", 2000)), 0o600))
	insist(t, w.Log(record.Event{Message: "two"}))
	if got := eventsOf(t, w.Dir()); len(got) != 2 || got[0].Message != "one" || got[1].Message != "two" {
		t.Errorf("the log holds %+v", got)
	}
}

func TestCreateReusesWhatKilledCreateLeft(t *testing.T) {
	w := createRun(t)
	insist(t, os.Remove(w.path(manifestFile)))
	if Vacant(w.Dir()) == nil {
		t.Error("a run that is being made counts as vacant")
	}
	w.Close()
	insist(t, Vacant(w.Dir()))
	insist(t, os.RemoveAll(w.path(lock.Dir)))
	if Vacant(w.Dir()) == nil {
		t.Error("a folder with somebody's config.toml counts as vacant")
	}
}
