package backend

import (
	"maps"
	"math"
	"os"
	"path/filepath"
	"testing"
)

func TestAPriorBlockIsNormalisedAndLeavesTheDataAlone(t *testing.T) {
	needCobaya(t)
	digests := map[string]map[string]string{}
	for _, c := range []struct {
		name, prior, centre string
		mass                float64
	}{
		{"cut", "lambda w, wa: 0 if w + wa < 0 else -np.inf", "0", 0.775},
		// A thin ring, in a parameter that is a function of a sampled one.
		{"ring", "lambda shifted, wa: -((np.hypot(shifted, wa) - 1) / 0.01)**2 / 2", "0", 2 * math.Pi * 0.01 * math.Sqrt(2*math.Pi) / 20},
		{"other data", "lambda w: -1", "1", 1 / math.E},
	} {
		path := filepath.Join(t.TempDir(), "model.yaml")
		if err := os.WriteFile(path, []byte(`
likelihood: {bao: 'lambda shifted, wa: -(shifted**2 + (wa - `+c.centre+`)**2)'}
prior: {block: '`+c.prior+`'}
params:
  w: {prior: {min: -3, max: 1}, ref: -2}
  wa: {prior: {min: -3, max: 2}, ref: 0}
  shifted: 'lambda w: w + 1'
`), 0o600); err != nil {
			t.Fatal(err)
		}
		m := open(t, path).Model()
		if off := m.LogPriorMass - math.Log(c.mass); !(math.Abs(off) < 4*m.LogPriorMassError+1e-9 && m.LogPriorMassError < 0.03) {
			t.Errorf("%s: ln of the mass is %.4f ± %.4f, want %.4f", c.name, m.LogPriorMass, m.LogPriorMassError, math.Log(c.mass))
		}
		digests[c.name] = m.Data
	}
	if !maps.Equal(digests["cut"], digests["ring"]) || maps.Equal(digests["cut"], digests["other data"]) {
		t.Errorf("the digests are %v", digests)
	}
}
