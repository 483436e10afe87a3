package rundir

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/clean"
	"cogtui/sampler/rundir/internal/disk"
)

// previewFile is framed as a checkpoint is. Its header is a record.Preview, and its bytes are
// little-endian float64s, column after column as in a chain file. It is not text, so that no other
// tool takes it for an exact chain.
const previewFile = "preview.bin"

// WritePreview replaces the preview's samples.
func (w *Writer) WritePreview(about record.Preview, columns [][]float64) error {
	var body []byte
	for _, column := range columns {
		for _, v := range column {
			body = binary.LittleEndian.AppendUint64(body, math.Float64bits(v))
		}
	}
	return w.writeFramed(w.path(previewFile), about, body)
}

// previewRows is the file of a preview, as it was last read.
type previewRows struct {
	stamp disk.Stamp
	about record.Preview
	chain Chain
	err   error
}

// readPreview reads the file again only if the status offers a preview, and the file has changed.
func (r *ownRun) readPreview(s *Snapshot) {
	if s.Status == nil || s.Status.Preview == nil || s.Status.Preview.Refused != "" {
		return
	}
	path := filepath.Join(r.dir, previewFile)
	if stamp := disk.StampOf(path); r.preview == nil || stamp != r.preview.stamp {
		r.preview = &previewRows{stamp: stamp}
		r.preview.err = r.preview.load(path, len(r.manifest.Columns))
	}
	s.previewRows = r.preview
}

func (p *previewRows) load(path string, columns int) error {
	data, err := textfile.ReadBytes(path, 1<<30)
	if err != nil {
		return err
	}
	numbers, sound := unframe(data, &p.about)
	n := p.about.Samples
	if !sound || n < 1 || n > len(numbers) || len(numbers) != 8*n*(2+columns) {
		return fmt.Errorf("%s is damaged", path)
	}
	clean.Preview(&p.about)
	values := make([]float64, len(numbers)/8)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(numbers[8*i:]))
	}
	all := slices.Collect(slices.Chunk(values, n))
	p.chain = Chain{ID: 1, File: previewFile, Weights: all[0], MinusLogPost: all[1], Columns: all[2:], Steps: make([]int64, n)}
	for i := range p.chain.Steps {
		p.chain.Steps[i] = int64(i + 1)
	}
	return nil
}

// Previewed returns the run's preview, as a snapshot of one chain of weighted samples. Its error
// says why there is none. It does no I/O.
func (s *Snapshot) Previewed() (*Snapshot, error) {
	switch {
	case s.Preview != nil:
		return s, nil
	case s.Manifest.Format == 0:
		return nil, errors.New("only cogtui's own run directories have one")
	case s.Status != nil && s.Status.Preview == nil && s.Status.Surrogate != nil:
		return nil, errors.New("an earlier release made this run; resume it with --set stop.ess=0 --set stop.preview=0.1")
	case s.Status == nil || s.Status.Preview == nil:
		return nil, errors.New("the run has no surrogate")
	case s.Status.Preview.Refused != "":
		return nil, errors.New(s.Status.Preview.Refused)
	case s.previewRows == nil:
		return nil, errors.New("its samples have not been read")
	case s.previewRows.err != nil:
		return nil, s.previewRows.err
	}
	// The status has the later word on the bound, unless the file has just been replaced.
	about := s.previewRows.about
	if about.Serial == s.Status.Preview.Serial {
		about = *s.Status.Preview
	}
	return &Snapshot{
		Path: s.Path, Manifest: s.Manifest, State: s.State, Chains: []Chain{s.previewRows.chain},
		Preview: &about, Kind: "uncorrelated", BurnRemoved: true, Loaded: 1, Revision: about.Serial, Evidence: s.Status.Evidence,
	}, nil
}
