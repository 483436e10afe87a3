package replay

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/posterior"
)

const (
	// gaussianTau is the steps for one effective sample, up to which there is no need of a relief.
	gaussianTau  = 10
	mostNotes    = 12000 // replayed calls that are kept for the relief
	mostProducts = 12
	// callsPerWeight is the least number of calls for each weight of the form.
	callsPerWeight = 2.5
)

// note is ln p₁ at a point that a walk has tried.
type note struct {
	X    []float64
	LogP float64
}

// carver fits a relief by weighted least squares. It works in an orthonormal basis of the terms, in
// which conjugate gradients need few steps. Its matrices have a row for each term, and a column for each call.
type carver struct {
	*relief
	values, weights []float64
	roots, basis    [][]float64
	recipe          [][]float64 // each row of the basis, as a sum of the terms up to its own
	form            *mat.Dense  // in the basis
}

// carve returns a relief about base, or nil if there are too few notes.
func carve(params []posterior.Param, base *gaussian, notes []note) *relief {
	floor := floorOf(notes, len(params))
	notes = slices.DeleteFunc(slices.Clone(notes), func(n note) bool { return !(n.LogP > floor-15) })
	d := len(params)
	products := min(int(math.Sqrt(2*float64(len(notes))/callsPerWeight))-d-2, mostProducts)
	if products < 2 {
		return nil
	}
	c := newCarver(params, base, notes, floor)
	if c == nil {
		return nil
	}
	for c.descend(c.weights, 12); len(c.Pairs) < products && c.extend(); {
		c.descend(c.leaning(), 8)
	}
	for range 3 {
		c.descend(c.leaning(), 15)
	}

	recipe := mat.NewDense(c.size(), c.size(), nil)
	for k, row := range c.recipe {
		copy(recipe.RawRowView(k), row)
	}
	c.Form, c.Cap = product(recipe.T(), c.form, recipe).RawMatrix().Data, math.Inf(-1)
	for _, n := range notes {
		c.Cap = max(c.Cap, n.LogP-floor-base.logShape(n.X)+3)
	}
	if sum := floats.Sum(c.Form); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return nil
	}
	return c.relief
}

// floorOf returns a ln p₁ below which the walks seldom go: in d dimensions it has a width of √(d/2).
func floorOf(notes []note, d int) float64 {
	values := []float64{math.Inf(-1)}
	for _, n := range notes {
		values = append(values, n.LogP)
	}
	slices.Sort(values)
	return values[len(values)*9/10] - 1 - 2.2*math.Sqrt(float64(d)/2)
}

// newCarver starts from the Gaussian of the calls. It returns nil if they do not span the parameters.
func newCarver(params []posterior.Param, base *gaussian, notes []note, floor float64) *carver {
	c := &carver{relief: &relief{Base: base}}
	for i, p := range params {
		if c.Limit = append(c.Limit, p.Min); p.Max-base.Mean[i] < base.Mean[i]-p.Min {
			c.Limit[i] = p.Max
		}
	}
	m := c.size()
	terms, roots := mat.NewDense(len(notes), m, nil), mat.NewDense(len(notes), m, nil)
	for i, n := range notes {
		c.factors(n.X, terms.RawRowView(i), roots.RawRowView(i))
		c.values, c.weights = append(c.values, n.LogP-floor), append(c.weights, 1/(1+square(max(floor-n.LogP, 0)/4)))
	}
	floats.Scale(1/floats.Sum(c.weights), c.weights)
	c.form = mat.NewDense(m, m, nil)
	for k := range m {
		if !c.add(mat.Col(nil, k, terms), mat.Col(nil, k, roots)) {
			return nil
		}
		c.form.Set(k, k, -0.5)
	}
	c.form.Set(0, 0, stat.Mean(c.values, c.weights)+float64(m-1)/2)
	return c
}

// add takes in a term, unless it is nearly a sum of the others.
func (c *carver) add(term, root []float64) bool {
	row, recipe := slices.Clone(term), make([]float64, len(c.basis)+1)
	recipe[len(c.basis)] = 1
	for k, other := range c.basis {
		share := floats.Dot(weighted(c.weights, row), other)
		floats.AddScaled(row, -share, other)
		floats.AddScaled(recipe[:k+1], -share, c.recipe[k])
	}
	left := floats.Dot(weighted(c.weights, row), row)
	if !(left > 1e-10*floats.Dot(weighted(c.weights, term), term)) {
		return false
	}
	floats.Scale(1/math.Sqrt(left), row)
	floats.Scale(1/math.Sqrt(left), recipe)
	c.roots, c.basis, c.recipe = append(c.roots, root), append(c.basis, row), append(c.recipe, recipe)
	return true
}

func weighted(weights, values []float64) []float64 {
	return floats.MulTo(make([]float64, len(values)), weights, values)
}

// stack makes a matrix of rows, each times the weights if those are not nil.
func stack(rows [][]float64, weights []float64) *mat.Dense {
	m := mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
	for k := 0; weights != nil && k < len(rows); k++ {
		floats.Mul(m.RawRowView(k), weights)
	}
	return m
}

// evaluate returns a form at each call.
func evaluate(form, basis *mat.Dense) []float64 {
	m, n := basis.Dims()
	var half mat.Dense
	half.Mul(form, basis)
	half.MulElem(&half, basis)
	values := make([]float64, n)
	for k := range m {
		floats.Add(values, half.RawRowView(k))
	}
	return values
}

func (c *carver) residuals() []float64 {
	return along(c.values, -1, evaluate(c.form, stack(c.basis, nil)))
}

// leaning returns weights by which it costs more to underrate a call, since that would hold a walk.
func (c *carver) leaning() []float64 {
	weights := c.residuals()
	for i, r := range weights {
		weights[i] = c.weights[i] * math.Exp(min(max(0.7*r, -2), 2))
	}
	return weights
}

// descend takes so many steps of conjugate gradients.
func (c *carver) descend(weights []float64, steps int) {
	basis, residuals := stack(c.basis, nil), c.residuals()
	way, last := mat.NewDense(len(c.basis), len(c.basis), nil), 1.0
	for range steps {
		var slope mat.Dense
		slope.Mul(stack(c.basis, weighted(weights, residuals)), basis.T())
		size := square(mat.Norm(&slope, 2))
		if !(size > 1e-8) {
			return
		}
		way.Scale(size/last, way)
		way.Add(way, &slope)
		change := evaluate(way, basis)
		length := size / floats.Dot(weighted(weights, change), change)
		floats.AddScaled(c.form.RawMatrix().Data, length, way.RawMatrix().Data)
		floats.AddScaled(residuals, -length, change)
		last = size
	}
}

// extend adds the two products that promise most, and says whether it found any. A product promises
// what its own products with the basis would explain, on the latest calls.
func (c *carver) extend() bool {
	from := max(len(c.values)-2000, 0)
	recent := make([][]float64, len(c.basis))
	for k, row := range c.basis {
		recent[k] = row[from:]
	}
	weights := c.weights[from:]
	basis, pulls := stack(recent, nil), stack(recent, weighted(c.leaning(), c.residuals())[from:])
	projector := stack(recent, weights)
	projector.Scale(1/floats.Sum(weights), projector)

	type candidate struct {
		pair    [2]int
		promise float64
	}
	var candidates []candidate
	for k := 1; k < len(c.roots); k++ {
		var rows [][]float64
		for i := 1; i <= min(k, len(c.Limit)); i++ {
			rows = append(rows, c.roots[i][from:])
		}
		fresh := stack(rows, c.roots[k][from:])
		fresh.Sub(fresh, product(product(fresh, projector.T()), basis))
		explained := product(fresh, pulls.T())
		for i := range rows {
			row, sums := fresh.RawRowView(i), explained.RawRowView(i)
			if pair := [2]int{i + 1, k}; !slices.Contains(c.Pairs, pair) {
				candidates = append(candidates, candidate{pair, floats.Dot(sums, sums) / (floats.Dot(weighted(weights, row), row) + 1e-3*floats.Sum(weights))})
			}
		}
	}
	slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.promise, a.promise) })

	before := c.size()
	for _, best := range candidates {
		if c.size() == before+2 {
			break
		}
		if term := weighted(c.roots[best.pair[0]], c.roots[best.pair[1]]); c.add(term, term) {
			c.Pairs = append(c.Pairs, best.pair)
		}
	}
	grown := mat.NewDense(c.size(), c.size(), nil)
	grown.Copy(c.form)
	c.form = grown
	return c.size() > before
}
