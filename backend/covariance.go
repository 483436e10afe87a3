package backend

import (
	"cmp"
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
		row, unit := findRow(c.Names, p.Name)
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

// findRow looks for a parameter under its own name, and then under those that Cobaya, CosmoMC and
// cogtui give the same quantity. The unit turns the file's value into the parameter's.
func findRow(names []string, name string) (row int, unit float64) {
	if row := slices.Index(names, name); row >= 0 {
		return row, 1
	}
	scale := func(name string) float64 { return cmp.Or(map[string]float64{"A_s": 1e10}[name], 1) }
	for _, same := range [][]string{
		{"omega_b", "ombh2", "omegabh2"}, {"omega_dm", "omch2", "omegach2", "omega_cdm"}, {"Omega_k", "omk", "omegak"},
		{"z_re", "zrei", "zre", "z_reio"}, {"tau", "tau_reio"}, {"n_s", "ns"}, {"A_s", "As"}, {"A_planck", "calPlanck"},
	} {
		row := slices.IndexFunc(names, func(other string) bool { return slices.Contains(same, other) })
		if row >= 0 && slices.Contains(same, name) {
			return row, scale(name) / scale(names[row])
		}
	}
	return -1, 0
}
