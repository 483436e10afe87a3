package summary

import (
	"bytes"
	"encoding/json"
	"io"
	"math"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// number is null in JSON when it is not finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// object is a JSON object that keeps the order of its members. It is null if nil.
type object []member

type member struct {
	name  string
	value any
}

func (o object) MarshalJSON() ([]byte, error) {
	if o == nil {
		return []byte("null"), nil
	}
	var b bytes.Buffer
	b.WriteByte('{')
	for i, m := range o {
		pair, err := json.Marshal(map[string]any{m.name: m.value})
		if err != nil {
			return nil, err
		}
		if i > 0 {
			b.WriteByte(',')
		}
		b.Write(pair[1 : len(pair)-1])
	}
	b.WriteByte('}')
	return b.Bytes(), nil
}

// orNull makes a zero value null.
func orNull[T comparable](v T) *T {
	if v == *new(T) {
		return nil
	}
	return &v
}

func writeJSON(w io.Writer, o object) error {
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	return out.Encode(o)
}

func (r run) json() object {
	s, report := r.Snapshot, r.report
	var status record.Status
	var slowCalls, seconds any
	if s.Status != nil {
		status, slowCalls, seconds = *s.Status, report.SlowCalls, s.Status.Seconds
	}
	params, chains, findings := object{}, []object{}, []object{}
	for _, j := range r.columns {
		p := report.Params[j]
		params = append(params, member{p.Name, object{
			{"mean", number(p.Mean)}, {"sd", number(p.SD)},
			{"q025", number(p.Q025)}, {"q16", number(p.Q16)}, {"median", number(p.Median)}, {"q84", number(p.Q84)}, {"q975", number(p.Q975)},
			{"ess", number(p.ESS)}, {"rhat", number(p.RHat)}, {"derived", p.Derived},
			{"ess_tail", number(p.TailESS)}, {"ess_width", number(p.WidthESS)}, {"periodic", p.Periodic}, {"scale", orNull(p.Scale)},
			{"limits", r.estimate(j, 1).limitsJSON()},
		}})
	}
	for k, c := range report.Chains {
		if s.Preview == nil {
			chains = append(chains, chainJSON(c, &s.Chains[k], s.ChainStatus(c.ID)))
		}
	}
	for _, f := range report.Findings {
		findings = append(findings, object{
			{"chain", orNull(f.Chain)}, {"kind", f.Kind}, {"message", f.Message},
			{"alarm", f.Alarm}, {"subject", orNull(f.Subject)}, {"remedy", f.Remedy},
		})
	}
	return object{
		{"state", s.State}, {"message", orNull(status.Message)},
		{"name", s.Manifest.Name}, {"method", s.Manifest.Method}, {"theory", orNull(s.Manifest.Theory)}, {"emulated", s.Manifest.Emulated},
		{"kind", orNull(s.Kind)}, {"temperature", orNull(s.Temperature)},
		{"slow_calls", slowCalls}, {"reused", status.Reused}, {"seconds", seconds}, {"samples", number(report.Samples)},
		{"r_minus_1", number(report.RMinus1)}, {"least_ess", number(report.LeastESS)}, {"worst_rhat", number(report.WorstRHat)},
		{"ess_per_call", number(report.ESSPerCall)}, {"ess_per_call_after_burn_in", number(report.ESSPerCallSampling)},
		{"progress", number(report.Progress)}, {"seconds_left", number(report.TimeLeft)},
		{"log_evidence", r.evidence()}, {"surrogate", status.Surrogate}, {"activity", r.activityJSON()},
		{"modes", r.modesJSON(status.Modes)}, {"search", status.Search},
		{"likelihoods", append([]record.Part{}, status.Parts...)}, {"costs", append([]record.Cost{}, status.Costs...)}, {"best", r.bestJSON()},
		{"preview", r.previewJSON()}, {"best_fit", r.fit()},
		{"params", params}, {"chains", chains}, {"findings", findings},
	}
}

func chainJSON(c stats.Chain, rows *rundir.Chain, status *record.Chain) object {
	var slowCalls, failures, lambda, overhauls any
	var engines, moves object
	if status != nil {
		slowCalls, failures, lambda, overhauls = status.SlowCalls, status.Failures, status.Lambda, status.Overhauls
		engines, moves = enginesJSON(status.Engines), enginesJSON(status.Moves)
	}
	skipped := []object{}
	for _, row := range rows.Skipped {
		skipped = append(skipped, object{{"line", row.Line}, {"reason", row.Reason}})
	}
	return object{
		{"id", c.ID}, {"steps", c.Steps}, {"accepted", c.Accepted}, {"slow_calls", slowCalls}, {"failures", failures},
		{"lambda", lambda}, {"burn_in", c.BurnIn}, {"burn_in_source", c.Source}, {"suggested_burn_in", c.Suggested},
		{"excluded", c.Excluded}, {"rows", len(rows.Weights)}, {"samples", number(c.Samples)}, {"mean_log_post", number(c.LogPost)},
		{"overhauls", overhauls}, {"engines", engines}, {"moves", moves}, {"skipped", skipped},
	}
}

func enginesJSON(engines []record.Engine) object {
	out := object{}
	for _, e := range engines {
		out = append(out, member{e.Name, object{
			{"probability", e.Probability}, {"proposed", e.Proposed}, {"accepted", e.Accepted}, {"slow_calls", e.SlowCalls},
			{"pending", e.Pending}, {"pinned", e.Pinned}, {"off", orNull(e.Off)},
		}})
	}
	return out
}
