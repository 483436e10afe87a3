package paramfile

import (
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cogtui/sampler/record"
)

func TestLabelsSurviveGetDistAndLaTeX(t *testing.T) {
	const name = `\mathrm{a\_b.c}`
	for own, want := range map[string]string{
		`\chi^2_{\rm a\_b}`: `\chi^2_{\rm a\_b}`, `a\!_x`: `a_x`, `\alpha\!\!b`: `\alpha b`, `$H_0$`: `H_0`, `f\,[%] \%`: `f\,[\%] \%`,
		`10^{-2}\omega_{b }`: `10^{-2}\omega_{b }`, `A_\mathrm{s}^\nu`: `A_\mathrm{s}^\nu`,
		`\text{Age}`: `\mathrm{Age}`, `Ωb`: `\Omega b`, `\left(\frac{a}b\right)`: `(\frac{a}b)`, `f''_0`: `f''_0`,
		`\input{x}`: name, `\undefined`: name, `\frac{a}`: name, `a^^5c`: name, `a^2'`: name, `x_\max`: name, `é`: name,
		"": name, `n!`: name, `a_b_c`: name, `{a_b^2_c}`: name, `a_`: name, `a}{`: name, `\#`: name, `a\`: name,
	} {
		if got := Label(record.Column{Name: "a_b^c", Label: own}); got != want {
			t.Errorf("%s became %s, want %s", own, got, want)
		}
	}
}

func TestAnyLabelCompiles(t *testing.T) {
	if _, err := exec.LookPath("pdflatex"); err != nil {
		t.Skip("needs pdflatex")
	}
	commands := slices.Concat(symbols, phrases, switches, fonts, accents, slices.Sorted(maps.Keys(nearest)))
	syntax := append(strings.Split(`{{{}}}__^^''[]ab1 #\Ωé"`, ""), `\frac`, `\bar`, `\sqrt`, `\mathrm`, `\rm`, "{a}", "{a_b}", `{\bar a}`)
	rng, document, kept := rand.New(rand.NewPCG(1, 0)), "", 0
	for range 10_000 {
		text := ""
		for range 1 + rng.IntN(7) {
			from := [][]string{commands, syntax, syntax}[rng.IntN(3)]
			text += from[rng.IntN(len(from))]
		}
		label := Label(record.Column{Name: "x", Label: text})
		if label != `\mathrm{x}` {
			kept++
		} else if rng.IntN(20) == 0 {
			label = Label(record.Column{Name: text})
		} else {
			continue
		}
		document += `\setbox0\hbox{$` + label + "$}\n"
	}
	cmd := exec.CommandContext(t.Context(), "pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "labels.tex")
	cmd.Dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(cmd.Dir, "labels.tex"), []byte(`\documentclass{article}\begin{document}`+document+`\end{document}`), 0o600); err != nil {
		t.Fatal(err)
	}
	if said, err := cmd.Output(); err != nil || kept < 1000 {
		t.Errorf("%d labels were kept; %v\n%s", kept, err, said)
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
