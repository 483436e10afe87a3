package record

// What a best fit has maximised.
const (
	MaxPosterior  = "posterior"
	MaxLikelihood = "likelihood"
)

// BestFit is the peak that cogtui bestfit has found. A value that does not exist is nil.
type BestFit struct {
	Maximised string              `json:"maximised"`
	Params    map[string]*float64 `json:"params"`
	Derived   map[string]*float64 `json:"derived"`
	Chi2      float64             `json:"chi2"` // the data's
	Parts     map[string]*float64 `json:"parts"`
	LogPost   float64             `json:"log_post"`
	SlowCalls int                 `json:"slow_calls"`
	Converged bool                `json:"converged"`
	AtLimit   []string            `json:"at_limit"`
	Cautions  []string            `json:"cautions"`
	Theory    string              `json:"theory"`
	Emulated  bool                `json:"emulated"`
	Prior     *PriorDraws         `json:"prior"`
}

// PriorDraws counts real calls at draws from the prior, and those at which the model gave no likelihood.
type PriorDraws struct {
	Draws   int `json:"draws"`
	Refused int `json:"refused"`
}

// Refusals returns the latest few points of each chain at which the theory gave nothing.
func (s *Status) Refusals() (points [][]float64) {
	for _, c := range s.Chains {
		for _, t := range c.Troubles {
			if t.Failure != "" {
				points = append(points, t.Point)
			}
		}
	}
	return points
}
