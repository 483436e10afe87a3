package emulator

import (
	_ "embed"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"sync"
)

// weightsFile is written by train/fit.py. It is all little-endian float32: the numbers of
// polynomials, features and knots, then for each polynomial its numbers of terms and components
// and its fields in order.
//
//go:embed weights.bin
var weightsFile []byte

var embeddedWeights = sync.OnceValues(func() (*weights, error) { return decode(weightsFile) })

var errWeights = errors.New("the emulator's weights do not fit this build of cogtui")

type weights struct {
	knots       int
	polynomials []polynomial // from the broadest to the narrowest
}

func decode(file []byte) (*weights, error) {
	r := reader{rest: file}
	count, width, knots := r.count(), r.count(), r.count()
	if width != len(features{}) || knots < int(position(LMax, greatestStretch))+3 {
		return nil, errWeights
	}
	w := &weights{knots: knots}
	for range count {
		terms, components := r.count(), r.count()
		p := polynomial{
			centre: r.row(3), radii: r.row(3),
			least: r.row(width), greatest: r.row(width),
			exponents: r.rows(terms, width), coefficients: r.rows(terms, components),
			mean: r.row(parts * knots), components: r.rows(components, parts*knots),
		}
		if r.short || slices.ContainsFunc(slices.Concat(p.exponents...), func(n float64) bool { return !(n >= 0 && n <= maxDegree) }) {
			return nil, errWeights
		}
		w.polynomials = append(w.polynomials, p)
	}
	if len(r.rest) > 0 {
		return nil, errWeights
	}
	return w, nil
}

type reader struct {
	rest  []byte
	short bool
}

func (r *reader) row(n int) []float64 {
	if r.short = r.short || len(r.rest) < 4*n; r.short {
		return nil
	}
	row := make([]float64, n)
	for i := range row {
		row[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(r.rest[4*i:])))
	}
	r.rest = r.rest[4*n:]
	return row
}

func (r *reader) rows(count, n int) [][]float64 {
	rows := make([][]float64, count)
	for i := range rows {
		rows[i] = r.row(n)
	}
	return rows
}

func (r *reader) count() int {
	if row := r.row(1); row != nil && row[0] >= 1 && row[0] < 1e5 {
		return int(row[0])
	}
	r.short = true
	return 0
}
