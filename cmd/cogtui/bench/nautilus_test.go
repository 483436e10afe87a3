package bench

import (
	"io"
	"math"
	"testing"

	"cogtui/cmd/cogtui/internal/shape"
)

// Until its first bound, nautilus draws from the prior, which is enough for a Gaussian that fills it.
func TestNautilusWeighsItsDraws(t *testing.T) {
	if testing.Short() {
		t.Skip("needs Python")
	}
	target := shape.Targets()[0]
	target.Dim, target.Limit = 2, 3
	a, err := ShapesOptions{Calls: 2000, Progress: io.Discard}.runNautilus(t.Context(), target, 1)
	if err != nil {
		t.Fatal(err)
	}
	var c contest
	c.Truth, c.LogZ = target.Truth()
	c.score(a)
	tolerance := 4 / math.Sqrt(float64(a.ESS))
	if worst := max(a.MeanError, a.WidthError, a.LogZError, -a.LogZError); a.Calls != 2000 || a.Finished || !(a.ESS > 100 && float64(worst) < tolerance) {
		t.Errorf("got %v", a)
	}
}
