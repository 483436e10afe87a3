package tex

import (
	"strings"
	"testing"
)

// spell writes atoms with a slash before each italic, and brackets round scripts.
func spell(atoms []Atom) string {
	var b strings.Builder
	for _, a := range atoms {
		if a.Italic {
			b.WriteByte('/')
		}
		if a.Char != 0 {
			b.WriteRune(a.Char)
		}
		b.WriteString(spell(a.Group))
		if a.Sub != nil {
			b.WriteString("_[" + spell(a.Sub) + "]")
		}
		if a.Over != nil {
			b.WriteString("^[" + spell(a.Over) + "]")
		}
	}
	return b.String()
}

var labels = map[string]string{
	`$\Omega_\mathrm{b} h^2$`:    "Ω_[b]/h^[2]",
	`$\ln(10^{10} A_{\rm s})$`:   "ln(10^[10]/A_[s])",
	`$\Delta z_{\rm s,DES}^1$`:   "Δ/z_[s,DES]^[1]",
	`$10^{-2}\omega_{b }$`:       "10^[−2]/ω_[/b]",
	`$\mathrm{A\_planck}$ / a_b`: "A_planck / a_b",
	`$\unknown}{x_$`:             "unknown/x_[]",
}

func TestLabels(t *testing.T) {
	for label, want := range labels {
		if got := spell(Parse(label)); got != want {
			t.Errorf("%s is %s, want %s", label, got, want)
		}
	}
}

func TestPlain(t *testing.T) {
	for formula, want := range map[string]string{
		`\Omega_\mathrm{b} h^2`: "Ω_b h²", `10^{-2}\omega_{b }`: "10⁻²ω_b", `H_0`: "H0", `100\theta_\mathrm{MC}`: "100θ_MC",
		`\sigma_8 \Omega_m^{0.5}`: "σ8 Ω_m^0.5", `\ln(10^{10} A_{\rm s})`: "ln(10¹⁰A_s)", `A_{cib 217 }`: "A_cib 217",
		`$\chi^2_{\rm lowl}$`: "χ²_lowl", `A\_planck`: "A_planck", `A^{\rm PS}_{100}`: "A100^PS", `}{_`: "",
	} {
		if got := Plain(formula); got != want {
			t.Errorf("%s is %q, want %q", formula, got, want)
		}
	}
}
