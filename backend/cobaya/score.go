package cobaya

import (
	"context"
	"errors"
	"maps"

	"cogtui/backend/worker"
	"cogtui/configs/textfile"
)

// Score is a model at one point.
type Score struct {
	Versions string
	// Params are the sampled and then the pinned ones. Parts are the likelihoods' χ².
	Params, Derived, Parts []Value
	Notes                  []string
	// Failure says which prior excludes the point, or what the model raised there. There are then no values.
	Failure string
}

// Value is a named number.
type Value struct {
	Name  string
	Value worker.Float
}

// Validate lets the worker tell a reply from other output.
func (s *Score) Validate() error {
	if s.Versions == "" && s.Failure == "" {
		return errors.New(`it has no "versions"`)
	}
	return nil
}

// Evaluate scores one point: the file's ref, changed by the override of an evaluate block and then
// by values. The model need sample no parameter. A mistake in it, or in a name, gives a
// *worker.Refusal.
func Evaluate(ctx context.Context, o Options, values map[string]float64) (*Score, error) {
	var s Score
	p, err := withPython(ctx, o, func(p *Problem) error {
		p.setup.Values = map[string]float64{}
		maps.Copy(p.setup.Values, values)
		return p.ask(ctx, o, "score", &s)
	})
	if err != nil {
		return nil, err
	}
	s.Versions, s.Failure, s.Notes = textfile.Clean(s.Versions), textfile.Clean(s.Failure), append(p.Notes, s.Notes...)
	return &s, nil
}
