package cosmo

import "math"

// ZRecombination returns z_r by the fit of Hu & Sugiyama 1995.
func (b Background) ZRecombination() float64 {
	lnB := math.Log(b.Baryons)
	power := func(p float64) float64 { return math.Exp(p * lnB) }
	g1 := 0.0783 * power(-0.238) / (1 + 39.5*power(0.763))
	g2 := 0.560 / (1 + 21.1*power(1.81))
	return 1048 * (1 + 0.00124*power(-0.738)) * (1 + g1*math.Exp(g2*math.Log(b.Matter())))
}

// Shift returns R = √ω_m·y·S(√ω_k·y), with y = ∫ da/√(ω_r + ω_m·a + ω_k·a² + ω_Λ·a⁴) from
// recombination to today and S(x) = sinh(x)/x.
func (b Background) Shift() float64 {
	r, _, _ := b.Acoustic().Shift(b.Curvature, b.Lambda)
	return r
}

// Peak returns ℓ_d, the position of the first acoustic peak.
func (b Background) Peak() float64 {
	a := b.Acoustic()
	r, _, _ := a.Shift(b.Curvature, b.Lambda)
	return a.PeakPerShift * r
}

// Acoustic is the part of R and ℓ_d that the early universe fixes. It makes a search in ω_k or
// ω_Λ cheap.
type Acoustic struct {
	// PeakPerShift is ℓ_d/R = 0.746·π·√3 / ∫ da/√((a + a_eq)(1 + 30496·ω_b·a)), up to recombination.
	PeakPerShift float64

	early Background
	aRec  float64
}

// Acoustic returns the early universe of b.
func (b Background) Acoustic() Acoustic {
	aRec := 1 / (1 + b.ZRecombination())
	aEq, q := 1/(24185*b.Matter()), 30496*b.Baryons
	sound := 2 / math.Sqrt(q) * math.Log((math.Sqrt(q*(aRec+aEq))+math.Sqrt(1+q*aRec))/(math.Sqrt(q*aEq)+1))
	return Acoustic{PeakPerShift: 0.746 * math.Pi * math.Sqrt(3) / sound, early: b, aRec: aRec}
}

// Shift returns R for the given ω_k and ω_Λ, and its derivatives by each.
func (ac Acoustic) Shift(curvature, lambda float64) (r, byCurvature, byLambda float64) {
	b := ac.early
	b.Curvature, b.Lambda = curvature, lambda
	if !b.BigBang() {
		return math.NaN(), math.NaN(), math.NaN()
	}
	// In t = √(a + ω_r/ω_m) the integrand is nearly constant.
	matter := b.Matter()
	offset := b.Radiation / matter
	from := math.Sqrt(ac.aRec + offset)
	span := math.Sqrt(1+offset) - from
	var y, yK, yL float64
	for _, n := range longRule {
		t := from + span*n.at
		a := t*t - offset
		a2 := a * a
		inverse := 1 / (matter*t*t + a2*(curvature+lambda*a2))
		term := 2 * span * n.weight * t * math.Sqrt(inverse)
		y += term
		yK -= term * inverse * a2 / 2
		yL -= term * inverse * a2 * a2 / 2
	}
	d, dY, dK := distance(curvature, y)
	root := math.Sqrt(matter)
	return root * d, root * (dK + dY*yK), root * dY * yL
}

// distance returns sinh(√k·y)/√k and its derivatives by y and by k.
func distance(k, y float64) (d, byY, byK float64) {
	x2 := k * y * y
	switch {
	case math.Abs(x2) < 1e-3:
		return y * (1 + x2/6*(1+x2/20*(1+x2/42))), 1 + x2/2*(1+x2/12*(1+x2/30)), y * y * y / 6 * (1 + x2/10*(1+x2/28))
	case k > 0:
		e := math.Exp(math.Sqrt(x2))
		d, byY = (e-1/e)/2/math.Sqrt(k), (e+1/e)/2
	default:
		d, byY = math.Sincos(math.Sqrt(-x2))
		d /= math.Sqrt(-k)
	}
	return d, byY, (y*byY - d) / (2 * k)
}

// Solve finds where f, which returns its value and slope, equals want, by Newton's method from
// guess. It returns the root and the slope there. The search depends on its arguments alone, so
// a move can run it backwards to see whether it would find its way home.
func Solve(f func(float64) (value, slope float64), want, guess float64) (root, slope float64, ok bool) {
	x, step := guess, 0.0
	for range 40 {
		value, slope := f(x)
		if math.IsNaN(value) || slope == 0 {
			if step == 0 {
				break
			}
			step /= 2
			x -= step
			continue
		}
		step = (want - value) / slope
		x += step
		if math.Abs(step) < 1e-9 {
			return x, slope, true
		}
	}
	return 0, 0, false
}
