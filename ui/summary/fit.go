package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/ui/internal/quantity"
	"cogtui/ui/internal/tension"
)

// fitNoise is how far in χ² a best fit may lie above the true one, with a theory as rough as CAMB.
const fitNoise = 0.2

// fitKinds are in the order in which they are preferred.
var fitKinds = []string{record.MaxPosterior, record.MaxLikelihood}

// readFits takes the saved best fits that still hold, and notes why any other does not.
func (r *run) readFits() {
	r.fits = map[string]*record.BestFit{}
	if r.Manifest.Format == 0 {
		return
	}
	for _, kind := range fitKinds {
		switch fit, err := rundir.ReadBestFit(r.Path, kind); {
		case err != nil:
			r.fitFault = textfile.Clean(err.Error())
		case fit != nil && r.outdoes(fit):
			r.fitFault = "the chains have since found a better point than the saved one"
		default:
			r.fits[kind] = fit
		}
	}
}

// outdoes says whether the run's best sample is clearly better than a best fit.
func (r run) outdoes(fit *record.BestFit) bool {
	chain, row := r.best()
	if chain == nil {
		return false
	}
	if fit.Maximised == record.MaxPosterior {
		return 2*(-chain.MinusLogPost[row]-fit.LogPost) > fitNoise
	}
	j := r.chi2Column()
	return j >= 0 && fit.Chi2-chain.Columns[j][row] > fitNoise
}

// fit is the run's best fit, or nil.
func (r run) fit() *record.BestFit { return cmp.Or(r.fits[fitKinds[0]], r.fits[fitKinds[1]]) }

// fitCommand finds the run's best fit.
func (r run) fitCommand() string {
	return "cogtui bestfit " + textfile.ShellWord(textfile.Clean(r.Path))
}

// chi2Column is that of the data's χ², or −1. A worker of the user's may mean anything by the name.
func (r run) chi2Column() int {
	if r.Manifest.Identity["backend.kind"] == "command" {
		return -1
	}
	return slices.IndexFunc(r.Manifest.Columns, func(c record.Column) bool { return c.Name == "chi2" })
}

// dic is the deviance information criterion χ² + 2 p_D, with p_D = ⟨χ²⟩ − χ² (Spiegelhalter et al. 2002), at a
// best fit. A run with no column of χ² has p_D from ln posterior, which is the same under flat priors.
func (r run) dic(fit *record.BestFit) (value, err float64) {
	if j := r.chi2Column(); j >= 0 && r.report.Params[j].ESS > 0 {
		p := r.report.Params[j]
		return 2*p.Mean - fit.Chi2, 2 * p.SD / math.Sqrt(p.ESS)
	}
	mean := 0.0
	for _, c := range r.report.Chains {
		if !c.Excluded && c.Samples > 0 {
			mean += c.LogPost * c.Samples
		}
	}
	// Near a peak, χ² has the variance 2 p_D.
	free := 2 * (fit.LogPost - mean/r.report.Samples)
	return fit.Chi2 + 2*free, 2 * math.Sqrt(2*free/r.report.LeastESS)
}

// contest sets a run's model against that of an earlier run on the same data. What it lacks is NaN.
type contest struct {
	against            int // −1 if there is no such run
	chi2, significance float64
	dic, dicError      float64
	extra              []string // the parameters that one model adds to the other, if they nest
	edge               bool     // the smaller model lies at a limit of the larger's prior
	kind               string   // of the best fits
}

func (c *comparison) contest(i int) contest {
	nan := math.NaN()
	k := contest{against: -1, chi2: nan, significance: nan, dic: nan, dicError: nan}
	if k.against = slices.IndexFunc(c.runs[:i], func(r run) bool { return c.data(r, c.runs[i]) == SameData }); k.against < 0 {
		return k
	}
	base, own := c.runs[k.against], c.runs[i]
	both := slices.IndexFunc(fitKinds, func(kind string) bool { return base.fits[kind] != nil && own.fits[kind] != nil })
	if both < 0 {
		return k
	}
	k.kind = fitKinds[both]
	k.chi2 = own.fits[k.kind].Chi2 - base.fits[k.kind].Chi2
	first, firstError := base.dic(base.fits[k.kind])
	second, secondError := own.dic(own.fits[k.kind])
	k.dic, k.dicError = second-first, math.Hypot(firstError, secondError)
	gain := -k.chi2
	if k.extra, k.edge = c.nests(k.against, i); k.extra == nil {
		k.extra, k.edge = c.nests(i, k.against)
		gain = k.chi2
	}
	// By Wilks's theorem, if the smaller model is true the gain is a χ² in the extra parameters.
	if k.extra != nil && gain > -fitNoise {
		k.significance = tension.Sigma(distuv.ChiSquared{K: float64(len(k.extra))}.Survival(max(gain, 0)), gain)
	}
	return k
}

// nests returns the parameters that the larger run samples besides those of the smaller, or nil if its
// model does not hold the other's. One that the smaller does not name is taken to be at its theory's default.
func (c *comparison) nests(smaller, larger int) (extra []string, edge bool) {
	pinned := c.runs[smaller].pinned()
	for name, value := range c.runs[larger].pinned() {
		if other, ok := pinned[name]; ok && other != value {
			return nil, false
		}
	}
	sampled := func(q quantity.Shared, i int) bool { return q.At[i] >= 0 && !c.runs[i].report.Params[q.At[i]].Derived }
	for _, q := range c.all {
		switch inSmaller, inLarger := sampled(q, smaller), sampled(q, larger); {
		case inSmaller && !inLarger:
			return nil, false
		case inLarger && !inSmaller:
			p := c.runs[larger].report.Params[q.At[larger]]
			if value, ok := pinned[p.Name]; ok {
				if p.Min != nil && value < *p.Min || p.Max != nil && value > *p.Max {
					return nil, false
				}
				edge = edge || !p.Periodic && (p.Min != nil && value == *p.Min || p.Max != nil && value == *p.Max)
			}
			extra = append(extra, p.Name)
		}
	}
	return extra, edge
}

// pinned returns the fixed parameters, which earlier releases record only for a config of ours.
func (r run) pinned() map[string]float64 {
	if r.Manifest.Fixed != nil {
		return r.Manifest.Fixed
	}
	pinned := map[string]float64{}
	for key, text := range r.Manifest.Identity {
		var name string
		var value float64
		if _, err := fmt.Sscanf(key+" "+text, "params.%s fixed at %g", &name, &value); err == nil {
			pinned[name] = value
		}
	}
	return pinned
}
