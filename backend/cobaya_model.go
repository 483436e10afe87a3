package backend

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"cogtui/backend/cobaya"
	"cogtui/configs"
	"cogtui/configs/textfile"
)

func (b *Backend) cobayaOptions() cobaya.Options {
	settings := &b.config.Backend
	options := cobaya.Options{File: settings.File, Python: settings.Python, Progress: b.options.Progress, Worker: b.workerOptions(probe)}
	if settings.Fast != nil {
		options.Fast = append([]string{}, *settings.Fast...)
	}
	options.Replay, options.Changes, options.PackagesPath, options.Kept = settings.Replay, settings.Changes, settings.PackagesPath, b.keptInput
	if options.Needs = b.keptNeeds; b.options.Run == "" {
		for _, path := range b.options.Offered {
			path, _ = filepath.Abs(path) // for workers in another folder; the config has needed a working folder already
			options.Offered = append(options.Offered, path)
		}
		for _, run := range b.config.From {
			if path := filepath.Join(run, needsFile); exists(path) {
				options.Offered = append(options.Offered, path)
			}
		}
	}
	return options
}

// Sketch calls a Cobaya model once, and returns what it needs of its theories. See cobaya.Sketch.
func Sketch(ctx context.Context, cfg *configs.Config, options Options) ([]byte, error) {
	b := newBackend(cfg, options)
	needs, err := cobaya.Sketch(ctx, b.cobayaOptions())
	return needs, b.blame(err)
}

// adoptProblem takes on the model, its split and its covariance.
func (b *Backend) adoptProblem(problem *cobaya.Problem) error {
	settings := &b.config.Backend
	b.model, b.theory, b.likelihoods = problem.Model, problem.Versions, problem.Likelihoods
	b.problem, b.sources = problem, problem.Sources
	if edits := strings.Join(problem.Edits, ", "); edits != "" && b.options.SameInput {
		return b.config.Errorf("backend.file", "this is not the model of %s: it differs in %s. 'cogtui resume' goes on with the model that the run has kept", b.options.Run, edits)
	} else if edits != "" {
		b.note("warning: %s now differs in %s. The run keeps the model with which it began.", settings.File, edits)
	}
	b.identity["theory"], b.identity["backend.file"] = problem.Versions, "a model with SHA-256 "+problem.Sum
	for _, note := range problem.Notes {
		b.note("%s", note)
	}
	settings.Python = problem.Python // a resume may not have the same one active
	// The split comes from timing, so a resume must be told it.
	if settings.Fast = &problem.Fast; settings.FastCost == 0 {
		settings.FastCost = problem.Model.FastCost
	}
	settings.Replay = new(problem.Model.Replay != nil)
	switch {
	case b.config.Covmat != "":
	case problem.Covmat != "":
		b.config.Covmat = problem.Covmat
	case problem.Covariance != nil:
		if err := b.useCovariance(problem.Covariance); err != nil {
			return b.config.Errorf("backend.file", "%w", err)
		}
	}
	return nil
}

// ExportCobaya writes a CSV table of the samples of options.Run as Cobaya's own files, which start with root.
func ExportCobaya(ctx context.Context, cfg *configs.Config, options Options, table, root string) error {
	b := newBackend(cfg, options)
	if err := b.recall(); err != nil {
		return err
	}
	return cobaya.Export(ctx, b.cobayaOptions(), table, root)
}

func (b *Backend) evaluateCobaya(ctx context.Context, values map[string]float64) (*Point, error) {
	score, err := cobaya.Evaluate(ctx, b.cobayaOptions(), values)
	if err != nil {
		return nil, err
	}
	if score.Failure != "" {
		return nil, fmt.Errorf("the point cannot be evaluated: %s", score.Failure)
	}
	for _, note := range score.Notes {
		b.note("%s", note)
	}
	p := &Point{Theory: score.Versions}
	value := func(v cobaya.Value) Value { return Value{textfile.Clean(v.Name), float64(v.Value)} }
	for _, v := range score.Params {
		p.Params = append(p.Params, value(v))
	}
	for _, v := range score.Derived {
		// Cobaya derives the sum over each type of likelihood, such as chi2__CMB.
		if kind, isSum := strings.CutPrefix(v.Name, "chi2__"); isSum {
			p.Subtotals = append(p.Subtotals, value(cobaya.Value{Name: kind, Value: v.Value}))
		} else {
			p.Derived = append(p.Derived, value(v))
		}
	}
	for _, v := range score.Parts {
		part := value(v)
		if math.IsNaN(part.Value) || math.IsInf(part.Value, -1) {
			return nil, fmt.Errorf("the point cannot be evaluated: %s gives chi2 = %v", part.Name, part.Value)
		}
		if math.IsInf(part.Value, 1) {
			b.note("The likelihood %s is zero here.", part.Name)
		}
		p.Chi2, p.Parts = p.Chi2+part.Value, append(p.Parts, part)
	}
	p.Notes = b.notes
	return p, nil
}
