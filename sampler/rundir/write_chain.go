package rundir

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"sync"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/disk"
)

// flushBytes is how much a quick chain gathers before it writes.
const flushBytes = 64 << 10

// chainFiles names the files that grow with a chain.
func chainFiles(chain int) [3]string {
	return [3]string{chainFile(chain), annealFile(chain), overhaulFile(chain)}
}

// Point is where a chain stands after a step.
type Point struct {
	Step       int64
	LogPost    float64
	X, Derived []float64
}

// rowState is what a chain's file does not say yet. The open row is the point at which the chain
// stands: its weight is not known until the chain moves on.
type rowState struct {
	Rows     int64            `json:"rows"`
	Weight   int64            `json:"weight,omitempty"`
	Open     string           `json:"open,omitempty"` // the row after its weight
	Segments []record.Segment `json:"segments,omitempty"`
}

// ChainWriter writes the files of one chain. Flush and Segments may be called from any goroutine,
// and the other methods from one.
type ChainWriter struct {
	w     *Writer
	chain int

	mu                         sync.Mutex
	samples, anneal, overhauls appender
	state                      rowState
	scratch                    []byte
}

func (c *ChainWriter) files() [3]*appender { return [3]*appender{&c.samples, &c.anneal, &c.overhauls} }

// Begin cuts the chain's files back to the last checkpoint. It comes before any writing, and again
// if the chain goes on after End.
func (c *ChainWriter) Begin() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, a := range c.files() {
		if err := a.open(); err != nil {
			return err
		}
	}
	return nil
}

// Sample records a step at λ = 1.
func (c *ChainWriter) Sample(p Point, moved bool) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := &c.state
	if s.Weight == 0 {
		s.Segments = append(slices.Clip(s.Segments), record.Segment{Row: s.Rows, Step: p.Step - 1})
	} else if moved {
		c.closeRow()
	}
	if s.Weight++; s.Weight == 1 {
		c.scratch = appendPoint(c.scratch[:0], p)
		s.Open = string(c.scratch)
	}
	return c.flushIfLong()
}

// Anneal records a step that is not a sample.
func (c *ChainWriter) Anneal(p Point, lambda float64) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closeRow()
	c.anneal.pending = appendPoint(appendNumber(strconv.AppendInt(c.anneal.pending, p.Step, 10), lambda), p)
	return c.flushIfLong()
}

// Overhaul records an overhaul.
func (c *ChainWriter) Overhaul(o record.Overhaul) error {
	line, err := json.Marshal(o)
	if err != nil {
		return disk.WriteError(c.overhauls.path, err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.overhauls.pending = append(append(c.overhauls.pending, line...), '\n')
	return c.flushIfLong()
}

func (c *ChainWriter) closeRow() {
	if s := &c.state; s.Weight > 0 {
		c.samples.pending = s.appendOpenRow(c.samples.pending)
		s.Rows, s.Weight, s.Open = s.Rows+1, 0, ""
	}
}

func (s *rowState) appendOpenRow(line []byte) []byte {
	return append(strconv.AppendInt(line, s.Weight, 10), s.Open...)
}

func appendPoint(line []byte, p Point) []byte {
	line = appendNumber(line, 0-p.LogPost)
	for _, v := range p.X {
		line = appendNumber(line, v)
	}
	for _, v := range p.Derived {
		line = appendNumber(line, v)
	}
	return append(line, '\n')
}

// appendNumber writes the shortest digits that read back exactly.
func appendNumber(line []byte, v float64) []byte {
	if math.IsNaN(v) {
		return append(line, " nan"...)
	}
	return strconv.AppendFloat(append(line, ' '), v, 'g', -1, 64)
}

// Segments ties the rows so far to step numbers. The slice is never changed.
func (c *ChainWriter) Segments() []record.Segment {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.state.Segments
}

// Flush lets readers see all but the open row.
func (c *ChainWriter) Flush() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.flush()
}

func (c *ChainWriter) flush() error {
	return cmp.Or(c.samples.flush(), c.anneal.flush(), c.overhauls.flush())
}

func (c *ChainWriter) flushIfLong() error {
	if len(c.samples.pending)+len(c.anneal.pending)+len(c.overhauls.pending) < flushBytes {
		return nil
	}
	return c.flush()
}

// End writes the open row. It follows a checkpoint, so that a resume takes the row back.
func (c *ChainWriter) End() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.flush(); err != nil || c.state.Weight == 0 {
		return err
	}
	if err := c.samples.put(c.state.appendOpenRow(nil)); err != nil {
		return err
	}
	if err := c.samples.file.Sync(); err != nil {
		return disk.WriteError(c.samples.path, err)
	}
	return nil
}

// MovesAfter counts the rows that the chain has entered after the given step.
func (c *ChainWriter) MovesAfter(mark int64) (int64, error) {
	c.mu.Lock()
	err := c.flush()
	state, size := c.state, c.samples.written.Size
	c.mu.Unlock()
	if err != nil {
		return 0, err
	}
	f, err := os.Open(c.samples.path)
	if err != nil {
		return 0, err
	}
	defer func() { _ = f.Close() }()
	lines := bufio.NewScanner(io.LimitReader(f, size))
	lines.Buffer(nil, math.MaxInt32)
	total := state.Rows + min(state.Weight, 1)
	var step int64
	for row, segments := int64(0), state.Segments; row < total; row++ {
		if len(segments) > 0 && segments[0].Row == row {
			step, segments = segments[0].Step, segments[1:]
		}
		if step >= mark {
			return total - row, nil
		}
		if !lines.Scan() {
			break
		}
		field, _, _ := bytes.Cut(lines.Bytes(), []byte(" "))
		weight, err := strconv.ParseInt(string(field), 10, 64)
		if err != nil {
			return 0, fmt.Errorf("%s:%d has been changed under the sampler: %w", c.samples.path, row+1, err)
		}
		step += weight
	}
	return 0, lines.Err()
}

// Close closes the files, and writes nothing more.
func (c *ChainWriter) Close() {
	for _, a := range c.files() {
		_ = a.file.Close() // all that counts has been synced
	}
}
