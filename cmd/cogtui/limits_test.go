package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"cogtui/backend/python"
)

// madeUpMarginals writes a chain whose columns are skewed, bounded or both, and returns its root.
func madeUpMarginals(t *testing.T, seed uint64) string {
	type marginal struct {
		quantile  func(p float64) float64
		low, high string
	}
	var all []marginal
	cut := func(low, high float64) {
		from, to := distuv.UnitNormal.CDF(low), distuv.UnitNormal.CDF(high)
		all = append(all, marginal{func(p float64) float64 { return distuv.UnitNormal.Quantile(from + p*(to-from)) }, fmt.Sprint(low), fmt.Sprint(high)})
	}
	for _, edge := range []float64{-3, -2.2, -1.4, -1.2, -0.4, 0, 1} {
		cut(edge, 9)
		cut(-9, -edge)
	}
	for _, box := range [][2]float64{{-0.3, 0.3}, {-1, 1}, {0, 1}, {-0.3, 1.7}, {-1.5, 2.5}, {0.5, 3}} {
		cut(box[0], box[1])
	}
	for _, k := range []float64{1, 2, 3, 6, 20} {
		all = append(all, marginal{distuv.Gamma{Alpha: k, Beta: 1}.Quantile, "0", "N"})
	}
	for _, width := range []float64{0.1, 0.25, 0.5} {
		all = append(all, marginal{distuv.LogNormal{Sigma: width}.Quantile, "N", "N"})
	}
	for _, ab := range [][2]float64{{1, 1}, {1, 3}, {2, 1}, {2, 5}, {6, 2}, {3, 3}} {
		all = append(all, marginal{distuv.Beta{Alpha: ab[0], Beta: ab[1]}.Quantile, "0", "1"})
	}
	all = append(all, marginal{distuv.GumbelRight{Beta: 1}.Quantile, "N", "N"}, marginal{distuv.StudentsT{Sigma: 1, Nu: 5}.Quantile, "N", "N"})

	var names, ranges, rows strings.Builder
	for j, m := range all {
		fmt.Fprintf(&names, "m%d m_{%[1]d}\n", j)
		fmt.Fprintf(&ranges, "m%d %s %s\n", j, m.low, m.high)
	}
	// Each column remembers its last rows, as a chain does.
	const memory = 0.5
	rng, z := rand.New(rand.NewPCG(seed, 0)), make([]float64, len(all))
	for range 6000 {
		fmt.Fprint(&rows, 1+rng.IntN(3), " ", rng.Float64())
		for j, m := range all {
			z[j] = memory*z[j] + math.Sqrt(1-memory*memory)*rng.NormFloat64()
			fmt.Fprintf(&rows, " %.6g", m.quantile(distuv.UnitNormal.CDF(z[j])))
		}
		rows.WriteByte('\n')
	}
	root := filepath.Join(t.TempDir(), "made-up")
	for ending, text := range map[string]string{".paramnames": names.String(), ".ranges": ranges.String(), "_1.txt": rows.String()} {
		insist(t, os.WriteFile(root+ending, []byte(text), 0o600))
	}
	return root
}

type limit struct{ Lower, Upper *float64 }

func (l limit) kind() [2]bool { return [2]bool{l.Lower == nil, l.Upper == nil} }

func (l limit) String() string {
	text, _ := json.Marshal(l)
	return string(text)
}

// A close call is one where GetDist itself gives our kind of limit at a level nearby.
func TestLimitsAreGetDists(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	roots, shared := []string{madeUpMarginals(t, 1)}, filepath.Join("..", "..", "..", "shared")
	if _, err := os.Stat(shared); err == nil {
		for _, root := range []string{"chains/cobaya/DES_shear", "chains/cosmomc/gd", "chains/montepython/2019-01-24_200000_", "inputs/upper-limit/fit"} {
			roots = append(roots, filepath.Join(shared, root))
		}
	}
	var theirs []map[string][]limit
	insist(t, json.Unmarshal(inPython(t, python.Reference(), `
import json, sys, getdist
def limits(root):
    s = getdist.loadMCSamples(root, no_cache=True, settings={"ignore_rows": 0.1, "contours": [0.68, 0.95, 0.64, 0.93, 0.72, 0.965]})
    return {p.name: [{
        "lower": l.lower if l.twotail or l.onetail_lower else None, "upper": l.upper if l.twotail or l.onetail_upper else None,
    } for l in p.limits] for p in s.getMargeStats().names if not p.name.startswith(("chi2", "minuslog"))}
print(json.dumps([limits(root) for root in sys.argv[1:]]))`, roots...), &theirs))
	for i, root := range roots {
		ours := decodeOutput[struct {
			Params map[string]struct {
				SD     float64
				Limits []limit
			}
		}](t, "summary", root, "--burnin", "0.1")
		closeCalls, worst := 0, 0.0
		for name, want := range theirs[i] {
			p := ours.Params[name]
			if len(p.Limits) != 2 {
				t.Errorf("%s: %s has the limits %v", root, name, p.Limits)
			}
			for k, got := range p.Limits {
				off := 0.0
				if got.kind() != want[k].kind() {
					if closeCalls++; got.kind() != want[k+2].kind() && got.kind() != want[k+4].kind() {
						t.Errorf("%s: %s has %v, want %v", root, name, got, want[k])
					}
					continue
				}
				for _, pair := range [][2]*float64{{got.Lower, want[k].Lower}, {got.Upper, want[k].Upper}} {
					if pair[0] != nil {
						off = max(off, math.Abs(*pair[0]-*pair[1])/p.SD)
					}
				}
				if worst = max(worst, off); off > 0.1 {
					t.Errorf("%s: %s has %v, which is %.2f σ from %v", root, name, got, off, want[k])
				}
			}
		}
		t.Logf("%s: %d parameters, %d close calls, at worst %.3f σ", filepath.Base(root), len(theirs[i]), closeCalls, worst)
	}
}
