package rundir_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

func succeeds(t *testing.T, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

// newRun makes a live run of two chains in one parameter. The caller closes the writer.
func newRun(t *testing.T) (string, *rundir.Writer) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run")
	manifest := record.Manifest{Name: "te\x1b[31mst", Chains: 2, Columns: []record.Column{{Name: "x"}}}
	w, err := rundir.Create(t.Context(), dir, manifest, nil, record.Status{State: record.Running})
	succeeds(t, err)
	return dir, w
}

func TestReadingWhatIsWritten(t *testing.T) {
	dir, w := newRun(t)
	defer w.Close()
	c, _, err := w.Chain(2)
	succeeds(t, err, c.Begin())
	defer c.Close()
	at := func(step int64, x float64) rundir.Point {
		return rundir.Point{Step: step, LogPost: -x, X: []float64{x}}
	}
	succeeds(t,
		c.Anneal(at(1, 9), 0.5), c.Sample(at(2, 1), true), c.Sample(at(3, 1), false),
		c.Anneal(at(4, 8), 0.1), c.Anneal(at(5, 7), 1), c.Sample(at(6, 2), true), c.Sample(at(7, 3), true),
		c.Overhaul(record.Overhaul{Number: 1, Step: 4}), c.End(),
		w.WriteStatus(record.Status{State: record.Running, Message: "a\ab", Chains: []record.Chain{{ID: 1}, {ID: 2, Segments: c.Segments()}}}),
		w.Log(record.Event{Kind: "worker", Message: "\x1b]0;title\aok"}),
	)
	files{"worker_2.log": strings.Repeat("filler\n", 9000) + "last\x1b[0m\r\n"}.writeTo(t, filepath.Join(dir, "logs"))
	for _, path := range []string{"", "chain", "chain_2.txt", "anneal_2.txt", "run.json"} {
		s := readRun(t, openRun(t, filepath.Join(dir, path)))
		got, log := s.Chain(2), s.Logs[0]
		expect(t, "rows", fmt.Sprint(got.Weights, got.MinusLogPost, got.Steps, got.Columns), "[2 1 1] [1 2 3] [3 6 7] [[1 2 3]]")
		expect(t, "annealing", fmt.Sprint(got.Anneal), "{[1 4 5] [0.5 0.1 1] [9 8 7] [[9 8 7]]}")
		expect(t, "the rest", []any{s.State, len(got.Overhauls), log.Chain, len(log.Lines)}, []any{record.Running, 1, 2, 200})
		expect(t, "text", []string{s.Manifest.Name, s.Status.Message, s.Events[0].Message, log.Lines[199]}, []string{"test", "a?b", "ok", "last"})
	}
}

// A resume takes back the last row, and writes it again with only its weight changed.
func TestRowRewrittenInPlace(t *testing.T) {
	dir, w := newRun(t)
	defer w.Close()
	r := openRun(t, dir)
	start, row := strings.Repeat("1 0 0\n", 500), " 0"+strings.Repeat(" ", 3000)+"5\n"
	files{"chain_1.txt": start + "2" + row}.writeTo(t, dir)
	before := readRun(t, r)
	files{"chain_1.txt": start + "7" + row + "1 0 0\n"}.writeTo(t, dir)
	expect(t, "after", readRun(t, r).Chains[0].Steps[499:], []int64{500, 507, 508})
	expect(t, "before", before.Chains[0].Steps[499:], []int64{500, 502})
}

func TestWaitingMarksCountAtOnce(t *testing.T) {
	dir, w := newRun(t)
	defer w.Close()
	r := openRun(t, dir)
	succeeds(t, w.WriteMarks(record.Marks{BurnIn: map[int]int64{1: 5, 2: 5}}))
	before := readRun(t, r)
	files{"1.json": `{"verb": "burnin", "chain": 2, "step": 40}`, "2.json": `{"verb": "pause"}`, "3.json": "{"}.writeTo(t, filepath.Join(dir, "commands"))
	s := readRun(t, r)
	expect(t, "waiting", []any{s.Marks.BurnIn, len(s.Waiting), s.ReachesBack[2], s.Revision > before.Revision}, []any{map[int]int64{1: 5, 2: 40}, 2, true, true})
	expect(t, "the old snapshot", before.Marks.BurnIn[2], 5)

	succeeds(t, os.Remove(filepath.Join(dir, "commands", "1.json")))
	for _, c := range []record.Command{{Verb: record.MarkBurnIn, Chain: 1}, {Verb: record.MarkBurnIn, Chain: 2}, {Verb: record.Restart, Chain: 2}} {
		succeeds(t, w.Log(record.Event{Kind: "applied", Command: &c}))
	}
	expect(t, "marks that reach back", readRun(t, r).ReachesBack, map[int]bool{1: true, 2: false})
}

func TestVanishedSamplerIsDead(t *testing.T) {
	dir, w := newRun(t)
	r := openRun(t, dir)
	expect(t, "with the lock held", readRun(t, r).State, record.Running)
	w.Close()
	expect(t, "with the lock free", readRun(t, r).State, record.Dead)
	files{"status.json": `{"state": "stopped"}`}.writeTo(t, dir)
	expect(t, "after a last word", readRun(t, r).State, record.Stopped)
}
