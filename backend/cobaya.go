package backend

import (
	"context"

	"cogtui/backend/cobaya"
	"cogtui/sampler/posterior"
)

func (b *Backend) openCobaya(ctx context.Context) error {
	settings := &b.config.Backend
	options := cobaya.Options{File: settings.File, Python: settings.Python, Progress: b.options.Progress, Worker: b.workerOptions(probe)}
	if settings.Fast != nil {
		options.Fast = append([]string{}, *settings.Fast...)
	}
	problem, err := cobaya.Open(ctx, options)
	if err != nil {
		return err
	}
	b.model, b.theory = problem.Model, problem.Versions
	b.identity["theory"], b.identity["backend.file"] = problem.Versions, "a model with SHA-256 "+problem.Sum
	for _, note := range problem.Notes {
		b.note("%s", note)
	}
	// The split comes from timing, so a resume must be told it.
	if settings.Fast = &problem.Fast; settings.FastCost == 0 {
		settings.FastCost = problem.Model.FastCost
	}
	switch {
	case b.config.Covmat != "":
	case problem.Covmat != "":
		b.config.Covmat = problem.Covmat
	case problem.Covariance != nil:
		if err := b.useCovariance(problem.Covariance); err != nil {
			return b.config.Errorf("backend.file", "%w", err)
		}
	}
	b.start = func(ctx context.Context, chain int) (evaluator, error) {
		w, err := problem.Start(ctx, b.workerOptions(chain))
		if err != nil {
			return nil, err
		}
		return cobayaEvaluator{w}, nil
	}
	return nil
}

type cobayaEvaluator struct{ *cobaya.Worker }

func (e cobayaEvaluator) evaluate(ctx context.Context, c call) (posterior.Result, error) {
	return e.Evaluate(ctx, c.x, c.slot, c.slow)
}
