package bench

import (
	"encoding/json"
	"io"
	"math"
	"strings"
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
	c := contest{Truth: shape.Moments{Mean: []float64{0}, Width: []float64{2}, Upper: []float64{3}, Modes: []float64{0.9, 0.1}}, LogZ: -5}
	c.score(&attempt{Finished: true, Calls: 2000, ESS: 1000, logZ: -5.1, moments: shape.Moments{Mean: []float64{0.2}, Width: []float64{1.9}, Upper: []float64{2}, Modes: []float64{1, 0}}})
	c.score(&attempt{Finished: true, Calls: 4000, ESS: 1000, logZ: -5, moments: c.Truth})
	if got, want := strings.Join(seedRuns(c.Runs).cells(), " "), "2/2 3000 0 0 0.38 0.25 0.10 5% 0.50 0.100 0.10 0 1 0 1 0"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestWhatIsWrongWithADearTheory(t *testing.T) {
	// The second parameter is periodic.
	c := contest{Dear: true, Truth: shape.Moments{Mean: []float64{0, 0}, Width: []float64{1, 0}, Upper: []float64{2, 0}}}
	for i, r := range []struct {
		mean, width, upper, logZ, stated float64
		wrong                            bool
	}{
		{0.24, 1.19, 2.39, -0.39, 0.1, false},
		{0, 1, 2, math.NaN(), math.NaN(), false},
		{0.26, 1, 2, 0, 0, true},
		{0, 0.79, 2, 0, 0, true},
		{0, 1, 1.59, 0, 0, true},
		{0, 1, 2, -0.41, 0.1, true},
		{0, 1, 2, 0.11, math.NaN(), true},
	} {
		a := &attempt{logZ: r.logZ, LogZStated: metric(r.stated), moments: shape.Moments{Mean: []float64{r.mean, 0}, Width: []float64{r.width, 0}, Upper: []float64{r.upper, 0}}}
		if c.score(a); a.Wrong != r.wrong {
			t.Errorf("case %d: got %v", i, a)
		}
	}
}

func TestATheoryIsReplayedUnlessThatIsSwitchedOff(t *testing.T) {
	for set, replayed := range map[string]bool{"backend.replay=true": true, "backend.replay=false": false} {
		var out strings.Builder
		o := ShapesOptions{
			Targets: []string{"plain"}, Samplers: []string{cog}, Seed: 1, Seeds: 1, Calls: 300, Sets: []string{"chains=2", set},
			JSON: true, Out: &out, Progress: io.Discard,
		}
		if err := Shapes(t.Context(), o); err != nil {
			t.Fatal(err)
		}
		var got []contest
		if err := json.Unmarshal([]byte(out.String()), &got); err != nil {
			t.Fatal(err)
		}
		if a := got[0].Runs[0]; !got[0].Dear || a.ReplaysPerCall > 0 != replayed || !(a.BurnInCalls > 0) {
			t.Errorf("%s: got %s", set, &out)
		}
	}
}
