package quantity

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

func TestLabels(t *testing.T) {
	got := Labels([]record.Column{
		{Name: "x0", Label: `10^{-2}\omega_{b }`}, {Name: "ombh2"}, {Name: "theta_MC_100", Label: `100\theta_\mathrm{MC}`}, {Name: "omega_dm"},
		{Name: "chi2__bao.desi", Label: `\chi^2_{\rm bao}`}, {Name: "a", Label: "A"}, {Name: "b", Label: "A"}, {Name: "h"},
		{Name: "cosmological_parameters--omega_m"}, {Name: "sigma8", Label: "sigma8"},
	})
	if want := []string{"10⁻²ω_b", "ω_b", "100θ_MC", "ω_dm", "χ² bao.desi", "a", "b", "h", "Ω_m", "σ8"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestShortLabelsStayApart(t *testing.T) {
	labels := []string{
		"χ² planck_2018_lowl.TT", "χ² planck_2018_lowl.EE", "χ² planck_2018_highl_plik.TTTEEE_lite_native", "χ²",
		"gal545_A 143", "gal545_A 143 217", "gal545_A 100", "averyveryverylongname1", "averyveryverylongname2",
	}
	for w := 7; w < 50; w++ {
		seen := map[string]bool{}
		for j := range labels {
			short := Shorten(labels, j, w, utf8.RuneCountInString)
			if seen[short] || utf8.RuneCountInString(short) > w {
				t.Errorf("in %d cells, %q is %q", w, labels[j], short)
			}
			seen[short] = true
		}
	}
	if got := Shorten(labels, 0, 12, utf8.RuneCountInString); got != "χ²…lowl.TT" {
		t.Errorf("got %q", got)
	}
}

func TestCosmologyComesFirst(t *testing.T) {
	columns := []record.Column{
		{Name: "cal", Fast: true}, {Name: "f_EDE"}, {Name: "ns", Fast: true}, {Name: "ombh2"},
		{Name: "chi2", Derived: true}, {Name: "H0", Derived: true},
	}
	if got := Order(columns); !slices.Equal(got, []int{1, 2, 3, 5, 0, 4}) {
		t.Errorf("got %v", got)
	}
	if got := Order([]record.Column{{Name: "x"}, {Name: "r"}}); !slices.Equal(got, []int{0, 1}) {
		t.Errorf("a model with no cosmology has order %v", got)
	}
}

func param(name, label string, mean float64) stats.Param {
	return stats.Param{Column: record.Column{Name: name, Label: label}, Mean: mean, SD: mean / 100}
}

func TestScales(t *testing.T) {
	scaled := param("omega_b", `10^{-2}\omega_{b }`, 2.2)
	scaled.Scale = 0.01
	runs, reports := []*rundir.Snapshot{{}, {}}, []*stats.Report{{Params: []stats.Param{scaled}}, {Params: []stats.Param{param("ombh2", "", 0.023)}}}
	for n, want := range map[int]string{1: `10^{2}\omega_{b }[1]`, 2: `\omega_{b }[0.01 1]`} {
		if q := Match(runs[:n], reports[:n])[0]; fmt.Sprint(q.Label, q.Unit) != want {
			t.Errorf("%d runs give %s %v, want %s", n, q.Label, q.Unit, want)
		}
	}
}

func TestMatch(t *testing.T) {
	all := Match([]*rundir.Snapshot{{}, {Manifest: record.Manifest{Renames: map[string][]string{"y": {"cal"}}}}, {}}, []*stats.Report{
		{Params: []stats.Param{param("omega_b", `\omega_{\rm b}`, 0.022), param("H0", "H_0", 68), param("A_s", `10^{10}A_{\rm s}`, 21), param("x0", "x_0", 1), param("cal", "", 1)}},
		{Params: []stats.Param{param("x0", `10^{-2}\omega_{b }`, 2.2), param("h", "", 0.7), param("H0", "", 70), param("y", "", 20)}},
		{Params: []stats.Param{param("omega_b", `\Omega_b`, 0.05), param("As", "", 2e-9), param("ombh2", "", 0.023), param("h0", "", 0.66)}},
	})
	var got []string
	for _, s := range all {
		got = append(got, fmt.Sprint(s.Name, s.At, s.Unit))
	}
	want := []string{
		"omega_b[0 0 2] [1 0.01 1]", "H0[1 2 3] [1 1 100]", "A_s[2 -1 1] [1 0 1e+10]", "h[-1 1 -1] [0 1 0]", "omega_b(3)[-1 -1 0] [0 0 1]",
		"x0[3 -1 -1] [1 0 0]", "cal[4 3 -1] [1 1 0]",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
	if chosen, err := Choose(all, []string{"As", " omegabh2", "y", "A_s"}); err != nil || len(chosen) != 3 || chosen[1].At[1] != 0 || chosen[2].Name != "cal" {
		t.Errorf("chose %v: %v", chosen, err)
	}
	if _, err := Choose(all, []string{"tau"}); err == nil || !strings.Contains(err.Error(), `no parameter "tau"; these runs have omega_b, H0`) {
		t.Errorf("got %v", err)
	}
}
