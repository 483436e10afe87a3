package summary

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
)

// evidence is ln Z from our sampler, or as another's files state it, or nil.
func (r run) evidence() *record.Evidence {
	if r.Status != nil {
		return r.Status.Evidence
	}
	return r.Evidence
}

// deltaEvidence is one run's ln Z less another's, or nil.
func deltaEvidence(own, base run) *record.Evidence {
	a, b := own.evidence(), base.evidence()
	if a == nil || b == nil {
		return nil
	}
	return &record.Evidence{Value: a.Value - b.Value, Error: math.Hypot(a.Error, b.Error), Correction: a.Correction - b.Correction}
}

// unnormalised says that ln Z may lack the correction for a prior on several parameters.
func (r run) unnormalised() bool {
	m := r.Manifest
	return r.evidence().Correction == 0 && (m.Format == 0 || m.Identity["backend.kind"] == "cobaya" && m.Data == nil)
}

// priorDraws is what bestfit has learned of the part of the prior that the model refuses, or nil.
func (r run) priorDraws() *record.PriorDraws {
	for _, kind := range fitKinds {
		if fit := r.fits[kind]; fit != nil && fit.Prior != nil && fit.Prior.Draws > 0 {
			return fit.Prior
		}
	}
	return nil
}

// refusal is a sentence on that part, or empty if none is known of.
func (r run) refusal() string {
	switch p := r.priorDraws(); {
	case p != nil && p.Refused == p.Draws:
		return fmt.Sprintf("The model refuses nearly all of its prior (%d draws of %[1]d). ln Z counts that part as a bad fit.", p.Draws)
	case p != nil && p.Refused > 0:
		share := float64(p.Refused) / float64(p.Draws)
		return fmt.Sprintf("The model refuses about %.0f%% of its prior (%d draws of %d). ln Z counts that part as a bad fit; without it, ln Z is %s higher.",
			100*share, p.Refused, p.Draws, measure(-math.Log1p(-share), math.Sqrt(share/(1-share)/float64(p.Draws))))
	case p == nil && r.Status != nil && r.Status.Refusals() != nil:
		return "The theory refuses part of the prior, which ln Z counts as a bad fit. 'cogtui bestfit' measures how much."
	}
	return ""
}

// edgeAlarm is raised if the theory's refusals lie amid the samples. Only the slow parameters count, since a
// theory reads no others.
func (r run) edgeAlarm() *stats.Finding {
	const (
		// A refusal is amid them within this many variances of their mean, and half of one more for each further
		// parameter. An edge 2.2 σ out cuts off 1.4% of a Gaussian.
		near    = 4.5
		several = 2 // one may be a worker's mishap
	)
	if r.evidence() == nil || r.Status == nil {
		return nil
	}
	columns := slices.DeleteFunc(r.report.Varying(), func(j int) bool { return r.report.Params[j].Fast })
	refused := r.Status.Refusals()
	if len(refused) < several || len(columns) == 0 {
		return nil
	}
	var root mat.Cholesky
	if covariance := r.report.Covariance(columns); covariance == nil || !root.Factorize(covariance) {
		return nil
	}
	amid, nearest := 0, math.Inf(1)
	for _, point := range refused {
		offset, solved := mat.NewVecDense(len(columns), nil), new(mat.VecDense)
		if len(point) <= slices.Max(columns) {
			continue
		}
		for k, j := range columns {
			p := r.report.Params[j]
			offset.SetVec(k, turned(point[j]-p.Mean, p.Column))
		}
		_ = root.SolveVecTo(solved, offset) // it only warns of unlike units
		if distance := mat.Dot(offset, solved); distance < near+float64(len(columns))/2 {
			amid, nearest = amid+1, min(nearest, distance)
		}
	}
	if amid < several {
		return nil
	}
	return &stats.Finding{Kind: "evidence", Alarm: true, Message: fmt.Sprintf(
		"the theory refuses points amid the samples, the nearest %.1f σ from their mean, so its edge shapes ln Z and the limits; "+
			"if that edge is meant, state it as a prior, and ln Z will allow for it", math.Sqrt(nearest))}
}

// turned takes a difference the short way round a periodic parameter's circle.
func turned(difference float64, c record.Column) float64 {
	if c.Periodic && c.Min != nil && c.Max != nil {
		return math.Remainder(difference, *c.Max-*c.Min)
	}
	return difference
}
