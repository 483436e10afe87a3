package getdist

import (
	"cogtui/sampler/internal/paramfile"
	"cogtui/sampler/record"
)

// Label returns a column's label as it is exported: a formula that LaTeX can set between dollars, with
// no package, and that does nothing else. Where the column has none such, it is the name upright.
func Label(c record.Column) string { return paramfile.Label(c) }
