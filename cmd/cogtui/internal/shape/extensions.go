package shape

import "math"

// The numbers here define the models: after a change, truths.json needs TestStoredTruths.

func plain() Target { return standard().target("plain") }

// coupling has two strengths that look alike, while those between them do not.
func coupling() Target {
	return standard().extend(func(x float64, p []float64) float64 {
		g := p[0]
		return 0.15*math.Sin(9*x)*bump(g, -2.6, 0.45) + 0.012*math.Cos(5*x)/(1+math.Exp(-3*(g+2.6)))
	}, flat("g", -5, -0.5, -4, 0.2, -4)).target("coupling")
}

// alignments has two nuisance parameters whose common sign the data hardly know.
func alignments() Target {
	return standard().contaminate(func(band, x float64, p []float64) float64 {
		a1, a2 := p[0], p[1]
		return band + a1*(0.05*a1*math.Sin(7*x)+0.05*a2*math.Cos(11*x)+0.002*math.Sin(25*x))
	}, flat("a1", -3, 3, 1, 0.1, 1), flat("a2", -3, 3, 0.5, 0.1, 0.7)).target("alignments")
}

// early has a bump whose place and span are free where its height is zero.
func early() Target {
	return standard().extend(func(x float64, p []float64) float64 { return p[0] * bump(x, p[1], p[2]) },
		flat("f", 0, 0.5, 0.05, 0.01, 0.03), flat("where", 0, 1.3, 0.5, 0.05, 0.45), flat("span", 0.03, 0.5, 0.15, 0.02, 0.1),
	).target("early")
}

// ripples has a faint oscillation of unknown frequency and phase.
func ripples() Target {
	phase := flat("phase", 0, 2*math.Pi, 3, 0.3, 0.2)
	phase.Periodic = true
	return standard().extend(func(x float64, p []float64) float64 { return p[0] * math.Cos(p[1]*math.Log(x+0.3)+p[2]) },
		flat("size", 0, 0.1, 0.02, 0.005, 0.013), flat("freq", 5, 60, 20, 1, 33), phase,
	).target("ripples")
}

// twins has a mode at mix = 1 and beam = 0, and one at mix = −1 and beam = 2. Neither parameter
// leads from one to the other alone.
func twins() Target {
	return standard().extend(func(x float64, p []float64) float64 {
		mix := p[0]
		return 0.05*mix*math.Sin(12*x) + 0.08*math.Cos(math.Pi*mix/2)*math.Cos(27*x) + 0.001*mix*math.Sin(40*x)
	}, flat("mix", -2, 2, 1, 0.05, 1)).contaminate(func(band, x float64, p []float64) float64 {
		return band * (1 + 0.05*p[0]*math.Sin(12*x))
	}, flat("beam", -3, 3, 0, 0.1, 0)).target("twins")
}

// island has a line at x = mass, with a log-uniform prior. The data prefer one narrow place, but most
// of the prior is a plateau on which the line lies beyond the bands. The start is on the plateau.
func island() Target {
	return standard().extend(func(x float64, p []float64) float64 {
		offset := (math.Log10(x) - p[0]) / 0.04
		return 0.045 / (1 + offset*offset)
	}, flat("log_mass", -1, 2, 1, 0.1, -0.45)).target("island")
}

// transition has an order parameter that is zero below a critical line, jumps there, and then grows
// as a square root. The posterior lies on both sides.
func transition() Target {
	return standard().extend(func(x float64, p []float64) float64 {
		heat, drag, order := p[0], p[1], 0.0
		if excess := heat - 1 - 0.5*drag; excess > 0 {
			order = 0.4 + math.Sqrt(excess)
		}
		return 0.015*order*math.Sin(13*x) + 0.01*heat*math.Cos(24*x) + 0.015*drag*math.Sin(31*x)
	}, flat("heat", 0, 3, 0.7, 0.05, 0.9), flat("drag", -2, 2, 0, 0.05, 0)).target("transition")
}

// unstable has a theory that fails beyond a parabola through the posterior's bulk.
func unstable() Target {
	s := standard().extend(func(x float64, p []float64) float64 {
		w0, wa := p[0], p[1]
		return 0.04 * math.Sin(10*x) * math.Expm1(w0+1+wa*x/(1+x)*2)
	}, flat("w0", -3, 1, -1, 0.05, -1), flat("wa", -3, 2, -0.3, 0.05, 0))
	whole := s.predict
	s.predict = func(p []float64) []float64 {
		if damp, w0, wa := p[3], p[4], p[5]; wa > 0.1+2*(w0+1)*(w0+1)-0.5*(damp-1) {
			return nil
		}
		return whole(p)
	}
	return s.target("unstable")
}
