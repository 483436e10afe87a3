package paramfile

import (
	"testing"

	"cogtui/sampler/record"
)

func TestLabelsSurviveGetDistAndLaTeX(t *testing.T) {
	const name = `\mathrm{a\_b.c}`
	for own, want := range map[string]string{
		`\chi^2_{\rm a\_b}`: `\chi^2_{\rm a\_b}`, `a\!_x`: `a_x`, `\alpha\!\!b`: `\alpha b`, `$H_0$`: `H_0`, `f\,[%] \%`: `f\,[\%] \%`,
		`10^{-2}\omega_{b }`: `10^{-2}\omega_{b }`, `A_\mathrm{s}^\nu`: `A_\mathrm{s}^\nu`,
		"": name, `n!`: name, `a_b_c`: name, `{a_b^2_c}`: name, `a_`: name, `a}{`: name, `\#`: name, `a\`: name,
	} {
		if got := label(record.Column{Name: "a_b^c", Label: own}); got != want {
			t.Errorf("%s became %s, want %s", own, got, want)
		}
	}
}

func TestFiles(t *testing.T) {
	columns := []record.Column{
		{Name: "100*theta", Label: "t", Min: new(0.0), Max: new(1.0), Periodic: true}, {Name: "q", Label: "q", Derived: true, Min: new(0.0)},
	}
	if got, want := Names(columns)+Ranges(columns), "100theta\tt\nq*\tq\n100theta\t0\t1\tperiodic\nq\t0\tN\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
