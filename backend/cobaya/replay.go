package cobaya

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/posterior"
)

const (
	// mostLoads is how often a reel is sent for one call: again only if the worker has been replaced.
	mostLoads = 3
	// batchBytes bounds the tapes in one request, which each of three processes holds several times over.
	batchBytes = 1 << 20
)

// replayDescription is the worker's account of how the model can be replayed.
type replayDescription struct {
	Plan        json.RawMessage // for the chains' workers
	Family      string          // names the tapes that can be put on one grid
	Inputs      []int
	Parts       []posterior.Part
	Stuck       []string // each likelihood that cannot be replayed, with the reason
	Slow, Cheap float64
	Declared    bool
	Theory      posterior.Theory
}

// adoptReplay follows adopt. The likelihoods' χ² are the last derived parameters, but for their sum.
func (p *Problem) adoptReplay(d *description) {
	r, m := d.Replay, p.Model
	if r == nil {
		if d.Unreplayed != "" {
			p.Notes = append(p.Notes, "The theory is not replayed: "+strings.TrimSuffix(d.Unreplayed, ".")+". The surrogate fits ln L.")
		}
		return
	}
	for i := range r.Parts {
		part := &r.Parts[i]
		part.Column = len(m.Derived) - 1 - len(r.Parts) + i
		part.Name = strings.TrimPrefix(m.Derived[part.Column].Name, "chi2__")
	}
	p.setup.Plan, p.setup.Family = r.Plan, r.Family
	m.Replay = &posterior.Replay{Inputs: r.Inputs, Layout: digest(r.Plan), Parts: r.Parts, Slow: r.Slow, Cheap: r.Cheap, Declared: r.Declared, Theory: r.Theory}
	p.Notes = append(p.Notes, fmt.Sprintf("The theory is fitted in %d parameters, and the real likelihoods score the fit: %.2g s a call, against %.2g s.",
		len(r.Inputs), r.Cheap, r.Slow))
	for _, stuck := range r.Stuck {
		p.Notes = append(p.Notes, "ln L itself is fitted for "+textfile.Clean(stuck)+".")
	}
}

func digest(data []byte) string { return fmt.Sprintf("%.10x", sha256.Sum256(data)) }

// wantsTape says whether x is a new point for the fitted theory.
func (w *Worker) wantsTape(x, keep []float64) bool {
	r := w.model.Replay
	return r != nil && (keep == nil || slices.ContainsFunc(r.Inputs, func(i int) bool { return x[i] != keep[i] }))
}

type replayRequest struct {
	Point   []float64 `json:"replay"`
	Reel    string    `json:"reel"`
	Weights []byte    `json:"weights"`
}

type loadRequest struct {
	Reel   string            `json:"load"`
	Tapes  []string          `json:"tapes"`
	Data   map[string][]byte `json:"data,omitempty"`
	Make   bool              `json:"make,omitempty"`
	Checks []byte            `json:"checks,omitempty"`
}

type loadReply struct {
	Missing *[]string `json:"missing"`
}

// Validate lets the worker tell a reply from other output.
func (r *loadReply) Validate() error {
	if r.Missing == nil {
		return errors.New(`it has no "missing"`)
	}
	return nil
}

type excerptRequest struct {
	Reel string `json:"excerpt"`
}

type excerptReply struct {
	Excerpt  *[]byte `json:"excerpt"` // doubles, row by row
	Unloaded bool    `json:"unloaded"`
}

// Validate lets the worker tell a reply from other output.
func (r *excerptReply) Validate() error {
	if r.Excerpt == nil {
		return errors.New(`it has no "excerpt"`)
	}
	return nil
}

// Replay implements posterior.Replayer.
func (w *Worker) Replay(ctx context.Context, reel *posterior.Reel, weights, x []float64) (posterior.Result, error) {
	var r reply
	failure, err := w.callWith(ctx, reel, replayRequest{x, reel.Name, appendFloats(nil, weights)}, &r, &r.Unloaded)
	if failure != "" || err != nil {
		return posterior.Result{Failure: failure}, err
	}
	result := w.result(x, &r)
	result.Failure = textfile.Clean(r.Why)
	return result, nil
}

// Excerpt implements posterior.Excerpter.
func (w *Worker) Excerpt(ctx context.Context, reel *posterior.Reel) ([][]float64, error) {
	if len(reel.Tapes) == 0 {
		return nil, nil
	}
	var r excerptReply
	if failure, err := w.callWith(ctx, reel, excerptRequest{reel.Name}, &r, &r.Unloaded); failure != "" || err != nil {
		return nil, err
	}
	values := floatsOf(*r.Excerpt)
	if len(values) == 0 || len(values)%len(reel.Tapes) != 0 {
		return nil, nil
	}
	return slices.Collect(slices.Chunk(values, len(values)/len(reel.Tapes))), nil
}

// callWith makes a call that needs the reel. A worker that is new, or new to the reel, says so in
// the reply's field unloaded, and is sent it.
func (w *Worker) callWith(ctx context.Context, reel *posterior.Reel, request, reply any, unloaded *bool) (failure string, err error) {
	for range mostLoads {
		if failure, err = w.worker.Call(ctx, request, reply); failure != "" || err != nil || !*unloaded {
			return failure, err
		}
		if failure, err = w.load(ctx, reel); failure != "" || err != nil {
			return failure, err
		}
	}
	return "the worker keeps losing the fitted theory", nil
}

// load sends the tapes that the worker lacks, a batch at a time, and has it make the reel. A worker
// that is replaced meanwhile is left without it.
func (w *Worker) load(ctx context.Context, reel *posterior.Reel) (failure string, err error) {
	request, data := loadRequest{Reel: reel.Name, Data: map[string][]byte{}}, map[string][]byte{}
	for _, tape := range reel.Tapes {
		request.Tapes, data[tape.Name] = append(request.Tapes, tape.Name), tape.Data
	}
	var r loadReply
	if failure, err = w.worker.Call(ctx, request, &r); failure != "" || err != nil {
		return failure, err
	}
	missing, size := *r.Missing, 0
	for i, name := range missing {
		request.Data[name] = data[name]
		if size += len(data[name]); size < batchBytes && i < len(missing)-1 {
			continue
		}
		if failure, err = w.worker.Call(ctx, request, &r); failure != "" || err != nil {
			return failure, err
		}
		clear(request.Data)
		size = 0
	}
	request.Make = true
	for _, check := range reel.Checks {
		request.Checks = appendFloats(request.Checks, check)
	}
	return w.worker.Call(ctx, request, &r)
}

func appendFloats(data []byte, values []float64) []byte {
	for _, v := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
	}
	return data
}

func floatsOf(data []byte) (values []float64) {
	for ; len(data) >= 8; data = data[8:] {
		values = append(values, math.Float64frombits(binary.LittleEndian.Uint64(data)))
	}
	return values
}
