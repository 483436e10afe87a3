package bench

import (
	"encoding/json"
	"io"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"cogtui/cmd/cogtui/internal/shape"
)

func TestShapesCountsCallsAndMeasuresMoments(t *testing.T) {
	for name, calls := range map[string]int64{cog: 4000, cobaya: 6000} {
		t.Run(name, func(t *testing.T) {
			if name != cog && testing.Short() {
				t.Skip("needs Python")
			}
			var out strings.Builder
			o := ShapesOptions{Targets: []string{"wall6"}, Samplers: []string{name}, Seed: 1, Seeds: 1, Calls: calls, JSON: true, Out: &out, Progress: io.Discard}
			if err := Shapes(t.Context(), o); err != nil {
				t.Fatal(err)
			}
			var got []contest
			if err := json.Unmarshal([]byte(out.String()), &got); err != nil {
				t.Fatal(err)
			}
			a := got[0].Runs[0]
			// Each of cog's other chains may end the step that it has begun.
			atCap := a.Calls >= calls && a.Calls <= calls+calls/20
			if tolerance := metric(4 / math.Sqrt(float64(a.ESS))); a.Finished == atCap || !(a.ESS > 20) || a.MeanError > tolerance || a.WidthError > tolerance {
				t.Errorf("got %s", &out)
			}
		})
	}
}

func TestALostModeIsWrongAndSilent(t *testing.T) {
	c := contest{Truth: shape.Moments{Mean: []float64{0}, Width: []float64{2}, Modes: []float64{0.9, 0.1}}, LogZ: -5}
	c.score(&attempt{Finished: true, Calls: 2000, ESS: 1000, logZ: -5.1, moments: shape.Moments{Mean: []float64{0.2}, Width: []float64{1.9}, Modes: []float64{1, 0}}})
	c.score(&attempt{Finished: true, Calls: 4000, ESS: 1000, logZ: -5, moments: c.Truth})
	if got, want := strings.Join(seedRuns(c.Runs).cells(), " "), "2/2 3000 0.38 0.25 0.10 5% 0.100 0.10 1 0 1 0"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOnlyANewSlowPointIsASlowCall(t *testing.T) {
	target := shape.Targets()[0]
	target.Dim, target.Fast = 2, 1
	like, keep := counter{target: target, calls: new(atomic.Int64)}, []float64{1, 0}
	for i, x := range [][]float64{{2, 0}, {2, 5}, {1, 5}, {2, 6}, {3, 6}} {
		if r, _ := like.Evaluate(t.Context(), x, keep); r.Slow != (i == 0 || i == 4) {
			t.Errorf("call %d: slow is %v", i, r.Slow)
		}
	}
	if like.calls.Load() != 2 {
		t.Errorf("counted %d calls", like.calls.Load())
	}
}
