package camb

import (
	"sync"
	"testing"
	"time"

	"cogtui/backend/theory"
)

func BenchmarkCall(b *testing.B) {
	for _, c := range []struct {
		name    string
		options Options
		at      point
	}{
		{"paper2", paperOptions(), degenerate(b, 66, 16)},
		{"paper2-H0=55", paperOptions(), degenerate(b, 55, 16)},
		{"paper2-H0=42", paperOptions(), degenerate(b, 42, 16)},
		{"planck2018", planckOptions(), planckOptions().Params},
	} {
		camb := start(b, c.options)
		compute(b, camb, theory.Call{Params: c.at, Slow: true})
		for _, kind := range []struct{ name, vary string }{{"slow", "omega_b"}, {"fast", "n_s"}} {
			b.Run(c.name+"/"+kind.name, func(b *testing.B) {
				for b.Loop() {
					c.at[kind.vary] += 1e-7
					if out, err := camb.Compute(b.Context(), theory.Call{Params: c.at, Slow: kind.name == "slow"}); err != nil || out.Failure != "" {
						b.Fatal(out.Failure, err)
					}
				}
			})
		}
	}
}

// BenchmarkTwoWorkers reports the calls that two workers make in the time that one makes one.
func BenchmarkTwoWorkers(b *testing.B) {
	workers := []*CAMB{start(b, paperOptions()), start(b, paperOptions())}
	p := degenerate(b, 66, 16)
	round := func(workers []*CAMB) time.Duration {
		p["omega_b"] += 1e-7
		began := time.Now()
		var group sync.WaitGroup
		for _, w := range workers {
			group.Go(func() {
				if out, err := w.Compute(b.Context(), theory.Call{Params: p, Slow: true}); err != nil || out.Failure != "" {
					b.Error(out.Failure, err)
				}
			})
		}
		group.Wait()
		return time.Since(began)
	}
	round(workers)
	var one, two time.Duration
	for b.Loop() {
		one += round(workers[:1])
		two += round(workers)
	}
	b.ReportMetric(2*one.Seconds()/two.Seconds(), "speed-up")
}
