package bench

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/cmd/cogtui/internal/shape"
)

// ShapesOptions says what Shapes runs.
type ShapesOptions struct {
	Targets  []string // if empty, all that have no fast parameters
	Theory   bool     // put each target behind a dear theory, unless it has one
	Samplers []string // of cog, cobaya and nautilus
	Seed     uint64   // the first
	Seeds    int
	Calls    int64    // the most slow calls of a run; 0 leaves each sampler its default
	Sets     []string // changes to cog's config, as key=value
	Keep     string   // if not empty, cog's runs stay under this folder
	JSON     bool
	Out      io.Writer // for the results
	Progress io.Writer
}

// contender is a sampler that can be tried on a shape.
type contender struct {
	run   func(o ShapesOptions, ctx context.Context, t shape.Target, seed uint64) (*attempt, error)
	calls int64 // its default cap
}

func contenders() map[string]contender {
	return map[string]contender{
		cog:      {ShapesOptions.runCog, 60_000},
		cobaya:   {ShapesOptions.runCobaya, 60_000},
		nautilus: {ShapesOptions.runNautilus, 500_000},
	}
}

// contest is every run on one target.
type contest struct {
	Target string        `json:"target"`
	Dear   bool          `json:"dear_theory"`
	Truth  shape.Moments `json:"truth"`
	LogZ   float64       `json:"log_z"`
	Runs   []*attempt    `json:"runs"`
}

// attempt is one run of one sampler. A figure that it does not give is NaN.
type attempt struct {
	Sampler  string   `json:"sampler"`
	Seed     uint64   `json:"seed"`
	Finished bool     `json:"finished"` // by its own stopping rule; Cobaya is given none
	Calls    int64    `json:"slow_calls"`
	ESS      metric   `json:"least_ess"`
	Alarms   []string `json:"alarms,omitempty"`

	ESSPerCall metric   `json:"ess_per_call"`           // burn-in included
	MeanError  metric   `json:"mean_error"`             // the worst, in true widths
	WidthError metric   `json:"width_error"`            // the worst, as a fraction
	Modes      []metric `json:"mode_weights,omitempty"` // the samples' shares
	ModeError  metric   `json:"mode_error"`             // the worst
	LogZError  metric   `json:"log_z_error"`
	OwnMillis  metric   `json:"own_ms_per_call"` // of CPU

	LimitError     metric `json:"limit_error"`        // of the 95% limits: the worst, in true widths
	LogZStated     metric `json:"log_z_stated_error"` // the sampler's own
	BurnInCalls    metric `json:"burn_in_calls"`
	ReplaysPerCall metric `json:"replays_per_call"` // replayed calls for each slow one
	Wrong          bool   `json:"wrong"`

	moments       shape.Moments
	logZ, seconds float64
}

// metric is null in JSON if it does not exist.
type metric float64

func (f metric) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(f)) || math.IsInf(float64(f), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

// Shapes compares cog, Cobaya's MCMC and nautilus on posteriors whose answers are known.
// The runs take turns, so that each one's CPU time is its own.
func Shapes(ctx context.Context, o ShapesOptions) error {
	targets, err := o.targets()
	if err != nil {
		return err
	}
	for _, name := range o.Samplers {
		if _, ok := contenders()[name]; !ok {
			return cli.Usagef("--sampler is %q; use cog, cobaya or nautilus", name)
		}
	}
	var contests []*contest
	for _, target := range targets {
		if o.Theory {
			target = target.WithTheory()
		}
		c, err := o.hold(ctx, target)
		if err != nil {
			return err
		}
		contests = append(contests, c)
	}
	if o.JSON {
		return json.NewEncoder(o.Out).Encode(contests)
	}
	return o.print(contests)
}

func (o ShapesOptions) targets() (chosen []shape.Target, _ error) {
	all := shape.Targets()
	if len(o.Targets) == 0 {
		return slices.DeleteFunc(all, func(t shape.Target) bool { return t.Fast > 0 }), nil
	}
	var names []string
	for _, t := range all {
		names = append(names, t.Name)
	}
	for _, name := range o.Targets {
		i := slices.Index(names, name)
		if i < 0 {
			return nil, cli.Usagef("--target is %q; use one of %s", name, strings.Join(names, ", "))
		}
		chosen = append(chosen, all[i])
	}
	return chosen, nil
}

func (o ShapesOptions) hold(ctx context.Context, target shape.Target) (*contest, error) {
	c := &contest{Target: target.Name, Dear: target.Dear()}
	c.Truth, c.LogZ = target.Truth()
	for _, name := range o.Samplers {
		sampler, capped := contenders()[name], o
		capped.Calls = cmp.Or(o.Calls, sampler.calls)
		for i := range uint64(o.Seeds) {
			seed := o.Seed + i
			title := fmt.Sprintf("%s, %s, seed %d", target.Name, name, seed)
			a, err := sampler.run(capped, ctx, target, seed)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", title, err)
			}
			a.Sampler, a.Seed = name, seed
			c.score(a)
			_, _ = fmt.Fprintf(o.Progress, "%s: %v\n", title, a)
		}
	}
	return c, nil
}

// score measures a run against the truth, and keeps it.
func (c *contest) score(a *attempt) {
	calls := float64(a.Calls)
	a.ESSPerCall, a.OwnMillis, a.LogZError = a.ESS/metric(calls), metric(1000*a.seconds/calls), metric(a.logZ-c.LogZ)
	for i, width := range c.Truth.Width {
		if width == 0 {
			continue // it is periodic
		}
		a.LimitError = max(a.LimitError, metric(math.Abs(a.moments.Upper[i]-c.Truth.Upper[i])/width))
		a.MeanError = max(a.MeanError, metric(math.Abs(a.moments.Mean[i]-c.Truth.Mean[i])/width))
		a.WidthError = max(a.WidthError, metric(math.Abs(a.moments.Width[i]/width-1)))
	}
	if c.Truth.Modes == nil {
		a.ModeError = metric(math.NaN())
	}
	for k, weight := range a.moments.Modes {
		a.Modes, a.ModeError = append(a.Modes, metric(weight)), max(a.ModeError, metric(math.Abs(weight-c.Truth.Modes[k])))
	}
	a.Wrong, c.Runs = c.wrong(a), append(c.Runs, a)
}

// wrong applies the limits that shapesTitle states. Those for a dear theory suit an ESS of 400. A
// missing ln Z is not wrong, and one with no stated error has none allowed for.
func (c *contest) wrong(a *attempt) bool {
	logZError := max(a.LogZError, -a.LogZError)
	if !c.Dear {
		return !(a.MeanError <= 0.15 && a.WidthError <= 0.15) || a.ModeError > 0.05 || logZError > 0.2
	}
	if a.LogZStated > 0 {
		logZError -= 3 * a.LogZStated
	}
	return !(a.MeanError <= 0.25 && a.WidthError <= 0.2 && a.LimitError <= 0.4) || logZError > 0.1
}
