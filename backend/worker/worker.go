// Package worker runs a long-lived child process that speaks one JSON object a line:
//
//	worker → {"protocol": 1}
//	cogtui → {"id": 7, "params": {"x": 0.3}}
//	worker → {"id": 7, "loglike": -0.765}   or   {"id": 7, "error": "why"}
//
// Only "protocol", "id" and "error" belong to this package; the caller chooses the other fields.
// Any other line goes to the worker's log. A worker that crashes, hangs, garbles a reply or
// outgrows its memory is replaced and asked again, so a passing fault never changes a chain.
package worker

import (
	"context"
	"errors"
	"fmt"
	"time"
)

const (
	// attempts is the number of workers that a point may kill before it is rejected.
	attempts = 2
	// hopeless is the number of rejections that ends a run whose worker has never replied.
	hopeless = 5
	// restarts is the number of tries at replacing a worker, a second or more apart.
	restarts = 3
	// leastStartTime leaves room for imports over a network file system, and for a scheduler.
	leastStartTime = 10 * time.Minute
)

// Options says how to run a worker. Only Command is required.
type Options struct {
	Command  []string // the program and its arguments; no shell reads them
	Launcher []string // put before Command, such as srun -n1 or ssh node{chain}
	Chain    int      // replaces {chain} in Launcher
	Dir      string   // the working folder, also on the far side of a launcher
	Threads  int      // if positive, OMP_NUM_THREADS and its kin, also through a launcher

	Timeout     time.Duration // for one call; 0 means none
	MemoryLimit int64         // in bytes; 0 means none

	Log     string               `json:"-"` // file for the worker's other output; empty discards it
	OnFault func(message string) `json:"-"` // hears, in one clean line, of each restart and rejection
	Remote  Remote               `json:"-"` // if set, another process runs the worker
}

// Worker is a child process, and its replacements. It takes one call at a time.
type Worker struct {
	options  Options
	log      *log
	process  *process // nil between a fault and the next call
	lastID   int64
	answered bool
	rejected int
	closed   bool
}

// Start runs the worker and waits for its greeting, which it decodes into greeting unless that is
// nil. If the worker cannot start, the error ends with its last output. A greeting with an "error"
// field gives a *Refusal. ctx governs only the start.
func Start(ctx context.Context, options Options, greeting any) (*Worker, error) {
	if len(options.Command) == 0 {
		return nil, errors.New("the worker has no command")
	}
	w := &Worker{options: options, log: &log{path: options.Log}}
	if err := w.start(ctx, greeting); err != nil {
		w.log.close()
		return nil, err
	}
	return w, nil
}

// Refusal is a worker's own account of why it cannot serve, such as a misspelt parameter.
type Refusal struct{ Reason string }

func (r *Refusal) Error() string { return r.Reason }

// Call sends request, which must encode as a JSON object, and decodes the answer into reply, a
// pointer that it first zeroes. If reply has a method Validate() error, an answer that fails it
// counts as garbled.
//
// failure says why the point is rejected: the worker answered with "error", or the point killed
// two workers. err is set only if ctx has ended or no worker can be had.
func (w *Worker) Call(ctx context.Context, request, reply any) (failure string, err error) {
	if w.closed {
		return "", errors.New("the worker is closed")
	}
	w.lastID++
	line, err := encodeRequest(w.lastID, request)
	if err != nil {
		return "", err
	}

	var fault error
	for attempt := 1; attempt <= attempts; attempt++ {
		if err := w.revive(ctx); err != nil {
			return "", err
		}
		failure, fault = w.process.exchange(ctx, w.options.Timeout, w.log, line, func(text []byte) (string, error) {
			return decodeReply(text, w.lastID, reply)
		})
		if fault == nil {
			w.answered = true
			return failure, nil
		}
		fault = w.discard(fault)
		if ctx.Err() != nil {
			return "", ctx.Err()
		}
		if attempt < attempts {
			w.report("worker %v; restarting it and trying the point again", fault)
		}
	}

	if w.rejected++; !w.answered && w.rejected >= hopeless {
		return "", fmt.Errorf("worker %s has answered none of %d points: it %w%s", w.name(), w.rejected, fault, w.log.ending())
	}
	w.report("point rejected after it ended two workers (the second %v): %s", fault, abridge(line, 4096))
	return "the worker " + fault.Error(), nil
}

// Close ends the worker and whatever it started, after giving it a moment to leave by itself.
func (w *Worker) Close() error {
	if w.process != nil {
		w.process.dismiss()
		w.process = nil
	}
	w.closed = true
	w.log.close()
	return nil
}

func (w *Worker) start(ctx context.Context, greeting any) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	w.log.forget()
	var p *process
	var err error
	if w.options.Remote != nil {
		p, err = reach(ctx, w.options, w.log)
	} else {
		p, err = spawn(w.options, w.log)
	}
	if err != nil {
		return fmt.Errorf("cannot start worker %s: %w", w.name(), err)
	}
	w.process = p
	refusal, fault := p.exchange(ctx, max(w.options.Timeout, leastStartTime), w.log, nil, func(text []byte) (string, error) {
		return decodeGreeting(text, greeting)
	})
	if fault == nil && refusal == "" {
		return nil
	}
	fault = w.discard(fault)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case refusal != "":
		return &Refusal{refusal}
	}
	return fmt.Errorf(`worker %s did not greet with {"protocol": %d}: it %w%s`, w.name(), protocol, fault, w.log.ending())
}

// revive makes sure that there is a live worker. One that died while idle is no fault of the next point.
func (w *Worker) revive(ctx context.Context) error {
	if w.process != nil && w.process.ended() {
		w.report("worker %v between calls; restarting it", w.discard(errGone))
	}
	for try := 1; w.process == nil; try++ {
		err := w.start(ctx, nil)
		if err == nil || try == restarts || ctx.Err() != nil {
			return err
		}
		select {
		case <-time.After(time.Duration(try) * time.Second):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// discard ends the process, and returns the best account of what went wrong with it.
func (w *Worker) discard(fault error) error {
	p := w.process
	w.process = nil
	if !errors.Is(fault, errGone) {
		p.kill()
		return fault
	}
	p.dismiss()
	return p.cause
}

func (w *Worker) report(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	w.log.line([]byte("cogtui: " + message))
	if w.options.OnFault != nil {
		w.options.OnFault(message)
	}
}

// name is enough of the command to recognise it by.
func (w *Worker) name() string {
	name := w.options.Command[0]
	if len(w.options.Launcher) > 0 {
		name += " (through " + w.options.Launcher[0] + ")"
	}
	return abridge([]byte(name), 300)
}
