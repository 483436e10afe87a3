package shape

import (
	_ "embed" // for the truths
	"encoding/json"
	"math"
	"math/rand/v2"
)

// storedTruths holds a truth for each spectrum, by name, from sequential Monte Carlo. That takes
// minutes; TestStoredTruths runs it.
//
//go:embed truths.json
var storedTruths []byte

type truth struct {
	LogZ float64 `json:"log_z"`
	Moments
}

// Truth returns the moments and ln Z. Those of a spectrum are stored. The others come from exact
// draws of the base that the prior and the factor weight: means are good to 0.01 σ, widths to 1%
// and ln Z to 0.01.
func (t Target) Truth() (_ Moments, logZ float64) {
	if t.base == nil {
		var stored map[string]truth
		if err := json.Unmarshal(storedTruths, &stored); err != nil {
			panic(err) // the file is part of the program
		}
		return stored[t.Name].Moments, stored[t.Name].LogZ
	}
	const draws = 400_000
	rng, sums, x := rand.New(rand.NewPCG(1, 1)), t.NewSums(), make([]float64, t.Dim)
	for range draws {
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		if t.base.transform(x, rng); t.inside(x) {
			sums.Add(math.Exp(t.logFactor(x)), x)
		}
	}
	return sums.Moments(), math.Log(sums.weight/draws) - float64(t.Dim)*math.Log(2*t.Limit)
}
