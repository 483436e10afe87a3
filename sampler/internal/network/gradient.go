package network

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// batchSize is how many examples make one step of training: enough for products of matrices to pay.
const batchSize = 48

// example is a call as one part sees it.
type example struct {
	z     []float64
	like  float64 // the real ln L
	rest  float64 // ln L* of the other parts
	level float64 // ln L at the top of its mode
	deep  float64 // see tooDeep
}

// loss says how a misfit counts. Near the top of a mode it is the difference in ln L. Further
// down it turns into a relative error, and where the call is too deep to matter the fit need only be deep too.
type loss struct {
	scale     float64
	tolerance float64 // a misfit beyond this counts linearly, so that a spike pulls little
}

// tooDeep returns the depth past which nothing matters at |z|² = r2. It grows faster than ln of the
// volume out there, or a fit could hide most of its mass on a far plateau.
func tooDeep(d int, r2 float64) float64 {
	const least, each = 30, 1.5 // far below the bulk, which lies d/2 deep
	return least + float64(d)*(each+math.Log1p(r2/float64(d)))
}

// underrating is how much more it counts to fall short of L than to exceed it. A chain that
// reaches a place that the fit underrates is held there, while the other error costs one call.
const underrating = 2

// squash returns the transformed depth and its slope.
func (l loss) squash(depth float64) (value, slope float64) {
	if depth < 0 {
		return depth, 1
	}
	return l.scale * math.Log1p(depth/l.scale), 1 / (1 + depth/l.scale)
}

// of returns the loss of e for ln L* = fitted, and its derivative by that.
func (l loss) of(e example, fitted float64) (value, derivative float64) {
	depth := e.level - e.like
	if min(depth, e.level-fitted) > e.deep {
		return 0, 0
	}
	actual, _ := l.squash(min(depth, e.deep))
	predicted, slope := l.squash(e.level - fitted)
	miss, weight := actual-predicted, 1.0
	if miss < 0 {
		weight = underrating
	}
	root := math.Sqrt(1 + miss*miss/(l.tolerance*l.tolerance))
	return weight * l.tolerance * l.tolerance * (root - 1), weight * slope * miss / root
}

// pass holds the values of a batch on its way through a part, an example to a column.
type pass struct {
	y                    [blocks + 1]blas64.General // with a last row of ones
	value, gate, hidden  [blocks]blas64.General
	r, dy, dValue, dGate blas64.General
}

func newPass(d, units int) *pass {
	rows := func(n int) blas64.General { return matrix(make([]float64, n*batchSize), batchSize) }
	s := &pass{r: rows(d), dy: rows(d + 1), dValue: rows(units), dGate: rows(units)}
	for i := range s.y {
		s.y[i] = rows(d + 1)
	}
	for i := range blocks {
		s.value[i], s.gate[i], s.hidden[i] = rows(units), rows(units), rows(units)
	}
	return s
}

func matrix(data []float64, columns int) blas64.General {
	return blas64.General{Rows: len(data) / columns, Cols: columns, Stride: columns, Data: data}
}

// top leaves out the last row.
func top(m blas64.General) blas64.General { return matrix(m.Data[:len(m.Data)-m.Cols], m.Cols) }

// gradient sets g to the derivatives of the summed loss of a batch by p's weights, and returns that loss.
func (s *pass) gradient(p *Part, batch []example, l loss, g *Part) (sum float64) {
	const no, transposed = blas.NoTrans, blas.Trans
	d := p.dim()
	s.forward(p, batch)
	clear(g.Bends)
	g.Height = 0
	for n, e := range batch {
		q := 0.0
		for i := range d {
			q += s.r.Data[i*batchSize+n] * s.r.Data[i*batchSize+n]
		}
		depth, slope, passed := p.profile(q)
		fitted := logAdd(p.Height-depth, e.rest)
		value, derivative := l.of(e, fitted)
		sum += value
		if fitted != p.Height-depth {
			derivative *= math.Exp(p.Height - depth - fitted)
		}
		g.Height += derivative
		for j := range passed {
			g.Bends[j] -= derivative * (depth - p.Depths[j])
		}
		for i := range d {
			s.r.Data[i*batchSize+n] *= -2 * derivative * slope
		}
	}
	blas64.Gemm(no, transposed, 1, s.r, s.y[blocks], 0, matrix(g.Head, d+1))
	blas64.Gemm(transposed, no, 1, matrix(p.Head, d+1), s.r, 0, s.dy)
	for i := blocks - 1; i >= 0; i-- {
		b, into := &p.Blocks[i], &g.Blocks[i]
		blas64.Gemm(no, transposed, 1, s.hidden[i], top(s.dy), 0, matrix(into.Out, d))
		blas64.Gemm(no, no, 1, matrix(b.Out, d), top(s.dy), 0, s.dValue)
		value, dValue, dGate := s.value[i].Data, s.dValue.Data, s.dGate.Data
		for k, t := range s.gate[i].Data {
			open, slope := gate(t)
			dValue[k], dGate[k] = dValue[k]*open, dValue[k]*value[k]*slope
		}
		blas64.Gemm(no, transposed, 1, s.dValue, s.y[i], 0, matrix(into.Value, d+1))
		blas64.Gemm(no, transposed, 1, s.dGate, s.y[i], 0, matrix(into.Gate, d+1))
		if i > 0 {
			blas64.Gemm(transposed, no, 1, matrix(b.Value, d+1), s.dValue, 1, s.dy)
			blas64.Gemm(transposed, no, 1, matrix(b.Gate, d+1), s.dGate, 1, s.dy)
		}
	}
	return sum
}

func (s *pass) forward(p *Part, batch []example) {
	const no, transposed = blas.NoTrans, blas.Trans
	d := p.dim()
	for n, e := range batch {
		for i, z := range e.z {
			s.y[0].Data[i*batchSize+n] = z
		}
		s.y[0].Data[d*batchSize+n] = 1
	}
	for i := range blocks {
		b := &p.Blocks[i]
		blas64.Gemm(no, no, 1, matrix(b.Value, d+1), s.y[i], 0, s.value[i])
		blas64.Gemm(no, no, 1, matrix(b.Gate, d+1), s.y[i], 0, s.gate[i])
		value, hidden := s.value[i].Data, s.hidden[i].Data
		for k, t := range s.gate[i].Data {
			open, _ := gate(t)
			hidden[k] = value[k] * open
		}
		copy(s.y[i+1].Data, s.y[i].Data)
		blas64.Gemm(transposed, no, 1, matrix(b.Out, d), s.hidden[i], 1, top(s.y[i+1]))
	}
	blas64.Gemm(no, no, 1, matrix(p.Head, d+1), s.y[blocks], 0, s.r)
}
