package tapefile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"cogtui/sampler/posterior"
)

var header = Header{Params: []string{"a"}, Theory: posterior.Theory{Traits: map[string]string{"version": "1"}}}

func call(x float64) posterior.KeptCall {
	return posterior.KeptCall{X: []float64{x}, Tape: &posterior.Tape{Name: "tape", Data: []byte(strings.Repeat("{}\n", 100))}}
}

func write(t *testing.T, dir string, h Header, limit int64, n int) (errs []error) {
	t.Helper()
	w, err := Open(dir, h, limit)
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	errs = make([]error, n)
	var adding sync.WaitGroup
	for i := range n {
		adding.Go(func() { errs[i] = w.Add(call(float64(i))) })
	}
	adding.Wait()
	return errs
}

func wantCalls(t *testing.T, dir string, calls, whole int) {
	t.Helper()
	f, err := Read(dir)
	if err != nil {
		t.Fatal(err)
	}
	read := 0
	for _, e := range f.Calls {
		if tape := f.Tape(e); tape != nil && string(tape.Data) == string(call(0).Tape.Data) {
			read++
		}
	}
	if len(f.Calls) != calls || read != whole {
		t.Errorf("%d calls with %d tapes, want %d and %d", len(f.Calls), read, calls, whole)
	}
}

func TestDamageCostsOnlyItsOwnCall(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, header, 1<<20, 4)
	path := filepath.Join(dir, Name)
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	data[strings.Index(string(data), "{}\n{}")] = '!'
	for _, torn := range []int{1, 150, 310} {
		if err := os.WriteFile(path, data[:len(data)-torn], 0o600); err != nil {
			t.Fatal(err)
		}
		wantCalls(t, dir, 3, 2)
		write(t, dir, header, 1<<20, 2)
		wantCalls(t, dir, 5, 4)
	}
}

func TestAnotherTheoryBeginsAnew(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, header, 1<<20, 4)
	write(t, dir, Header{Params: header.Params}, 1<<20, 1)
	wantCalls(t, dir, 1, 1)
}

func TestFileStaysWithinItsLimit(t *testing.T) {
	const limit = 2000
	dir, full := t.TempDir(), 0
	for _, err := range write(t, dir, header, limit, 20) {
		if errors.Is(err, ErrFull) {
			full++
		}
	}
	if info, err := os.Stat(filepath.Join(dir, Name)); err != nil || info.Size() > limit || full != 1 {
		t.Errorf("it is %v, and was called full %d times: %v", info, full, err)
	}
	wantCalls(t, dir, 5, 5)
}

// Every later release must read this.
func TestFormat3(t *testing.T) {
	const text = `{"theory":{"traits":{"the version of camb":"2.0.5"},"pins":{"mnu":0.06}},"params":["tau","cal"],"inputs":{"tau":[0.02,0.79]},"log_prior_mass":0,"from":["../first"]}
{"x":[0.7,1],"scout":true}
{"x":[0.05,1],"drawn":true,"restarts":1,"name":"t","size":3,"crc":891568578}
abc`
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, Name), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	f, err := Read(dir)
	if err != nil || len(f.Calls) != 2 || f.Theory.Pins["mnu"] != 0.06 || f.Inputs["tau"][1] != 0.79 || f.From[0] != "../first" {
		t.Fatalf("got %+v: %v", f, err)
	}
	if failed, drawn := f.Calls[0], f.Calls[1]; !failed.Scout || f.Tape(failed) != nil || !drawn.Drawn || drawn.Restarts != 1 || string(f.Tape(drawn).Data) != "abc" {
		t.Errorf("the calls are %+v", f.Calls)
	}
}
