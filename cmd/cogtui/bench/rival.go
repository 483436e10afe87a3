package bench

import (
	"context"
	_ "embed" // for the script
	"errors"
	"io"

	"cogtui/backend/python"
	"cogtui/backend/worker"
)

//go:embed rivals.py
var rivalScript string

// The other samplers, by their names in the script.
const (
	cobaya   = "cobaya"
	nautilus = "nautilus"
)

// rivalReply asks for ln posterior at a point, or ends the run with its rows.
type rivalReply struct {
	Point   []float64 `json:"point"`
	Current []float64 `json:"current"`

	Rows    [][]float64 `json:"rows"`    // weight, slow calls so far, ln posterior, then the point
	Seconds float64     `json:"seconds"` // of CPU, since its first call

	// Only nautilus gives these.
	Finished bool    `json:"finished"`
	ESS      float64 `json:"ess"`
	LogZ     float64 `json:"log_z"`
}

// rivalAnswer is what the script is told of a point.
type rivalAnswer struct {
	LogPost   *float64 `json:"log_post"` // nil where the posterior is zero
	SlowCalls int64    `json:"slow_calls"`
	Stop      bool     `json:"stop"`
}

// runRival installs and runs another sampler, answers its calls, and returns its last reply.
func runRival(ctx context.Context, name string, setup any, progress io.Writer, answer func(point, current []float64) (rivalAnswer, error)) (*rivalReply, error) {
	env := python.Cobaya()
	if name == nautilus {
		env = python.Nautilus()
	}
	interpreter, err := env.Ensure(ctx, "", progress)
	if err != nil {
		return nil, err
	}
	script, err := python.Script("rivals", rivalScript)
	if err != nil {
		return nil, err
	}
	w, err := worker.Start(ctx, worker.Options{Command: []string{interpreter, "-I", script, name}, Threads: 1}, nil)
	if err != nil {
		return nil, err
	}
	defer w.Close()
	for request := setup; ; {
		var reply rivalReply
		switch failure, err := w.Call(ctx, request, &reply); {
		case err != nil:
			return nil, err
		case failure != "":
			return nil, errors.New(failure)
		case reply.Point == nil:
			return &reply, nil
		}
		if request, err = answer(reply.Point, reply.Current); err != nil {
			return nil, err
		}
	}
}
