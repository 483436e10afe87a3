package surrogate

import (
	"math"

	"cogtui/sampler/cosmo"
	"cogtui/sampler/posterior"
)

// chart maps parameters x to coordinates u in which a CMB posterior is nearly Gaussian and its
// spectrum nearly a polynomial: ln ω_b, ln ω_dm, 1/H0, ln ℓ_d and ln A_s − 2τ. ℓ_d takes the
// place of Ω_k, or of H0 where Ω_k is not sampled. Other parameters stay as they are.
//
// Both directions return ln|∂x/∂u|, which is NaN outside the chart.
type chart struct {
	roles    cosmo.Roles
	logs     []int // the parameters that are replaced by their logarithm
	acoustic bool  // ℓ_d is a coordinate
	turns    []turn
}

func newChart(m *posterior.Model) chart {
	c := chart{roles: cosmo.RolesOf(m)}
	positive := func(r cosmo.Role) bool { return r.Sampled() && m.Params[r.Index].Min > 0 }
	if !positive(c.roles.Amplitude) {
		c.roles.Amplitude.Index = -1
	}
	for _, r := range []cosmo.Role{c.roles.Baryons, c.roles.DarkMatter, c.roles.Amplitude} {
		if positive(r) {
			c.logs = append(c.logs, r.Index)
		}
	}
	for i, p := range m.Params {
		if p.Periodic {
			c.turns = append(c.turns, turn{Index: i, Min: p.Min, Period: p.Max - p.Min, Centre: p.Start})
		}
	}
	c.acoustic = c.roles.HasBackground() && positive(c.roles.H0)
	return c
}

func (c chart) forward(x, u []float64) float64 {
	copy(u, x)
	for _, t := range c.turns {
		u[t.Index] = t.open(x[t.Index])
	}
	jacobian := 0.0
	for _, i := range c.logs {
		u[i] = math.Log(x[i])
		jacobian += u[i]
	}
	if i := c.amplitude(); i >= 0 {
		u[i] -= 2 * c.roles.OpticalDepth(x)
	}
	if !c.acoustic {
		return jacobian
	}
	h, k := c.roles.H0, c.roles.OmegaK
	if k.Sampled() {
		u[h.Index] = 1 / x[h.Index]
	}
	i, logPeak := c.logPeak(x)
	value, slope := logPeak(c.searched(x))
	u[i] = value
	return jacobian + c.acousticJacobian(x, slope)
}

func (c chart) inverse(u, x []float64) float64 {
	copy(x, u)
	for _, t := range c.turns {
		if !(math.Abs(u[t.Index]-t.Centre) <= t.Period/2) {
			return math.NaN()
		}
		x[t.Index] = t.wrap(u[t.Index], t.Min)
	}
	jacobian := 0.0
	for _, i := range c.logs {
		x[i] = math.Exp(u[i])
		jacobian += u[i]
	}
	if c.acoustic {
		h, k := c.roles.H0, c.roles.OmegaK
		guess := math.Log(0.5)
		if k.Sampled() {
			x[h.Index], guess = 1/u[h.Index], 0
		}
		i, logPeak := c.logPeak(x)
		root, slope, ok := cosmo.Solve(logPeak, u[i], guess)
		switch {
		case !ok:
			return math.NaN()
		case k.Sampled():
			k.Set(x, root)
		default:
			h.Set(x, 100*math.Exp(root/2))
		}
		jacobian += c.acousticJacobian(x, slope)
	}
	switch i := c.amplitude(); {
	case c.roles.Amplitude.Sampled():
		damping := 2 * c.roles.OpticalDepth(x)
		x[i] *= math.Exp(damping)
		jacobian += damping
	case i >= 0:
		x[i] += 2 * c.roles.OpticalDepth(x)
	}
	return jacobian
}

func (c chart) amplitude() int {
	if c.roles.Amplitude.Sampled() {
		return c.roles.Amplitude.Index
	}
	return c.roles.LogAmplitude.Index
}

// searched returns the variable that ℓ_d stands for: Ω_k, or else ln h².
func (c chart) searched(x []float64) float64 {
	if c.roles.OmegaK.Sampled() {
		return c.roles.OmegaK.Get(x)
	}
	return 2 * math.Log(c.roles.H0.Get(x)/100)
}

// logPeak returns the coordinate that holds ln ℓ_d, and ln ℓ_d with its slope as a function of
// the searched variable. It does not read that variable from x.
func (c chart) logPeak(x []float64) (int, func(float64) (float64, float64)) {
	r := c.roles
	b := cosmo.Background{Baryons: r.Baryons.Get(x), DarkMatter: r.DarkMatter.Get(x), Radiation: cosmo.Radiation}
	early, matter := b.Acoustic(), b.Matter()
	if r.OmegaK.Sampled() {
		h := r.H0.Get(x) / 100
		return r.OmegaK.Index, func(omegaK float64) (float64, float64) {
			shift, byK, byLambda := early.Shift(omegaK*h*h, h*h*(1-omegaK)-matter)
			return math.Log(early.PeakPerShift * shift), h * h * (byK - byLambda) / shift
		}
	}
	omegaK := r.OmegaK.Get(x)
	return r.H0.Index, func(logH2 float64) (float64, float64) {
		h2 := math.Exp(logH2)
		shift, byK, byLambda := early.Shift(omegaK*h2, h2*(1-omegaK)-matter)
		return math.Log(early.PeakPerShift * shift), h2 * (omegaK*byK + (1-omegaK)*byLambda) / shift
	}
}

// acousticJacobian is the part of ln|∂x/∂u| that comes from H0 and Ω_k, given logPeak's slope.
func (c chart) acousticJacobian(x []float64, slope float64) float64 {
	h := x[c.roles.H0.Index]
	if c.roles.OmegaK.Sampled() {
		return math.Log(h * h / math.Abs(slope))
	}
	return math.Log(h / 2 / math.Abs(slope))
}

// locate returns the coordinates of x, or nil if the chart does not lead back to x. In a very
// closed universe two values of Ω_k share one ℓ_d, and only one of them is on the chart.
func (c chart) locate(x []float64) []float64 {
	u, back := make([]float64, len(x)), make([]float64, len(x))
	if math.IsNaN(c.forward(x, u)) || math.IsNaN(c.inverse(u, back)) {
		return nil
	}
	for i := range x {
		if !(math.Abs(back[i]-x[i]) <= 1e-6*(1+math.Abs(x[i]))) {
			return nil
		}
	}
	return u
}
