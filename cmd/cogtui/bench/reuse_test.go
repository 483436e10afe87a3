package bench

import (
	"bytes"
	"encoding/json"
	"io"
	"testing"
)

func TestReuseFindsAShiftedPosterior(t *testing.T) {
	if testing.Short() {
		t.Skip("takes some seconds")
	}
	t.Parallel()
	var out bytes.Buffer
	if err := Reuse(t.Context(), ReuseOptions{Kinds: []string{"5 σ shift"}, Seed: 2, Seeds: 1, JSON: true, Out: &out, Progress: io.Discard}); err != nil {
		t.Fatal(err)
	}
	var runs []*sequelRun
	if err := json.Unmarshal(out.Bytes(), &runs); err != nil {
		t.Fatal(err)
	}
	if r := runs[0]; r.Reused == nil || r.Preview.Refused != "" || r.outside() || r.Exact.Wrong {
		t.Errorf("got %s", &out)
	}
}
