package posterior

import "math"

// Wrap brings each periodic parameter of x between its limits, in place.
func (m *Model) Wrap(x []float64) {
	for i := range m.Params {
		if p := &m.Params[i]; p.Periodic && (x[i] < p.Min || x[i] > p.Max) {
			period := p.Max - p.Min
			x[i] = min(max(x[i]-period*math.Floor((x[i]-p.Min)/period), p.Min), p.Max)
		}
	}
}
