package derive

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

func run(path string, values ...float64) *rundir.Snapshot {
	chain := rundir.Chain{ID: 1, Weights: make([]float64, len(values)), Columns: [][]float64{values, values, values}}
	return &rundir.Snapshot{Path: path, Chains: []rundir.Chain{chain}, Scales: map[string]float64{"100*theta": 0.01}, Manifest: record.Manifest{
		Columns: []record.Column{{Name: path}, {Name: "chi2__bao.desi"}, {Name: "100*theta"}},
		Renames: map[string][]string{path: {"other"}}, Fixed: map[string]float64{"mnu": 0.06},
	}}
}

func parsed(t *testing.T, texts ...string) (all Formulae) {
	t.Helper()
	for _, text := range texts {
		if err := all.Set(text); err != nil {
			t.Fatalf("%s: %v", text, err)
		}
	}
	return all
}

func TestValues(t *testing.T) {
	for text, want := range map[string]float64{
		"x*3/100": 0.12, "1/2": 0.5, "-x**2": -16, "2^-1": 0.5, "2**3**2": 512, "1e-1*x": 0.4, "np.sqrt(x) + abs(-1)": 3, "max(x, 5)": 5,
		"cos(np.pi)": -1, "chi2__bao.desi": 4, `"100*theta"`: 0.04, "other + mnu": 4.06, "twice - 1": 7, "1/(x - 4)": math.NaN(),
	} {
		s := (&Deriver{Formulae: parsed(t, "twice=2*x", "y = "+text)}).Apply(run("x", 4))
		if c := s.Chains[0].Columns; len(c) != 5 || fmt.Sprintf("%.9g", c[4][0]) != fmt.Sprintf("%.9g", want) {
			t.Errorf("%s gives %v, want %v", text, c, want)
		}
	}
	if f := parsed(t, `hrd=x; h r_{\rm d}`)[0]; f.Name != "hrd" || f.Label != `h r_{\rm d}` || !f.Derived {
		t.Errorf("got %+v", f.Column)
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"x*2": "NAME=FORMULA", "y=": "NAME=FORMULA", "y=x*": "at character", "y=x//2": "divides", "y=x>1": "not one of", "y=sqrt(x, 2)": "one argument",
		"y=1..9": "not one of", "y=[x]": "not arithmetic", "y=open(x)": "no function open", "y=repeat('a', 9)": "no function repeat",
		"y=xx": `no parameter "xx"`, "x=2": "already has",
	} {
		var all Formulae
		err := all.Set(text)
		if err == nil {
			_, err = all.Check(run("x", 1))
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", text, err, want)
		}
	}
}

func TestRunsWithOtherNames(t *testing.T) {
	runs := []*rundir.Snapshot{run("H0", 70), run("h", 0.7)}
	if remarks, err := parsed(t, "y=H0/100").Check(runs...); err != nil || len(remarks) != 1 {
		t.Errorf("got %q, %v", remarks, err)
	}
	if remarks, err := parsed(t, "y=H0/100", "y=h", "h=H0/100").Check(runs...); err != nil || remarks != nil {
		t.Errorf("got %q, %v", remarks, err)
	}
}

func TestARunThatGrowsAndIsCutBack(t *testing.T) {
	d := &Deriver{Formulae: parsed(t, "y=2*x", "z=y+1")}
	var seen []*rundir.Snapshot
	for _, values := range [][]float64{{1, 2}, {1, 2, 3}, {1, 5, 3, 4}, {1}, {}, {6}} {
		seen = append(seen, d.Apply(run("x", values...)))
	}
	for _, s := range seen {
		c := s.Chains[0].Columns
		for row := range max(len(c[0]), len(c[4])) {
			if c[4][row] != 2*c[0][row]+1 {
				t.Errorf("got %v", c)
			}
		}
	}
}
