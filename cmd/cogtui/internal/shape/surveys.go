package shape

import (
	"fmt"
	"math"
)

// These spectra have many nuisance parameters. As in extensions.go, the numbers define the models.

// shear measures one product of matter, power and h well and their other combinations hardly at
// all, so a bent ridge fills their priors. Its bands fall into four bins of depth, each with a bias
// and an error in depth, and all with intrinsic alignments.
func shear() Target {
	const bins, perBin = 4, bands / 4
	depth := func(band int) float64 { return 0.4 + 0.25*float64(band/perBin) }
	logScale := func(band int) float64 { return 0.3 * (float64(band%perBin) - 4.5) }
	s := spectrum{
		slow: []param{
			flat("matter", 0.1, 0.9, 0.3, 0.02, 0.3), flat("power", 0.5, 5, 2.1, 0.1, 2.1),
			flat("h", 0.55, 0.91, 0.7, 0.02, 0.7), flat("tilt", 0.87, 1.07, 0.97, 0.01, 0.97),
		},
		fast: []param{flat("align", -5, 5, 0.5, 0.1, 0.5), flat("align_slope", -5, 5, 0, 0.3, 0)},
		predict: func(p []float64) []float64 {
			matter, power, h, tilt := p[0]/0.3, p[1]/2.1, p[2]/0.7, p[3]-0.97
			height, turn := power*math.Pow(matter, 1.5)*h*h, math.Log(matter*h)
			return overBands(func(i int, _ float64) float64 {
				z, k := depth(i), logScale(i)
				linear := 0.3 * height * z * math.Exp(tilt*k+0.08*turn*math.Tanh(k)-0.1*(z-0.8)*math.Tanh(matter-1))
				return linear * (1 + 0.3*math.Sqrt(linear)*math.Exp(k/2))
			})
		},
		observe: func(prediction, p []float64) []float64 {
			align, slope, perDepth := p[0], p[1], p[2:]
			return overBands(func(i int, _ float64) float64 {
				z, bias, offset := depth(i), perDepth[2*(i/perBin)], perDepth[2*(i/perBin)+1]
				intrinsic := 0.04 * align * math.Exp(slope*math.Log((1+z)/1.62)) / z
				return prediction[i] * (1 + bias) * (1 + bias) * (1 + 1.5*offset/z - intrinsic + 2*intrinsic*intrinsic)
			})
		},
		noise: normalMatrix(1, bands, 5).RawRowView(0),
	}
	for bin := range bins {
		s.fast = append(s.fast, normal(fmt.Sprint("bias", bin), 0.012, 0.023), normal(fmt.Sprint("offset", bin), 0, 0.016))
	}
	return s.target("shear")
}

// foregrounds sees a theory of six parameters in three channels. Each has a calibration, point sources
// and four foregrounds of the form amplitude × x^tilt, most of them too faint to tell from zero.
func foregrounds() Target {
	const channels = 3
	kinds := []struct {
		name            string
		most, amp, tilt float64
	}{{"cirrus", 0.02, 0.001, -1}, {"sz", 0.1, 0.005, 0.3}, {"clustered", 0.3, 0.06, 1.2}, {"radio", 0.2, 0.005, 4}}
	s := standard().extend(func(x float64, p []float64) float64 {
		return 0.1*p[0]*math.Cos(9*x) - 0.05*math.Tanh(p[1]*x)*math.Cos(18*x)
	}, flat("baryons", -2, 2, 0, 0.03, 0), flat("lensing", 0, 3, 1, 0.1, 1))
	s.fast, s.noise = nil, normalMatrix(1, channels*bands, 6).RawRowView(0)
	for c := range channels {
		s.fast = append(s.fast, normal(fmt.Sprint("cal", c), 1, 0.005), flat(fmt.Sprint("sources", c), 0, 0.3, 0.03, 0.005, 0.02*float64(c)))
		for _, k := range kinds {
			s.fast = append(s.fast,
				flat(fmt.Sprint(k.name, c), 0, k.most, k.most/10, k.most/50, k.amp*float64(c)), normal(fmt.Sprint(k.name, "_tilt", c), k.tilt, 0.3))
		}
	}
	logs, perChannel := overBands(func(_ int, x float64) float64 { return math.Log(x) }), len(s.fast)/channels
	s.observe = func(prediction, p []float64) []float64 {
		seen := make([]float64, 0, channels*bands)
		for ; len(p) > 0; p = p[perChannel:] {
			cal, sources, pairs := p[0], p[1], p[2:perChannel]
			for i, x := range scales {
				sky := prediction[i] + sources*x*x
				for k := range kinds {
					sky += pairs[2*k] * math.Exp(pairs[2*k+1]*logs[i])
				}
				seen = append(seen, cal*sky)
			}
		}
		return seen
	}
	return s.target("foregrounds")
}
