package grid

import (
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"

	"cogtui/configs"
	"cogtui/sampler/rundir"
)

// sketch is the part of a model's needs that says which models are alike.
type sketch struct {
	Kin         string   // is the same for the same theory
	Inputs      []string // the sampled parameters that reach it
	Likelihoods []string
}

func (g *Grid) readSketch(m *member) {
	if text, err := os.ReadFile(g.file(m.name, sketchEnding)); err == nil && json.Unmarshal(text, &m.sketch) != nil {
		m.sketch = nil // the run then gives its calls to no other
	}
}

func (s *sketch) shares(other *sketch) bool {
	return s.Kin == other.Kin && slices.Equal(s.Inputs, other.Inputs)
}

// mostSources is how many runs one starts from. Each costs a real call to check, and brings its own.
const mostSources = 3

// relate gives each run that is yet to be made the earlier ones to start from. Smaller models and fewer
// data come first, since the calls of a wide posterior serve a narrow one better than the other way round.
func (g *Grid) relate() {
	order := slices.DeleteFunc(slices.Clone(g.members), func(m *member) bool { return m.sketch == nil || m.err != nil })
	slices.SortStableFunc(order, func(a, b *member) int {
		return cmp.Or(rank(b.exists)-rank(a.exists), len(a.sketch.Inputs)-len(b.sketch.Inputs), len(a.sketch.Likelihoods)-len(b.sketch.Likelihoods))
	})
	for i, m := range order {
		if m.exists {
			continue
		}
		var from []string
		for _, source := range sources(m.sketch, order[:i]) {
			path, _ := filepath.Abs(g.path(source)) // the configs were loaded, so there is a working folder
			from = append(from, path)
		}
		m.config.From = append(from, m.config.From...)
	}
}

// sources returns the most alike of some runs, which gives the start, and others of the same theory.
// Among those is its first, which has the calls of a whole burn-in.
func sources(s *sketch, earlier []*member) (chosen []*member) {
	ranked := slices.Clone(earlier)
	slices.Reverse(ranked)
	slices.SortStableFunc(ranked, func(a, b *member) int {
		return cmp.Or(rank(s.shares(b.sketch))-rank(s.shares(a.sketch)), rank(s.Kin == b.sketch.Kin)-rank(s.Kin == a.sketch.Kin),
			unlike(s.Likelihoods, a.sketch.Likelihoods)-unlike(s.Likelihoods, b.sketch.Likelihoods))
	})
	for i, m := range ranked {
		if i == 0 || len(chosen) < mostSources-1 && s.shares(m.sketch) {
			chosen = append(chosen, m)
		}
	}
	if first := slices.IndexFunc(earlier, func(m *member) bool { return s.shares(m.sketch) }); first >= 0 && !slices.Contains(chosen, earlier[first]) {
		chosen = append(chosen, earlier[first])
	}
	return chosen
}

// unlike counts the names that only one of two lists has.
func unlike(a, b []string) int {
	both := len(slices.DeleteFunc(slices.Clone(a), func(name string) bool { return !slices.Contains(b, name) }))
	return len(a) + len(b) - 2*both
}

func rank(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

// inOrder returns the runs that have not failed, each after those that it starts from. Those are known
// by their names, so that the folder may have moved.
func (g *Grid) inOrder() (order []*member) {
	seen := map[*member]bool{}
	var visit func(m *member)
	visit = func(m *member) {
		if seen[m] || m.err != nil {
			return
		}
		seen[m] = true
		// Whoever resumes the run says what is wrong with its config.
		if config, err := configs.Load(rundir.ConfigPath(g.path(m)), nil); err == nil {
			for _, from := range slices.Backward(config.From) {
				if i := slices.IndexFunc(g.members, func(other *member) bool { return other.name == filepath.Base(from) }); i >= 0 {
					visit(g.members[i])
				}
			}
		}
		order = append(order, m)
	}
	for _, m := range g.members {
		visit(m)
	}
	return order
}
