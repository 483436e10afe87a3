// Package quantity knows parameters by what they mean, whatever a program calls them. It names them
// for the screen, puts the cosmological ones first, and matches them across runs.
package quantity

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"cogtui/sampler/record"
	"cogtui/ui/internal/tex"
)

// known is a cosmological quantity.
type known struct {
	symbol string
	labels string // as it is typeset, without spaces and underscores
	names  string // in cogtui, CAMB, Cobaya, CosmoMC, CLASS, MontePython and CosmoSIS
	scaled bool   // programs differ by a power of ten in its unit
}

var table = []known{
	{"ω_b", "ωb Ωbh²", "omega_b ombh2 omegabh2", true},
	{"ω_c", "ωc ωcdm ωdm Ωch² Ωcdmh² Ωdmh² ΩDMh²", "omega_dm omega_cdm omega_c omch2 omegach2 omegadmh2", false},
	{"ω_m", "ωm Ωmh²", "omega_m omegamh2 ommh2", false},
	{"H0", "H0 h h0", "H0 h h0 hubble", true},
	{"θ_MC", "θMC", "theta_MC_100 cosmomc_theta theta", true},
	{"θ_s", "θs", "theta_s_100 100*theta_s 100theta_s theta_s_1e2 theta_s", true},
	{"θ_*", "θ*", "thetastar theta_star", true},
	{"τ", "τ τreio τre", "tau tau_reio", false},
	{"z_re", "zre zreio zrei", "z_re zre zrei z_reio", false},
	{"n_s", "ns", "n_s ns", false},
	{"A_s", "As", "A_s As a_s", true},
	{"ln(10¹⁰A_s)", "ln(10¹⁰As) log(10¹⁰As) ln10¹⁰As", "logA ln10^{10}A_s ln_A_s_1e10 log1e10as", false},
	{"Ω_k", "Ωk ΩK", "Omega_k omk omegak omega_k", false},
	{"Ω_m", "Ωm", "Omega_m omegam omm", false},
	{"Ω_b", "Ωb", "Omega_b omegab", false},
	{"Ω_Λ", "ΩΛ", "Omega_Lambda omegal omega_de omega_lambda", false},
	{"σ8", "σ8", "sigma8 sigma_8", false},
	{"S8", "S8", "S8 S_8 s_8", false},
	{"w", "w w0 w0,DE w0fld", "w w0 w0_fld", false},
	{"w_a", "wa wa,DE wafld", "wa wa_fld", false},
	{"Σm_ν", "Σmν", "mnu M_tot", false},
	{"N_eff", "Neff", "nnu N_eff Neff", false},
	{"Y_He", "YHe YP Yp", "YHe yhe yheused Y_p", false},
	{"n_run", "nrun αs", "nrun alpha_s n_run", false},
	{"r", "", "r", false},
	{"A_L", "AL Alens", "Alens A_L", false},
	{"r_drag", "rdrag rd", "rdrag r_drag rs_drag rs_d", false},
	{"age", "Age/Gyr", "age", false},
}

// CosmoSIS puts its section before a name, and writes Ω_b and its like in lower case.
const cosmoSISSection = "cosmological_parameters--"

var cosmoSISNames = map[string]string{"omega_b": "Omega_b", "omega_m": "Omega_m", "omega_c": "Omega_c"}

// factor matches the power of ten with which a label may begin.
var factor = regexp.MustCompile(`^10(0|[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+) ?[*×]?`)

// identify says what a column is, or nil. Its label decides before its name: omega_b is Ω_b h² in
// CLASS and Ω_b elsewhere.
func identify(c record.Column, renames ...string) *known {
	if k := lookUp(bare(c.Label), func(k *known) string { return k.labels }); k != nil {
		return k
	}
	for _, name := range append([]string{c.Name}, renames...) {
		if k := lookUp(usualName(name), func(k *known) string { return k.names }); k != nil {
			return k
		}
	}
	return nil
}

// usualName is what other programs call a parameter of CosmoSIS's. Any other name stays.
func usualName(name string) string {
	if rest, ok := strings.CutPrefix(strings.ToLower(name), cosmoSISSection); ok {
		return cmp.Or(cosmoSISNames[rest], rest)
	}
	return name
}

func lookUp(word string, among func(*known) string) *known {
	for i := range table {
		if slices.Contains(strings.Fields(among(&table[i])), word) {
			return &table[i]
		}
	}
	return nil
}

// bare is a label without its factor, spaces and underscores.
func bare(label string) string {
	return strings.NewReplacer(" ", "", "_", "").Replace(factor.ReplaceAllString(tex.Plain(label), ""))
}

// Order lists the columns with cosmology first: the sampled cosmological parameters, the derived
// ones, the other sampled parameters and the rest. Where some are fast, the slow ones count as
// cosmological. A model that is not of cosmology keeps its order.
func Order(columns []record.Column) []int {
	order, rank, recognised := make([]int, len(columns)), make([]int, len(columns)), 0
	split := slices.ContainsFunc(columns, func(c record.Column) bool { return c.Fast })
	for j, c := range columns {
		if order[j] = j; identify(c) != nil {
			recognised++
		} else if c.Derived || c.Fast || !split {
			rank[j] = 2
		}
		if c.Derived {
			rank[j]++
		}
	}
	if recognised > 1 {
		slices.SortStableFunc(order, func(a, b int) int { return rank[a] - rank[b] })
	}
	return order
}
