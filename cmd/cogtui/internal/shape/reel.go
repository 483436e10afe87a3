package shape

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/posterior"
)

const (
	numberBytes = 8
	// excerptColumns is the "some tens" that posterior.Excerpter asks for.
	excerptColumns = 48
)

func newTape(prediction []float64) *posterior.Tape {
	data := make([]byte, 0, numberBytes*len(prediction))
	for _, v := range prediction {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
	}
	return &posterior.Tape{Name: fmt.Sprintf("%.10x", sha256.Sum256(data)), Data: data}
}

// reel holds tapes in the form in which they are blended: a number that is positive on all of
// them, as its logarithm.
type reel struct {
	rows   [][]float64
	logged []bool
}

func newReel(tapes []*posterior.Tape) *reel {
	r := &reel{rows: make([][]float64, len(tapes)), logged: make([]bool, len(tapes[0].Data)/numberBytes)}
	for n := range r.rows {
		r.rows[n] = make([]float64, len(r.logged))
	}
	for j := range r.logged {
		r.logged[j] = true
		for n, row := range r.rows {
			row[j] = math.Float64frombits(binary.LittleEndian.Uint64(tapes[n].Data[numberBytes*j:]))
			r.logged[j] = r.logged[j] && row[j] > 0
		}
		if r.logged[j] {
			for _, row := range r.rows {
				row[j] = math.Log(row[j])
			}
		}
	}
	return r
}

func (r *reel) blend(weights []float64) []float64 {
	sum := make([]float64, len(r.logged))
	for n, row := range r.rows {
		floats.AddScaled(sum, weights[n], row)
	}
	for j, logged := range r.logged {
		if logged {
			sum[j] = math.Exp(sum[j])
		}
	}
	return sum
}

// excerpt returns evenly spaced columns.
func (r *reel) excerpt() [][]float64 {
	columns, rows := min(len(r.logged), excerptColumns), make([][]float64, len(r.rows))
	for n, row := range r.rows {
		for j := range columns {
			rows[n] = append(rows[n], row[j*len(row)/columns])
		}
	}
	return rows
}
