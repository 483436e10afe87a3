package backend

import (
	"errors"
	"fmt"
	"math"
	"slices"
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
	for _, p := range b.model.Params {
		row, unit := b.findRow(c, p, rows)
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

// findRow looks for a parameter under its own name, then under its renames, and then under the
// names that Cobaya, CosmoMC and cogtui give the same quantity. A row that is taken, or that bears
// another parameter's name, is passed over. The unit turns the file's value into the parameter's.
func (b *Backend) findRow(c *posterior.Covariance, p posterior.Param, taken []int) (row int, unit float64) {
	if row := slices.Index(c.Names, p.Name); row >= 0 {
		return row, 1
	}
	others := slices.Clone(b.model.Renames[p.Name])
	for _, same := range [][]string{
		{"omega_b", "ombh2", "omegabh2"}, {"omega_dm", "omch2", "omegach2", "omega_cdm"}, {"Omega_k", "omk", "omegak"},
		{"z_re", "zrei", "zre", "z_reio"}, {"tau", "tau_reio"}, {"n_s", "ns"}, {"A_s", "As"}, {"A_planck", "calPlanck"},
	} {
		if slices.Contains(same, p.Name) {
			others = append(others, same...)
		}
	}
	for _, name := range others {
		row := slices.Index(c.Names, name)
		if row < 0 || slices.Contains(taken, row) || indexOf(b.model, name) >= 0 {
			continue
		}
		// cogtui's A_s is in units of 1e-10, and CLASS's is not.
		unit = 1
		if p.Name == "A_s" && name == "As" && p.Width > 1e-6 {
			unit = 1e10
		} else if p.Name == "As" && name == "A_s" && c.Matrix[row][row] > 1e-12 {
			unit = 1e-10
		}
		return row, unit
	}
	return -1, 0
}
