package quantity

import (
	"strings"

	"cogtui/sampler/record"
)

// usual gives a label to the names that leave no doubt of the quantity and its unit.
var usual = map[string]string{
	`\Omega_{\rm b} h^2`: "omega_b ombh2 omegabh2", `\Omega_{\rm c} h^2`: "omega_cdm omega_c omch2 omegach2",
	`\Omega_{\rm dm} h^2`: "omega_dm omegadmh2", `\Omega_{\rm m} h^2`: "omegamh2 ommh2",
	`H_0`: "H0", `h`: "h h0", `100\theta_{\rm MC}`: "theta_MC_100", `\theta_{\rm MC}`: "cosmomc_theta",
	`100\theta_{\rm s}`: "theta_s_100 100*theta_s 100theta_s theta_s_1e2", `\tau`: "tau tau_reio", `z_{\rm re}`: "z_re zre zrei z_reio",
	`n_{\rm s}`: "n_s ns", `A_{\rm s}`: "A_s As a_s", `\ln(10^{10}A_{\rm s})`: "logA ln10^{10}A_s ln_A_s_1e10 log1e10as",
	`\Omega_k`: "Omega_k omk omegak omega_k", `\Omega_{\rm m}`: "Omega_m omegam omm", `\Omega_{\rm b}`: "Omega_b omegab",
	`\Omega_{\rm c}`: "Omega_c Omega_cdm", `\Omega_\Lambda`: "Omega_Lambda omegal omega_de omega_lambda",
	`\sigma_8`: "sigma8 sigma_8", `S_8`: "S8 S_8 s_8", `w`: "w", `w_0`: "w0 w0_fld", `w_a`: "wa wa_fld",
	`\Sigma m_\nu`: "mnu M_tot", `N_{\rm eff}`: "nnu N_eff Neff", `Y_{\rm He}`: "YHe yhe yheused Y_p",
	`n_{\rm run}`: "nrun n_run", `r`: "r", `A_{\rm L}`: "Alens A_L", `r_{\rm drag}`: "rdrag r_drag rs_drag rs_d",
	`A_{\rm Planck}`: "A_planck", `{\rm Age}`: "age", `\chi^2`: "chi2",
}

var unspaced = strings.NewReplacer(`\mathrm{`, "", "}", "", `\_`, "", `\ `, "", "_", "", " ", "")

// withUsualLabel labels a column that has no label, or just its name as Cobaya and GetDist then give.
// A name such as n_s is already a fair one.
func withUsualLabel(c record.Column) record.Column {
	if c.Label != "" && unspaced.Replace(c.Label) != unspaced.Replace(c.Name) {
		return c
	}
	if part, ok := strings.CutPrefix(c.Name, PartPrefix); ok {
		c.Label = `\chi^2_{\rm ` + strings.ReplaceAll(part, "_", `\_`) + "}"
	}
	name := usualName(c.Name)
	for label, names := range usual {
		for known := range strings.FieldsSeq(names) {
			if known == name {
				c.Label = label
			}
		}
	}
	return c
}
