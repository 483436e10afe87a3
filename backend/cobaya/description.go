package cobaya

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"cogtui/backend/internal/repeat"
	"cogtui/backend/worker"
	"cogtui/configs/textfile"
	"cogtui/sampler/posterior"
)

// description is the worker's account of the model.
type description struct {
	Params []struct {
		Name, Label          string
		Periodic, Unset      bool
		Min, Max             worker.Float
		Normal               []float64 // mean and standard deviation
		Table                *table
		Start, Spread, Width float64
	}
	Derived     []posterior.Derived
	Likelihoods int
	Renames     map[string][]string
	Fixed       map[string]float64
	Fast        []string
	FastCost    float64 `json:"fast_cost"`
	Versions    string
	Sum         string
	Notes       []string

	Data      map[string]string
	PriorMass struct{ Log, Error worker.Float } `json:"prior_mass"`

	Covmat     string
	Covariance *posterior.Covariance

	Scatter worker.Float // the difference in χ² between two calls at one point

	Replay     *replayDescription
	Unreplayed string // why there is none, if the user should know
}

// Validate lets the worker tell a reply from other output.
func (d *description) Validate() error {
	if d.Sum == "" {
		return errors.New(`it has no "sum"`)
	}
	return nil
}

// adopt takes on the description, or says what is wrong with the model.
func (p *Problem) adopt(d *description) (failure string) {
	if len(d.Params) > textfile.MaxParams || len(d.Params)+len(d.Derived) > textfile.MaxColumns {
		return fmt.Sprintf("the model has %d sampled and %d derived parameters; the limits are %d sampled and %d in all",
			len(d.Params), len(d.Derived), textfile.MaxParams, textfile.MaxColumns)
	}
	m := &posterior.Model{Fixed: d.Fixed, FastCost: d.FastCost, StartIsValid: true, Data: d.Data}
	m.LogPriorMass, m.LogPriorMassError = float64(d.PriorMass.Log), float64(d.PriorMass.Error)
	for _, given := range d.Params {
		param := posterior.Param{
			Name: columnName(given.Name), Label: textfile.Clean(given.Label), Min: float64(given.Min), Max: float64(given.Max),
			Start: given.Start, Spread: given.Spread, Width: given.Width, Fast: slices.Contains(d.Fast, given.Name),
			Periodic: given.Periodic, Unset: given.Unset,
		}
		switch {
		case len(given.Normal) == 2:
			param.Shape = posterior.Normal(given.Normal[0], given.Normal[1], param.Min, param.Max)
		case given.Table != nil:
			var ok bool
			if param.Shape, ok = newTabulated(given.Table); !ok {
				return fmt.Sprintf("the prior of %s has no spread", param.Name)
			}
		}
		m.Params = append(m.Params, param)
	}
	for _, derived := range d.Derived {
		derived.Name, derived.Label = columnName(derived.Name), textfile.Clean(derived.Label)
		m.Derived = append(m.Derived, derived)
	}
	for name, others := range d.Renames {
		if m.Renames == nil {
			m.Renames = map[string][]string{}
		}
		for i, other := range others {
			others[i] = columnName(other)
		}
		m.Renames[columnName(name)] = others
	}
	p.Model, p.Fast, p.Notes = m, append([]string{}, d.Fast...), d.Notes
	if note := repeat.Note(float64(d.Scatter)); note != "" {
		p.Notes = append(p.Notes, note)
	}
	p.Versions, p.Sum = textfile.Clean(d.Versions), textfile.Clean(d.Sum)
	p.Covmat, p.Covariance, p.Likelihoods = d.Covmat, d.Covariance, d.Likelihoods
	p.setup.Sum, p.setup.Fast = d.Sum, p.Fast
	return ""
}

// columnName makes a name fit for GetDist's files, where a space ends it and a star marks it.
func columnName(name string) string {
	return strings.NewReplacer(" ", "_", "*", "_", "?", "_", "#", "_").Replace(textfile.Clean(name))
}
