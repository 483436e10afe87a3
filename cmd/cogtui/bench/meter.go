package bench

import (
	"context"
	"time"

	"cogtui/backend"
	"cogtui/sampler/posterior"
)

// The kinds of call.
const (
	slowCall = iota
	fastCall
	replayedCall
)

// spent is the calls of each kind that a sampler has made.
type spent [3]struct{ calls, seconds float64 }

func (s spent) plus(t spent) spent {
	for kind := range s {
		s[kind].calls += t[kind].calls
		s[kind].seconds += t[kind].seconds
	}
	return s
}

func (s spent) seconds() float64 {
	return s[slowCall].seconds + s[fastCall].seconds + s[replayedCall].seconds
}

// metered counts and times a likelihood's calls.
type metered struct {
	*backend.Likelihood
	spent spent
}

func (p *problem) start(ctx context.Context, chain int) (*metered, error) {
	like, err := p.backend.Start(ctx, chain)
	return &metered{Likelihood: like}, err
}

func (m *metered) count(kind int, began time.Time) {
	m.spent[kind].calls++
	m.spent[kind].seconds += time.Since(began).Seconds()
}

func (m *metered) Evaluate(ctx context.Context, x, keep []float64) (posterior.Result, error) {
	began, kind := time.Now(), fastCall
	r, err := m.Likelihood.Evaluate(ctx, x, keep)
	if r.Slow {
		kind = slowCall
	}
	m.count(kind, began)
	return r, err
}

func (m *metered) Replay(ctx context.Context, reel *posterior.Reel, weights, x []float64) (posterior.Result, error) {
	defer m.count(replayedCall, time.Now())
	return m.Likelihood.Replay(ctx, reel, weights, x)
}
