package rundir

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/disk"
)

// A checkpoint file is a line with the CRC-32 of the rest, a line of JSON, and the sampler's bytes.
const (
	checkpointsDir = "checkpoints"
	ensembleFile   = "ensemble.bin"
	ordersFile     = "orders.bin"
)

func checkpointFile(chain int) string { return fmt.Sprintf("chain_%d.bin", chain) }

// Checkpoint is a chain between two steps.
type Checkpoint struct {
	State []byte // the sampler's own; empty for a chain that has not begun
	Order int64  // the number of the last order that it has taken
}

type chainHeader struct {
	Order int64     `json:"order"`
	Files [3]extent `json:"files"`
	rowState
}

// Orders holds the commands that some chain's checkpoint may not have taken in yet.
type Orders struct {
	Last    int64   `json:"last"`           // the number of the latest
	File    string  `json:"file,omitempty"` // the command file that it came from
	Waiting []Order `json:"waiting,omitempty"`
}

// Order is a command on its way to the chains.
type Order struct {
	Number  int64          `json:"number"`
	Command record.Command `json:"command"`
	Donor   int            `json:"donor,omitempty"` // the chain to restart from
}

// Chain returns a chain's writer and its last checkpoint, having made sure that its files still
// hold what they held then. It changes nothing.
func (w *Writer) Chain(chain int) (*ChainWriter, Checkpoint, error) {
	var header chainHeader
	state, err := w.loadCheckpoint(checkpointFile(chain), &header)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s is missing, so chain %d cannot go on; its samples are untouched",
			w.path(checkpointsDir, checkpointFile(chain)), chain)
	}
	if err != nil {
		return nil, Checkpoint{}, err
	}
	c := &ChainWriter{w: w, chain: chain, state: header.rowState}
	for i, a := range c.files() {
		a.path, a.written = w.path(chainFiles(chain)[i]), header.Files[i]
		if err := a.written.check(a.path); err != nil {
			return nil, Checkpoint{}, err
		}
	}
	return c, Checkpoint{State: state, Order: header.Order}, nil
}

// Save puts the rows so far on disk, and then the checkpoint that goes with them.
func (c *ChainWriter) Save(checkpoint Checkpoint) error {
	c.mu.Lock()
	err := c.flush()
	header := chainHeader{Order: checkpoint.Order, rowState: c.state}
	for i, a := range c.files() {
		header.Files[i] = a.written
	}
	c.mu.Unlock()
	if err != nil {
		return err
	}
	for i, a := range c.files() {
		if err := a.sync(header.Files[i].Size); err != nil {
			return err
		}
	}
	return c.w.saveCheckpoint(checkpointFile(c.chain), header, checkpoint.State)
}

// ChainState returns the sampler's bytes from a chain's last checkpoint.
func (w *Writer) ChainState(chain int) ([]byte, error) {
	return w.loadCheckpoint(checkpointFile(chain), new(chainHeader))
}

// Ensemble returns the state that the chains share, or nil if none has been saved.
func (w *Writer) Ensemble() ([]byte, error) { return ReadEnsemble(w.dir) }

// ReadEnsemble does the same for a run that another process may hold.
func ReadEnsemble(dir string) ([]byte, error) {
	state, err := readFramed(filepath.Join(dir, checkpointsDir, ensembleFile), new(struct{}))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return state, err
}

// SaveEnsemble saves the state that the chains share.
func (w *Writer) SaveEnsemble(state []byte) error {
	return w.saveCheckpoint(ensembleFile, struct{}{}, state)
}

// Orders returns the orders last saved.
func (w *Writer) Orders() (Orders, error) {
	var orders Orders
	if _, err := w.loadCheckpoint(ordersFile, &orders); !errors.Is(err, fs.ErrNotExist) {
		return orders, err
	}
	return orders, nil
}

// SaveOrders saves the orders, so that none is lost to a sampler's death.
func (w *Writer) SaveOrders(orders Orders) error { return w.saveCheckpoint(ordersFile, orders, nil) }

func (w *Writer) saveCheckpoint(name string, header any, state []byte) error {
	if err := w.upgrade(); err != nil {
		return err
	}
	return w.writeFramed(w.path(checkpointsDir, name), header, state)
}

func (w *Writer) writeFramed(path string, header any, state []byte) error {
	line, err := json.Marshal(header)
	if err != nil {
		return disk.WriteError(path, err)
	}
	line = append(line, '\n')
	head := append([]byte(checksum(line, state)+"\n"), line...)
	return w.lock.ReplaceFrom(path, io.MultiReader(bytes.NewReader(head), bytes.NewReader(state)), true)
}

func (w *Writer) loadCheckpoint(name string, header any) ([]byte, error) {
	return readFramed(w.path(checkpointsDir, name), header)
}

func readFramed(path string, header any) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	state, ok := unframe(data, header)
	if !ok {
		return nil, fmt.Errorf("%s is damaged, so the run cannot go on from it; the samples are untouched", path)
	}
	return state, nil
}

func unframe(data []byte, header any) (state []byte, ok bool) {
	sum, body, _ := bytes.Cut(data, []byte("\n"))
	line, state, _ := bytes.Cut(body, []byte("\n"))
	return state, string(sum) == checksum(body) && json.Unmarshal(line, header) == nil
}

func checksum(parts ...[]byte) string {
	var sum uint32
	for _, part := range parts {
		sum = crc32.Update(sum, crc32.IEEETable, part)
	}
	return fmt.Sprintf("%08x", sum)
}
