package backend

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"cogtui/configs"
	"cogtui/sampler/posterior"
)

// readCovmat gives the model the covariance that the config names, if any.
func (b *Backend) readCovmat() error {
	path := b.config.Covmat
	if path == "" {
		return nil
	}
	c, err := configs.ReadCovmat(path)
	if err != nil {
		return b.config.Errorf("sampler.covmat", "%w", err)
	}
	if err := b.useCovariance(c); err != nil {
		return b.config.Errorf("sampler.covmat", "%s: %w", path, err)
	}
	return nil
}

// useCovariance gives the model the part of c that is about its sampled parameters.
func (b *Backend) useCovariance(c *posterior.Covariance) error {
	part := &posterior.Covariance{}
	var rows []int
	var units []float64
	var missing []string
	sizes := make([]float64, len(c.Names))
	for i := range sizes {
		sizes[i] = math.Sqrt(c.Matrix[i][i])
	}
	found, factors := b.model.Match(c.Names, sizes)
	for i, p := range b.model.Params {
		row, unit := found[i], factors[i]
		if row < 0 {
			missing = append(missing, p.Name)
			continue
		}
		part.Names, rows, units = append(part.Names, p.Name), append(rows, row), append(units, unit)
	}
	if len(rows) == 0 {
		return fmt.Errorf("the covariance names none of the sampled parameters, which are %s", strings.Join(missing, " "))
	}
	correlation := mat.NewSymDense(len(rows), nil)
	for i, row := range rows {
		part.Matrix = append(part.Matrix, make([]float64, len(rows)))
		for j, column := range rows {
			part.Matrix[i][j] = c.Matrix[row][column] * units[i] * units[j]
			correlation.SetSym(i, j, c.Matrix[row][column]/math.Sqrt(c.Matrix[row][row])/math.Sqrt(c.Matrix[column][column]))
		}
	}
	if !new(mat.Cholesky).Factorize(correlation) {
		return errors.New("the covariance of the sampled parameters is not positive definite")
	}
	if len(missing) > 0 {
		b.note("The covariance has nothing on %s; their widths are used instead.", strings.Join(missing, ", "))
	}
	b.model.Covariance = part
	return nil
}
