package run

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"time"

	"cogtui/sampler"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// chain drives one sampler.Chain.
type chain struct {
	run   *Run
	id    int
	files *rundir.ChainWriter
	wake  chan struct{}

	// These belong to the chain's own goroutine.
	sampler *sampler.Chain
	// like is filled in when the likelihood has started, which may be long after the others'.
	like         lateLikelihood
	order        int64 // the last one taken
	unsaved      bool
	saves        cadence
	steps, calls allowance // of the pace
	counted      acceptedCount
	jammed       bool
	previewing   time.Duration // spent on the preview

	mu          sync.Mutex // guards what follows, and is never held across a call or a write
	status      record.Chain
	inbox       []rundir.Order
	savedOrder  int64
	mark        int64
	paused      bool
	done        bool
	busySince   time.Time // zero between steps
	stepSeconds float64
	interrupt   context.CancelFunc // abandons the step under way
}

func (c *chain) start(ctx context.Context) error {
	if c.like.Likelihood != nil {
		return nil
	}
	like, err := c.run.plan.Start(ctx, c.id)
	if err != nil {
		return fmt.Errorf("chain %d: %w", c.id, err)
	}
	c.like.Likelihood = like
	return nil
}

func (c *chain) close() error {
	c.files.Close()
	like := c.like.Likelihood
	if like == nil {
		return nil
	}
	c.like.Likelihood = nil
	return like.Close()
}

// drive steps the chain while running lasts. A call under way may go on until calling ends.
func (c *chain) drive(running, calling context.Context, halt context.CancelCauseFunc) error {
	c.saves = newCadence()
	c.setBusy(time.Now())
	err := c.start(running)
	c.setBusy(time.Time{})
	if err == nil {
		err = c.run.ready()
	} else if running.Err() != nil {
		err = nil
	}
	for err == nil && running.Err() == nil {
		err = c.advance(running, calling, halt)
	}
	if err == nil {
		err = c.finishPreview(running, calling)
	}
	if err != nil {
		halt(err)
	} else if err = c.takeOrders(); err == nil && calling.Err() == nil && c.id == 1 {
		err = c.writeSpectrum()
	}
	// A failed step or write leaves the chain and its rows in step, so this checkpoint is sound.
	ending := c.save()
	if ending == nil {
		ending = c.files.End()
	}
	if err == nil {
		err = ending
	}
	return err
}

// advance takes one step, or waits until something changes.
func (c *chain) advance(running, calling context.Context, halt context.CancelCauseFunc) error {
	r := c.run
	if err := c.takeOrders(); err != nil {
		return err
	}
	resting, err := c.shouldRest()
	if err != nil {
		return err
	}
	if resting || c.saves.due(time.Duration(c.stepSeconds*float64(time.Second))) {
		if err := c.save(); err != nil {
			return err
		}
	}
	if resting {
		signal(r.nudge)
		c.wait(running, nil, nil)
		return nil
	}
	if r.previewed() != nil {
		halt(converged)
		return nil
	}
	if c.owesPreview() {
		return c.drawPreview(calling)
	}
	if limit := r.goal().SlowCalls; limit > 0 && r.slowCalls.Load() >= limit {
		halt(ending{record.Finished, fmt.Sprintf("the chains have made %d slow calls (stop.slow_calls)", limit)})
		return nil
	}
	if checked := r.checks.hold(); checked != nil {
		c.wait(running, checked, nil)
		return nil
	}
	if left := c.early(); left > 0 {
		c.wait(running, nil, time.After(left))
		return nil
	}
	if r.wantSearch.CompareAndSwap(true, false) {
		return c.take(rundir.Order{Command: record.Command{Verb: record.SeekModes}})
	}
	// Chains that compute in this process would otherwise run for whole time slices each.
	defer runtime.Gosched()
	return c.step(calling)
}

func (c *chain) wait(ctx context.Context, until <-chan struct{}, timer <-chan time.Time) {
	select {
	case <-ctx.Done():
	case <-c.wake:
	case <-until:
	case <-timer:
	}
}

func (c *chain) setBusy(since time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.busySince = since
}

func (c *chain) step(calling context.Context) error {
	ctx, cancel := context.WithCancel(calling)
	defer cancel()
	began := time.Now()
	c.mu.Lock()
	if len(c.inbox) > 0 || c.paused { // it came since the chain last looked
		c.mu.Unlock()
		return nil
	}
	c.busySince, c.interrupt = began, cancel
	c.mu.Unlock()

	step, err := c.sampler.Step(ctx)
	if err != nil {
		c.setBusy(time.Time{})
		if ctx.Err() != nil {
			return nil
		}
		return fmt.Errorf("chain %d: %w", c.id, err)
	}
	c.unsaved = true
	if plan := &c.run.plan; step.Sample && c.id == plan.Jam && !c.jammed && (plan.JamDue == nil || plan.JamDue()) {
		c.jammed = true
		c.sampler.Jam()
	}
	err = c.record(step)
	c.keep(step.Kept)

	status := c.sampler.Status()
	annealed := c.status.Annealing && !status.Annealing
	c.run.slowCalls.Add(status.SlowCalls - c.status.SlowCalls)
	c.pay(began, status.SlowCalls-c.status.SlowCalls)
	if step.Sample && c.status.Point != nil {
		c.run.yields.add(c.run.plan.Model, &c.status, &status)
	}
	c.mu.Lock()
	c.status, c.busySince = status, time.Time{}
	if took := time.Since(began).Seconds(); step.Slow && c.stepSeconds == 0 {
		c.stepSeconds = took
	} else if step.Slow {
		c.stepSeconds += 0.1 * (took - c.stepSeconds)
	}
	c.mu.Unlock()

	if step.Sample {
		c.counted.add(step)
		c.run.checks.add()
	}
	if err == nil && annealed {
		// The surrogate's burn-in must be saved as over before any chain's is.
		c.run.firstAnnealed.Do(func() { err = c.run.saveEnsemble() })
	}
	if err == nil && annealed {
		err = c.save() // others restart from a chain's checkpoint, which should not be a hot one
	}
	if err == nil && step.Moved && c.run.wantSpectrum.CompareAndSwap(true, false) {
		err = c.writeSpectrum()
	}
	return err
}

// record hands a step to the files. All of it is kept in memory even if a write fails.
func (c *chain) record(step sampler.Step) error {
	var first error
	keep := func(err error) {
		if first == nil {
			first = err
		}
	}
	point := rundir.Point{Step: step.Number, LogPost: step.LogPost, X: step.X, Derived: step.Derived}
	if step.Sample {
		keep(c.files.Sample(point, step.Moved))
	} else {
		keep(c.files.Anneal(point, step.Lambda))
	}
	for _, overhaul := range step.Overhauls {
		keep(c.files.Overhaul(overhaul))
	}
	for _, event := range step.Events {
		event.Chain = c.id
		keep(c.run.dir.Log(event))
		signal(c.run.nudge)
	}
	return first
}

func (c *chain) writeSpectrum() error {
	if c.status.Point == nil || c.like.Likelihood == nil {
		return nil
	}
	spectrum := c.like.Spectrum(c.status.Point)
	if spectrum == nil {
		return nil
	}
	spectrum.Chain, spectrum.Step = c.id, c.status.Steps
	c.run.spectrum.Lock()
	defer c.run.spectrum.Unlock()
	return c.run.dir.WriteSpectrum(spectrum)
}
