package surrogate

import (
	"sync"

	"cogtui/sampler/record"
)

// passes is the acceptance of the latest steps on one level. It is only reported, and is safe for concurrent use.
type passes struct {
	mu           sync.Mutex
	steps, share float64
}

func (p *passes) count(moved bool) {
	const memory = 4000 // steps: some tens of walks, which give two decimals
	passed := 0.0
	if moved {
		passed = 1
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.steps = min(p.steps+1, memory)
	p.share += (passed - p.share) / p.steps
}

// watch is count, as a walker calls it.
func (p *passes) watch(_ []float64, _ float64, _ []float64, moved bool) { p.count(moved) }

// level describes the level, if it has been walked on.
func (p *passes) level(name string) []record.Level {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.steps == 0 {
		return nil
	}
	return []record.Level{{Name: name, Acceptance: p.share}}
}

func (t *trail) levels() []record.Level {
	return append(t.walks.level("fitted theory"), t.below.level("network")...)
}
