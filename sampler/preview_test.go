package sampler

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/internal/preview"
	"cogtui/sampler/record"
)

// previewOf samples a staged target, and returns its preview with the columns of the parameters.
func previewOf(t *testing.T, s staged) (p record.Preview, weights []float64, columns [][]float64) {
	t.Helper()
	e, err := New(s.model, Defaults(methodCOG), 2, 1)
	if err != nil {
		t.Fatal(err)
	}
	chains := s.chains(e)
	sampleChains(t, chains, 100)
	save := func(_ record.Preview, all [][]float64) error {
		weights, columns = all[0], all[2:]
		return nil
	}
	for e.Previewer().Need() != preview.None {
		if err := e.Previewer().Draw(preview.Caller{Ctx: t.Context(), Like: s.likelihood(), Chain: 1}, chains[0].state.At.X, save); err != nil {
			t.Fatal(err)
		}
	}
	var status record.Status
	e.Describe(&status)
	return *status.Preview, weights, columns
}

func TestPreviewOfAReplayedTheory(t *testing.T) {
	t.Parallel()
	for _, shift := range []float64{0, 0.25} {
		s := stage(gaussian(box(4, 2, 10), 0.02, 0.6, 0), 2000)
		const sd = 0.4
		s.spoil = func(x []float64) bool {
			x[0] -= shift * sd
			return true
		}
		p, weights, columns := previewOf(t, s)
		if p.Refused != "" {
			t.Fatalf("shift %v: %s", shift, p.Refused)
		}
		mean, width := stat.MeanStdDev(columns[0], weights)
		if math.Abs(mean/sd-shift) > 0.06 || math.Abs(width/sd-1) > 0.05 || p.Bound < math.Abs(mean/sd) || shift == 0 && p.Bound > 0.1 {
			t.Errorf("shift %v: %+v gives %.3f ± %.3f σ", shift, p, mean/sd, width/sd)
		}
		if chi2 := stat.Mean(columns[4], weights); math.Abs(chi2-4) > 0.25 {
			t.Errorf("shift %v: the mean χ² is %.2f in 4 parameters", shift, chi2)
		}
	}
}

func TestFittedFollowsAReplayedTheory(t *testing.T) {
	t.Parallel()
	s := stage(gaussian(box(4, 2, 10), 0.02, 0.6, 0), 100)
	e, err := New(s.model, Defaults(methodCOG), 2, 1)
	if err != nil {
		t.Fatal(err)
	}
	sampleChains(t, s.chains(e), 20)
	x := s.exact(rand.New(rand.NewPCG(1, 1)))
	r, err := e.Fitted(t.Context(), s.likelihood(), nil)(x)
	if err != nil || math.Abs(r.LogLike-s.logLike(x)) > 0.05 || r.Derived[0] != -2*r.LogLike {
		t.Errorf("it gives %+v, %v where ln L is %v", r, err, s.logLike(x))
	}
}
