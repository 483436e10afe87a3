package stats_test

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"cogtui/sampler"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

var (
	suiteSeed = flag.Uint64("seed", 0, "the first seed of the injected faults and of the healthy runs")
	rounds    = flag.Uint64("rounds", 2, "how often each fault is injected into each run")
	unhurt    = flag.Uint64("healthy", 6, "how many healthy runs are watched for false alarms")
)

// victim is a chain that is about to be given a fault, with choices drawn for it.
type victim struct {
	*rundir.Chain
	run      *rundir.Snapshot
	rng      *rand.Rand
	first    int   // the row after burn-in
	from, to int   // the rows of the fault
	sampled  []int // columns
	block    []int // some of them, and never all
}

// factor draws evenly in the logarithm.
func (v *victim) factor(low, high float64) float64 { return low * math.Pow(high/low, v.rng.Float64()) }

func (v *victim) sd(j int) float64 { return stat.StdDev(v.Columns[j][v.first:], v.Weights[v.first:]) }

// merge keeps the first of every so many rows of the fault, and gives it the steps of the others.
func (v *victim) merge(every int) {
	n := 0
	for i := range v.Weights {
		if i > v.from && i < v.to && (i-v.from)%every != 0 {
			v.Weights[n-1], v.Steps[n-1] = v.Weights[n-1]+v.Weights[i], v.Steps[i]
			continue
		}
		for _, x := range append([][]float64{v.Weights, v.MinusLogPost}, v.Columns...) {
			x[n] = x[i]
		}
		v.Steps[n] = v.Steps[i]
		n++
	}
	*v.Chain = firstRows(*v.Chain, n)
}

// hold lets the block move only at every so many rows of the fault.
func (v *victim) hold(every int) {
	for _, j := range v.block {
		for i := v.from; i < v.to; i++ {
			v.Columns[j][i] = v.Columns[j][i-(i-v.from)%every]
		}
	}
}

// shorten scales the moves of the fault in some columns.
func (v *victim) shorten(columns []int) {
	by := v.factor(15, 300)
	for _, j := range columns {
		x := v.Columns[j]
		for i := v.from; i < v.to; i++ {
			x[i] = x[v.from] + (x[i]-x[v.from])/by
		}
	}
}

// faultsInRows are injected into finished rows. One that is a stretch must also be placed.
var faultsInRows = map[string]struct {
	kind    stats.Kind
	stretch bool
	inject  func(*victim)
}{
	"stops":         {stats.Stuck, true, func(v *victim) { v.merge(math.MaxInt) }},
	"block stops":   {stats.Frozen, true, func(v *victim) { v.hold(math.MaxInt) }},
	"block is dead": {stats.Frozen, true, func(v *victim) { v.from, v.to = 0, len(v.Weights); v.hold(math.MaxInt) }},
	"block slows":   {stats.Collapse, true, func(v *victim) { v.hold(int(v.factor(15, 40))) }},
	"acceptance falls": {stats.Collapse, true, func(v *victim) {
		v.merge(int(math.Ceil(float64(len(v.Weights)) / floats.Sum(v.Weights) / v.factor(0.008, 0.025))))
	}},
	"acceptance is low": {stats.Collapse, false, func(v *victim) {
		v.from, v.to = 0, len(v.Weights)
		v.merge(int(math.Ceil(float64(len(v.Weights)) / floats.Sum(v.Weights) / v.factor(0.008, 0.025))))
	}},
	"steps shrink":         {stats.Collapse, true, func(v *victim) { v.shorten(v.sampled) }},
	"block's steps shrink": {stats.Collapse, true, func(v *victim) { v.shorten(v.block) }},
	"another mode": {stats.Outlier, false, func(v *victim) {
		floats.AddConst(v.factor(6, 20)*v.sd(v.block[0]), v.Columns[v.block[0]])
		floats.AddConst(v.factor(2, 6), v.MinusLogPost)
	}},
	"a poor mode": {stats.Outlier, false, func(v *victim) { floats.AddConst(v.factor(20, 200), v.MinusLogPost) }},
	"burn-in left in": {stats.Drifting, false, func(v *victim) {
		j, sigmas, rows := v.block[0], v.factor(10, 30), v.factor(0.02, 0.1)*float64(len(v.Weights)-v.first)
		sd, z, was := v.sd(j), 0.0, math.NaN()
		for i := v.first; i < len(v.Weights); i++ {
			if v.Columns[j][i] != was { // a slow parameter still moves only now and then
				z, was = sigmas*math.Exp(-float64(i-v.first)/rows), v.Columns[j][i]
			}
			v.Columns[j][i], v.MinusLogPost[i] = was+z*sd, v.MinusLogPost[i]+z*z/2
		}
	}},
	"a copy": {stats.Copy, false, func(v *victim) {
		v.Chain = &v.run.Chains[max(v.ID-1, 1)] // the later of the two is the copy
		id := v.ID
		*v.Chain = v.run.Chains[0]
		v.ID, v.run.Marks.BurnIn[id] = id, v.run.Marks.BurnIn[1]
	}},
}

// blocks is a Gaussian in five slow parameters and four fast ones, each tied to the one before.
type blocks struct{ last []float64 }

func (b *blocks) Evaluate(_ context.Context, x, keep []float64) (posterior.Result, error) {
	cached := func(y []float64) bool { return y != nil && slices.Equal(x[:5], y[:5]) }
	result := posterior.Result{Slow: !cached(keep) && !cached(b.last), Residuals: slices.Clone(x)}
	if result.Slow {
		b.last = slices.Clone(x)
	}
	floats.AddScaled(result.Residuals[1:], -0.7, x[:len(x)-1])
	result.LogLike = -floats.Dot(result.Residuals, result.Residuals) / 2
	return result, nil
}

func blocksTrial(t *testing.T, method string, seed uint64) *trial {
	model := &posterior.Model{FastCost: 0.01}
	for i := range 9 {
		model.Params = append(model.Params, posterior.Param{Name: fmt.Sprint("x", i), Min: -10, Max: 10, Width: 0.7, Fast: i >= 5})
	}
	var likes []posterior.Likelihood
	for range 2 + seed%3 {
		likes = append(likes, &blocks{})
	}
	return newTrial(t, model, sampler.Defaults(method), seed, likes...)
}

// realRuns returns the runs of Cobaya, CosmoMC and MontePython beside the checkout, by name.
func realRuns(t *testing.T) map[string]*rundir.Snapshot {
	dir, runs := filepath.Join("..", "..", "..", "shared", "chains"), map[string]*rundir.Snapshot{}
	if _, err := os.Stat(dir); err != nil {
		t.Skip("needs ../shared/chains beside the checkout")
	}
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	for _, name := range []string{"cobaya", "cosmomc", "montepython"} {
		reader, err := rundir.Open(filepath.Join(dir, name))
		if err == nil {
			runs[name], err = reader.ReadAll(t.Context())
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return runs
}

// blamed returns the alarms that name a chain.
func blamed(s *rundir.Snapshot) []stats.Finding {
	return slices.DeleteFunc(stats.Analyse(s, stats.Options{MaxRows: 2000}).Findings, func(f stats.Finding) bool { return !f.Alarm || f.Chain == 0 })
}

func messages(findings []stats.Finding) (all []string) {
	for _, f := range findings {
		all = append(all, f.Message)
	}
	return all
}

// score counts the faults that were named: some alarm names their chain, and none names another.
type score struct{ faults, named, ofKind, stretches, placed int }

func (s *score) add(t *testing.T, what string, alarms []stats.Finding, chain int, kind stats.Kind) (found stats.Finding) {
	s.faults++
	if len(alarms) == 0 || slices.ContainsFunc(alarms, func(f stats.Finding) bool { return f.Chain != chain }) {
		t.Logf("missed: %s, in chain %d: %q", what, chain, messages(alarms))
		return found
	}
	s.named++
	k := slices.IndexFunc(alarms, func(f stats.Finding) bool { return f.Kind == kind })
	if k < 0 {
		t.Logf("another kind: %s: %s", what, alarms[0].Message)
	} else {
		s.ofKind++
	}
	return alarms[max(k, 0)]
}

func (s *score) check(t *testing.T) {
	t.Logf("of %d faults, %d were named with the right chain, and %d as the right kind; %d of %d stretches were placed", s.faults, s.named, s.ofKind, s.placed, s.stretches)
	if 100*s.named < 95*s.faults || 100*s.ofKind < 85*s.faults || 100*s.placed < 85*s.stretches {
		t.Error("that is too few")
	}
}

func (s *score) injectAll(t *testing.T, name string, run *rundir.Snapshot) {
	report := stats.Analyse(run, stats.Options{MaxRows: 2000})
	rng := rand.New(rand.NewPCG(*suiteSeed, uint64(len(run.Chains[0].Weights))))
	for _, fault := range slices.Sorted(maps.Keys(faultsInRows)) {
		for range *rounds {
			broken, k := *run, rng.IntN(len(run.Chains))
			broken.Chains, broken.Marks.BurnIn = slices.Clone(run.Chains), map[int]int64{}
			broken.Chains[k] = firstRows(run.Chains[k], len(run.Chains[k].Weights))
			v := &victim{Chain: &broken.Chains[k], run: &broken, rng: rng, sampled: report.Varying()}
			v.first, v.to = v.RowAfter(report.Chains[k].BurnIn), len(v.Weights)
			// It takes from 20% to 70% of what counts, and one in four has ended.
			rows := int((0.2 + 0.5*rng.Float64()) * float64(v.to-v.first))
			if rng.IntN(4) == 0 {
				v.to -= (v.to - v.first - rows) / 3
			}
			v.from = v.to - rows
			for _, i := range rng.Perm(len(v.sampled))[:1+rng.IntN(len(v.sampled)/2)] {
				v.block = append(v.block, v.sampled[i])
			}
			f := faultsInRows[fault]
			if f.kind == stats.Drifting { // a suggested burn-in would simply remove it
				broken.Marks.BurnIn[v.ID] = report.Chains[k].BurnIn
			}
			f.inject(v)
			found := s.add(t, name+": "+fault, blamed(&broken), v.ID, f.kind)
			if f.stretch {
				steps := run.Chains[k].Steps
				from, to := steps[max(v.from, v.first)], steps[v.to-1]
				if s.stretches++; 2*(min(to, found.To)-max(from, found.From)) > max(to, found.To)-min(from, found.From) {
					s.placed++
				}
			}
		}
	}
}

func TestInjectedFaultsNameTheirChain(t *testing.T) {
	t.Run("ours", func(t *testing.T) {
		var s score
		for i, method := range []string{"paper", "cog", "cosmomc2002"} {
			seed := *suiteSeed + uint64(i)
			onRidge, _ := ridgeTrial(t, method, seed, nil)
			for k, run := range []*trial{onRidge, blocksTrial(t, method, seed+1)} {
				name := fmt.Sprint(method, k)
				run.reach(record.Goal{Accepted: 1500})
				s.injectAll(t, name, run.snapshot(record.Running))
				// Last come faults that the sampler itself meets.
				chain := int(seed) % len(run.chains)
				run.chains[chain].Jam()
				for range 1500 {
					run.step(chain)
				}
				s.add(t, name+": jammed", blamed(run.snapshot(record.Running)), chain+1, stats.Stuck)
			}
			run, ridges := ridgeTrial(t, method, seed, nil)
			run.reach(record.Goal{Accepted: 500})
			chain := int(seed+1) % len(ridges)
			edge := run.chains[chain].Status().Point[2]
			ridges[chain].fails = func(x []float64) bool { return x[2] > max(edge, 0.3) || x[2] < edge-0.3 }
			run.advance(500)
			s.add(t, method+": the theory fails", blamed(run.snapshot(record.Running)), chain+1, stats.Theory)
		}
		s.check(t)
	})
	t.Run("real", func(t *testing.T) {
		var s score
		runs := realRuns(t)
		for _, name := range slices.Sorted(maps.Keys(runs)) {
			s.injectAll(t, name, runs[name])
		}
		s.check(t)
	})
}

// Each run is watched as a monitor would, and its last rows are also read as another sampler's.
func TestFalseAlarmsAreRare(t *testing.T) {
	alarmed := uint64(0)
	for i := range *unhurt {
		method, seed := []string{"paper", "cog", "cosmomc2002"}[i%3], *suiteSeed+i/2
		run := blocksTrial(t, method, seed)
		if i%2 == 0 {
			run, _ = ridgeTrial(t, method, seed, nil)
		}
		var alarms []stats.Finding
		for moves := int64(50); moves <= 1600; moves *= 2 {
			run.reach(record.Goal{Accepted: moves})
			findings := stats.Analyse(run.snapshot(record.Running), stats.Options{MaxRows: 2000}).Findings
			alarms = append(alarms, slices.DeleteFunc(findings, func(f stats.Finding) bool { return !f.Alarm })...)
		}
		s := run.snapshot(record.Foreign)
		s.Status, s.Manifest.Format = nil, 0
		if alarms = append(alarms, blamed(s)...); len(alarms) > 0 {
			alarmed++
			t.Logf("run %d, of %s: %q", i, method, messages(alarms))
		}
	}
	if t.Logf("%d of %d healthy runs got an alarm", alarmed, *unhurt); 50*alarmed >= max(*unhurt, 1) {
		t.Error("that is too many")
	}
}

// Real runs are cut short at many points. Their ESS is then too low for a result, but no chain is at fault.
func TestRealRunsBlameNoChain(t *testing.T) {
	for name, run := range realRuns(t) {
		for part := 0.3; part < 1.01; part += 0.05 {
			s := earlier(run, min(part, 1))
			s.State = record.Foreign
			if alarms := blamed(s); len(alarms) > 0 {
				t.Errorf("%s at %.2f: %q", name, part, messages(alarms))
			}
		}
	}
}
