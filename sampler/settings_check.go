package sampler

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// Defaults returns the settings of a method before the user changes any.
func Defaults(method string) Settings {
	m, _ := methodNamed(method)
	return Settings{
		Method:           method,
		OverhaulSteps:    m.overhaulSteps,
		TargetAcceptance: 0.4,
		Shrink:           0.8,
		Grow:             1.2,
		FastChance:       0.5,
		AllChance:        0.2,
		PrincipalChance:  0.2,
		PrincipalAfter:   200,
		PrincipalSamples: 2000,
		GeometricWidth:   0.1,
		PeakChance:       0.5,
		FastTries:        30,
		AnnealSteps:      m.annealSteps,
		SearchDraws:      -1,
	}
}

// SettingError is a setting that cannot be used.
type SettingError struct {
	Key   string // within the [sampler] table, such as "engines.fast"
	Cause string // continues a sentence that starts with the key
}

func (e *SettingError) Error() string { return "sampler." + e.Key + " " + e.Cause }

// Check returns a *SettingError for the first setting that is out of range.
func (s Settings) Check() error {
	if _, known := methodNamed(s.Method); !known {
		return &SettingError{"method", fmt.Sprintf("is %q; use cog, paper or cosmomc2002", s.Method)}
	}
	for _, c := range []struct {
		key   string
		value any
		ok    bool
		want  string
	}{
		{"overhaul_steps", s.OverhaulSteps, s.OverhaulSteps >= 1, "at least 1"},
		{"target_acceptance", s.TargetAcceptance, s.TargetAcceptance > 0 && s.TargetAcceptance < 1, "between 0 and 1"},
		{"shrink", s.Shrink, s.Shrink > 0 && s.Shrink <= 1, "above 0 and at most 1"},
		{"grow", s.Grow, s.Grow >= 1 && s.Grow <= 100, "from 1 to 100"},
		{"fast_chance", s.FastChance, s.FastChance > 0 && s.FastChance <= 1, "above 0 and at most 1"},
		{"all_chance", s.AllChance, s.AllChance > 0 && s.AllChance <= 1, "above 0 and at most 1"},
		{"principal_chance", s.PrincipalChance, s.PrincipalChance > 0 && s.PrincipalChance <= 1, "above 0 and at most 1"},
		{"principal_after", s.PrincipalAfter, s.PrincipalAfter >= 2, "at least 2"},
		{"principal_samples", s.PrincipalSamples, s.PrincipalSamples >= 10 && s.PrincipalSamples <= 1e6, "from 10 to 1000000"},
		{"geometric_width", s.GeometricWidth, s.GeometricWidth > 0 && s.GeometricWidth <= 100, "above 0 and at most 100"},
		{"peak_chance", s.PeakChance, s.PeakChance >= 0 && s.PeakChance <= 1, "from 0 to 1"},
		{"fast_tries", s.FastTries, s.FastTries >= 0 && s.FastTries <= 10000, "from 0 to 10000"},
		{"anneal_steps", s.AnnealSteps, s.AnnealSteps >= 0, "0 or more"},
		{"search_draws", s.SearchDraws, s.SearchDraws >= -1 && s.SearchDraws <= 1e6, "from 0 to 1000000, or -1"},
		{"lambda_start", s.LambdaStart, s.LambdaStart >= 0 && s.LambdaStart < 1, "at least 0 and below 1"},
	} {
		if !c.ok {
			return &SettingError{c.key, fmt.Sprintf("is %v; it must be %s", c.value, c.want)}
		}
	}
	if err := checkWeights("engines", s.Engines, defaultEngines(s.Method)); err != nil {
		return err
	}
	return checkWeights("moves", s.Moves, defaultMoves())
}

func defaultEngines(method string) []weight {
	m, _ := methodNamed(method)
	weights := make([]weight, len(m.engines))
	for k, kind := range m.engines {
		weights[k] = weight{kind.name, kind.weight}
	}
	return weights
}

func checkWeights(table string, set map[string]float64, defaults []weight) error {
	var names []string
	sum := 0.0
	for _, w := range defaults {
		names = append(names, w.name)
		if v, ok := set[w.name]; ok {
			w.value = v
		}
		sum += w.value
	}
	for _, name := range slices.Sorted(maps.Keys(set)) {
		switch v := set[name]; {
		case !slices.Contains(names, name):
			return &SettingError{table + "." + name, "is not one of this method's: " + strings.Join(names, ", ")}
		case !(v >= 0) || math.IsInf(v, 0):
			return &SettingError{table + "." + name, fmt.Sprintf("is %v; a probability must be 0 or more", v)}
		}
	}
	if sum == 0 {
		return &SettingError{table, "are all zero; give at least one a positive probability"}
	}
	return nil
}

// EngineNames returns the engines of a method, in the order E1 to E6.
func EngineNames(method string) []string { return weightNames(defaultEngines(method)) }

// MoveNames returns the moves of the degeneracy engine.
func MoveNames() []string { return weightNames(defaultMoves()) }

func weightNames(weights []weight) []string {
	names := make([]string, len(weights))
	for i, w := range weights {
		names[i] = w.name
	}
	return names
}
