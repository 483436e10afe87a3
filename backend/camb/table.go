package camb

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A table covers the paper's prior on n_s. Outside it, calls go to the worker.
const (
	minTilt, maxTilt = 0.7, 1.3
	nodes            = 7
	// seriesTolerance bounds the last Chebyshev coefficient, and so the error in ln D_ℓ.
	seriesTolerance = 1e-6
)

// table gives the unlensed TT of one transfer function for any A_s and n_s, with no round trip to
// the worker:
//
//	D_ℓ = offset_ℓ + A_s exp Σ_k series_kℓ T_k(x),   x = n_s mapped to [−1, 1].
//
// The offset is what CAMB's interpolation in ℓ adds, whatever the primordial spectrum.
type table struct {
	offset  []float64
	series  [][]float64 // nil if it does not converge; the worker then answers each call
	derived map[string]float64
	failure string
}

// tabulated reports whether A_s and n_s are all that a fast call can change, and TT all it gives.
func (o Options) tabulated() bool {
	if o.Lensed || o.Polarised || slices.Contains(o.Derived, "sigma8") {
		return false
	}
	for name := range o.Params {
		if IsFast(name) && name != "A_s" && name != "logA" && name != "n_s" {
			return false
		}
	}
	for name := range o.Settings {
		if IsFast(name) {
			return false
		}
	}
	amplitude, tilt := primordial(o.Params)
	return amplitude > 0 && tilt != 0
}

// primordial returns A_s, in units of 10⁻¹⁰, and n_s.
func primordial(params map[string]float64) (amplitude, tilt float64) {
	if logA, ok := params["logA"]; ok {
		return math.Exp(logA), params["n_s"]
	}
	return params["A_s"], params["n_s"]
}

func nodeAngle(j int) float64 { return math.Pi * (float64(j) + 0.5) / nodes }

func tiltNodes() []float64 {
	tilts := make([]float64, nodes)
	for j := range tilts {
		tilts[j] = (minTilt+maxTilt)/2 + (maxTilt-minTilt)/2*math.Cos(nodeAngle(j))
	}
	return tilts
}

func newTable(r *reply) *table {
	for _, shape := range r.Shapes {
		shape[0], shape[1] = 0, 0
		for l := 2; l < len(shape); l++ {
			shape[l] = math.Log(shape[l])
		}
	}
	series := make([][]float64, nodes)
	for k := range series {
		series[k] = make([]float64, len(r.Offset))
		for j, shape := range r.Shapes {
			floats.AddScaled(series[k], 2*math.Cos(float64(k)*nodeAngle(j))/nodes, shape)
		}
	}
	floats.Scale(0.5, series[0])
	if slices.ContainsFunc(series[nodes-1], func(c float64) bool { return !(math.Abs(c) <= seriesTolerance) }) {
		return &table{}
	}
	return &table{offset: r.Offset, series: series, derived: r.Derived}
}

func (t *table) evaluate(tt []float64, amplitude, tilt float64) {
	x := (2*tilt - minTilt - maxTilt) / (maxTilt - minTilt)
	copy(tt, t.series[0])
	previous, current := 1.0, x
	for _, coefficients := range t.series[1:] {
		floats.AddScaled(tt, current, coefficients)
		previous, current = current, 2*x*current-previous
	}
	for l := 2; l < len(tt); l++ {
		tt[l] = t.offset[l] + amplitude*math.Exp(tt[l])
	}
}
