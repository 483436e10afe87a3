package stats

import (
	"slices"

	"cogtui/sampler/rundir"
)

// course is how a chain has moved since its burn-in, whatever its sampler makes of weights. The rules
// on chains that stop, freeze or slow down all read it.
type course struct {
	id       int
	excluded bool
	held     []float64   // the steps of each row
	ends     []int64     // the last of them
	columns  [][]float64 // of the sampled parameters
	moved    []bool      // the row differs from the one before
	steps    float64
	moves    int
}

func coursesOf(s *rundir.Snapshot, r *Report) []course {
	sampled := sampledColumns(s.Manifest.Columns)
	var courses []course
	for k, chain := range r.Chains {
		n, ends := len(chain.Draws.Weights), s.Chains[k].Steps
		if n == 0 || len(sampled) == 0 {
			continue
		}
		c := course{
			id: chain.ID, excluded: chain.Excluded, held: chain.Draws.Weights, ends: ends[len(ends)-n:],
			columns: chain.Draws.pick(sampled).Columns, moved: make([]bool, n),
		}
		if !allWhole(c.held) {
			c.held = slices.Repeat([]float64{1}, n)
			for i := 1; i < n && s.Temperature != 0; i++ {
				c.held[i] = float64(c.ends[i] - c.ends[i-1]) // its weights were counts until they were cooled
			}
		}
		for i, w := range c.held {
			c.steps += w
			if c.moved[i] = i > 0 && slices.ContainsFunc(c.columns, func(x []float64) bool { return x[i] != x[i-1] }); c.moved[i] {
				c.moves++
			}
		}
		courses = append(courses, c)
	}
	return courses
}

// stretch returns the first and last step of the rows from one index up to another.
func (c *course) stretch(from, to int) (first, last int64) {
	return max(c.ends[from]-int64(min(c.held[from], 1e15))+1, 1), c.ends[to-1]
}

// amongPeers returns the median of a figure over the other chains that count and have it, or else NaN.
func amongPeers(courses []course, own int, figure func(k int) (float64, bool)) float64 {
	const most = 32 // which bounds the work on a large ensemble
	var values []float64
	for i := 1; i < len(courses) && i <= most; i++ {
		k := (own + i) % len(courses)
		if v, ok := figure(k); ok && !courses[k].excluded {
			values = append(values, v)
		}
	}
	return median(values)
}

// A fault that has ended still counts while it holds this share of its chain's steps.
const lasting = 0.1

// spell is a stretch of rows in which something keeps its value.
type spell struct {
	from, to int // rows
	steps    float64
	moves    int // that the chain made meanwhile
}

// spells sums up the stretches between the changes of something.
type spells struct {
	longest, last spell
	count         int
}

func (c *course) spells(changed func(row int) bool, length func(spell) float64) (all spells) {
	for i, w := range c.held {
		if i == 0 || changed(i) {
			all.last = spell{from: i}
			all.count++
		} else if c.moved[i] {
			all.last.moves++
		}
		all.last.to, all.last.steps = i+1, all.last.steps+w
		if length(all.last) >= length(all.longest) {
			all.longest = all.last
		}
	}
	return all
}

// usualLength is the mean length of a chain's spells other than one, or of its peers' if it has too
// few. It is NaN if they have too few as well.
func usualLength(courses []course, all []spells, own int, without float64, total func(*course) float64) float64 {
	const enough = 10
	if n := all[own].count; n >= enough {
		return (total(&courses[own]) - without) / float64(n-1)
	}
	return amongPeers(courses, own, func(k int) (float64, bool) {
		return total(&courses[k]) / float64(all[k].count), all[k].count >= enough
	})
}

// suspect returns the first of the present spell and the longest that is too long, and whether one is.
func (c *course) suspect(all spells, tooLong func(spell) bool) (spell, bool) {
	if tooLong(all.last) {
		return all.last, true
	}
	return all.longest, all.longest.steps >= lasting*c.steps && tooLong(all.longest)
}
