package cosmo

import (
	"math"
	"slices"

	"cogtui/sampler/posterior"
)

// Role is where a model keeps one cosmological quantity.
type Role struct {
	Index int     // among the sampled parameters, or −1
	Unit  float64 // the quantity is Unit times the parameter: 100 for H0 given as h
	fixed float64 // NaN if the model does not pin it
}

// Sampled says whether the quantity is a sampled parameter.
func (r Role) Sampled() bool { return r.Index >= 0 }

// Known says whether the quantity is sampled or pinned.
func (r Role) Known() bool { return r.Sampled() || !math.IsNaN(r.fixed) }

// Get returns the quantity at x.
func (r Role) Get(x []float64) float64 {
	if r.Sampled() {
		return r.Unit * x[r.Index]
	}
	return r.fixed
}

// Set stores a sampled quantity in x.
func (r Role) Set(x []float64, value float64) { x[r.Index] = value / r.Unit }

// Roles finds the cosmology in a model by the parameters' names: cogtui's, CAMB's, CosmoMC's or
// CLASS's. A name that means something else costs speed only, since every move is exact.
type Roles struct {
	Baryons, DarkMatter, H0, OmegaK, ZRe, Tau, Tilt, Amplitude, LogAmplitude Role
}

// RolesOf returns the roles of m. A model that does not name Ω_k is flat.
func RolesOf(m *posterior.Model) Roles {
	find := func(names ...string) Role {
		r := Role{Index: -1, Unit: 1, fixed: math.NaN()}
		for _, name := range names {
			if name == "h" {
				r.Unit = 100
			}
			if r.Index = slices.IndexFunc(m.Params, func(p posterior.Param) bool { return p.Name == name }); r.Sampled() {
				break
			}
			if v, ok := m.Fixed[name]; ok {
				r.fixed = r.Unit * v
				break
			}
		}
		return r
	}
	r := Roles{
		Baryons:      find("omega_b", "ombh2", "omegabh2"),
		DarkMatter:   find("omega_dm", "omch2", "omega_cdm", "omegach2"),
		H0:           find("H0", "h"),
		OmegaK:       find("Omega_k", "omk", "omegak"),
		ZRe:          find("z_re", "zrei", "z_reio", "zre"),
		Tau:          find("tau", "tau_reio"),
		Tilt:         find("n_s", "ns"),
		Amplitude:    find("A_s", "As"),
		LogAmplitude: find("logA", "ln10^{10}A_s", "ln_A_s_1e10"),
	}
	if !r.OmegaK.Known() {
		r.OmegaK.fixed = 0
	}
	return r
}

// HasBackground says whether Background can be called.
func (r Roles) HasBackground() bool { return r.Baryons.Known() && r.DarkMatter.Known() && r.H0.Known() }

// Background returns the background at x, with the given ω_r.
func (r Roles) Background(x []float64, radiation float64) Background {
	b := New(r.Baryons.Get(x), r.DarkMatter.Get(x), r.H0.Get(x), r.OmegaK.Get(x))
	b.Radiation = radiation
	return b
}

// OpticalDepth returns τ at x, or 0 if the model does not tell.
func (r Roles) OpticalDepth(x []float64) float64 {
	switch {
	case r.Tau.Known():
		return r.Tau.Get(x)
	case r.ZRe.Known() && r.HasBackground():
		return r.Background(x, 0).Tau(r.ZRe.Get(x))
	}
	return 0
}
