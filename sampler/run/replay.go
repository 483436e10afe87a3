package run

import (
	"context"
	"errors"

	"cogtui/sampler/posterior"
)

// lateLikelihood lets a chain be made before its likelihood has started.
type lateLikelihood struct{ Likelihood }

// Replay implements posterior.Replayer, if the likelihood does.
func (l *lateLikelihood) Replay(ctx context.Context, reel *posterior.Reel, weights, x []float64) (posterior.Result, error) {
	replayer, ok := l.Likelihood.(posterior.Replayer)
	if !ok {
		return posterior.Result{}, errors.New("the likelihood cannot replay its theory")
	}
	return replayer.Replay(ctx, reel, weights, x)
}

// Excerpt implements posterior.Excerpter, if the likelihood does.
func (l *lateLikelihood) Excerpt(ctx context.Context, reel *posterior.Reel) ([][]float64, error) {
	if excerpter, ok := l.Likelihood.(posterior.Excerpter); ok {
		return excerpter.Excerpt(ctx, reel)
	}
	return nil, nil
}
