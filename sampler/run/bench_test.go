package run

import (
	"path/filepath"
	"testing"

	"cogtui/sampler/record"
)

// BenchmarkCall gives the cost of a free call when it is driven, recorded and checkpointed.
func BenchmarkCall(b *testing.B) {
	r, err := New(testPlan(record.Goal{SlowCalls: int64(b.N)}))
	if err != nil {
		b.Fatal(err)
	}
	w, err := r.Create(b.Context(), filepath.Join(b.TempDir(), "run"), record.Manifest{}, nil)
	if err != nil {
		b.Fatal(err)
	}
	defer w.Close()
	b.ReportAllocs()
	b.ResetTimer()
	if _, err := r.Sample(b.Context(), w); err != nil {
		b.Fatal(err)
	}
}
