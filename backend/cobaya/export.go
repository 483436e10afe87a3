package cobaya

import (
	"context"
	"errors"
)

// export asks a worker to write Cobaya's files.
type export struct {
	Table string `json:"table"`
	Root  string `json:"root"`
}

type exportReply struct {
	Chains *int `json:"chains"`
}

// Validate lets the worker tell a reply from other output.
func (r *exportReply) Validate() error {
	if r.Chains == nil {
		return errors.New(`it has no "chains"`)
	}
	return nil
}

// Export writes a CSV table of the model's samples as Cobaya's own files, which start with root. It
// builds the model and evaluates the priors, but no theory or likelihood. Both paths are absolute.
func Export(ctx context.Context, o Options, table, root string) error {
	_, err := withPython(ctx, o, func(p *Problem) error {
		p.setup.Export = &export{table, root}
		return p.ask(ctx, o, "export", new(exportReply))
	})
	return err
}
