package sampler

import "cogtui/sampler/posterior"

// kit is all that an engine or an adaptation is built from.
type kit struct {
	model    *posterior.Model
	settings *Settings
	past     *archive
}

func fastParams(m *posterior.Model) (fast []int) {
	for i, p := range m.Params {
		if p.Fast {
			fast = append(fast, i)
		}
	}
	return fast
}
