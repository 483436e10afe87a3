package legacy

import (
	"strings"
	"testing"

	"cogtui/sampler/posterior"
)

// model samples some parameters, and its theory takes all but the last.
func model(theory posterior.Theory, names ...string) *posterior.Model {
	m := &posterior.Model{Replay: &posterior.Replay{Theory: theory}}
	for i, name := range names {
		if m.Params = append(m.Params, posterior.Param{Name: name, Min: -5, Max: 5, Start: 1}); i < len(names)-1 {
			m.Replay.Inputs = append(m.Replay.Inputs, i)
		}
	}
	return m
}

func TestWhichTheoriesAreTheSame(t *testing.T) {
	type theory = posterior.Theory
	pins, code := map[string]float64{"wa": 0.5}, map[string]string{"mine.py": "1"}
	h := Header(model(theory{Pins: pins, Code: code}, "w", "cal"), "run", nil)
	for _, c := range []struct {
		model *posterior.Model
		want  string
	}{
		{model(theory{Pins: pins, Code: code}, "w", "dust"), ""},
		{model(theory{Pins: pins, Code: map[string]string{"other.py": "2"}}, "w", "cal"), ""},
		{model(theory{}, "wa", "w", "cal"), ""},
		{model(theory{Pins: pins, Code: map[string]string{"mine.py": "2"}}, "w", "cal"), "mine.py has been edited"},
		{model(theory{Pins: map[string]float64{"wa": 0}}, "w", "cal"), "pin wa"},
		{model(theory{}, "w", "cal"), "pin wa"},
		{model(theory{Pins: pins}, "w", "mnu", "cal"), "not given mnu"},
		{model(theory{Pins: map[string]float64{"w": -1}}, "wa", "cal"), "it varied w"},
		{model(theory{Pins: pins, Traits: map[string]string{"the version": "2"}}, "w", "cal"), "differ in the version"},
	} {
		if got := difference(h, c.model); !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%+v: got %q, want %q", c.model.Replay.Theory, got, c.want)
		}
	}
	if x := point(model(theory{}, "wa", "w", "dust"), h, []float64{-9, 3}); x[0] != 0.5 || x[1] != -9 || x[2] != 1 {
		t.Errorf("the pinned, the old and the new parameter are at %v", x)
	}
}

func TestAStartIsApartWhereNoRunHasBeen(t *testing.T) {
	m := &posterior.Model{Params: []posterior.Param{{Name: "g", Start: 10, Width: 0.1}, {Name: "free", Start: 99, Unset: true}}}
	at := func(centre, call float64) bool {
		return apart(m, &posterior.Legacy{
			Covariance: &posterior.Covariance{Names: []string{"g"}, Matrix: [][]float64{{1}}}, Centre: []float64{centre},
			Runs: []posterior.EarlierRun{{Calls: []posterior.EarlierCall{{X: []float64{call, 0}}}}},
		})
	}
	if !at(0, 0) || at(7, 0) || at(0, 9) {
		t.Errorf("apart from all: %v; near the posterior: %v; near a call: %v", at(0, 0), at(7, 0), at(0, 9))
	}
}
