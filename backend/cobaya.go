package backend

import (
	"context"
	"errors"
	"math"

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
	return e.EvaluateFrom(ctx, c.x, c.keep, c.slot, c.slow)
}

// Replay implements posterior.Replayer, for a model that has a Replay.
func (l *Likelihood) Replay(ctx context.Context, reel *posterior.Reel, weights, x []float64) (posterior.Result, error) {
	replayer, ok := l.evaluator.(posterior.Replayer)
	if !ok {
		return posterior.Result{}, errors.New("this backend has no theory to replay")
	}
	r, err := replayer.Replay(ctx, reel, weights, x)
	if err == nil && r.Failure == "" && !math.IsInf(r.LogLike, -1) {
		l.applyPriors(&r)
	}
	return r, err
}

// Excerpt implements posterior.Excerpter.
func (l *Likelihood) Excerpt(ctx context.Context, reel *posterior.Reel) ([][]float64, error) {
	if excerpter, ok := l.evaluator.(posterior.Excerpter); ok {
		return excerpter.Excerpt(ctx, reel)
	}
	return nil, nil
}
