package posterior

import "slices"

// Match finds each sampled parameter among some names of quantities, which have the given standard
// deviations. It looks under the parameter's own name, then under its renames, and then under the names
// that Cobaya, CosmoMC and cogtui give the same quantity. A name that is taken, or is another
// parameter's, is passed over. A row is −1 if there is none, and a unit turns its value into the parameter's.
func (m *Model) Match(names []string, sizes []float64) (rows []int, units []float64) {
	for _, p := range m.Params {
		row, unit := m.match(p, names, sizes, rows)
		rows, units = append(rows, row), append(units, unit)
	}
	return rows, units
}

func (m *Model) match(p Param, names []string, sizes []float64, taken []int) (row int, unit float64) {
	if row := slices.Index(names, p.Name); row >= 0 {
		return row, 1
	}
	others := slices.Clone(m.Renames[p.Name])
	for _, same := range [][]string{
		{"omega_b", "ombh2", "omegabh2"}, {"omega_dm", "omch2", "omegach2", "omega_cdm"}, {"Omega_k", "omk", "omegak"},
		{"z_re", "zrei", "zre", "z_reio"}, {"tau", "tau_reio"}, {"n_s", "ns"}, {"A_s", "As"}, {"A_planck", "calPlanck"},
	} {
		if slices.Contains(same, p.Name) {
			others = append(others, same...)
		}
	}
	for _, name := range others {
		row := slices.Index(names, name)
		if row < 0 || slices.Contains(taken, row) || slices.ContainsFunc(m.Params, func(q Param) bool { return q.Name == name }) {
			continue
		}
		// cogtui's A_s is in units of 1e-10, and CLASS's is not.
		unit = 1
		if p.Name == "A_s" && name == "As" && p.Width > 1e-6 {
			unit = 1e10
		} else if p.Name == "As" && name == "A_s" && sizes[row] > 1e-6 {
			unit = 1e-10
		}
		return row, unit
	}
	return -1, 0
}
