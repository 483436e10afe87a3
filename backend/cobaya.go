package backend

import (
	"context"

	"cogtui/backend/cobaya"
	"cogtui/sampler/posterior"
)

func (b *Backend) openCobaya(ctx context.Context) error {
	problem, err := cobaya.Open(ctx, b.cobayaOptions())
	if err != nil {
		return err
	}
	if err := b.adoptProblem(problem); err != nil {
		return err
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
