package run

import (
	"context"
	"slices"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
)

const (
	// diagnosisRows is how many rows the sampler's own findings go by.
	diagnosisRows = 20_000
	// A look for alarms waits for alarmsRest times as long as the last one took, within these limits.
	alarmsRest, soonestAlarms, latestAlarms = 200, 2 * time.Second, 10 * time.Minute
)

// logAlarms writes each alarm in the event log when it comes and when it goes, so that a run which
// nobody watched says what ailed it and when. It returns the time to its next look.
func (j *judge) logAlarms(ctx context.Context) (time.Duration, error) {
	began := time.Now()
	now := j.findAlarms(ctx)
	var events []record.Event
	for _, f := range lacking(j.alarms, now) {
		events = append(events, record.Event{Kind: "cleared", Chain: f.Chain, Message: string(f.Kind) + ": the alarm has ended"})
	}
	for _, f := range lacking(now, j.alarms) {
		events = append(events, record.Event{Kind: "alarm", Chain: f.Chain, Message: string(f.Kind) + ": " + f.Message})
	}
	j.alarms = now
	for _, event := range events {
		if err := j.run.dir.Log(event); err != nil {
			return 0, err
		}
	}
	return min(max(alarmsRest*time.Since(began), soonestAlarms), latestAlarms), nil
}

// findAlarms gives the last ones again if it cannot look, which is no reason to end a run.
func (j *judge) findAlarms(ctx context.Context) []stats.Finding {
	s, err := j.read(ctx)
	if err != nil {
		return j.alarms
	}
	findings, err := await(ctx, func() []stats.Finding { return stats.Analyse(s, stats.Options{MaxRows: diagnosisRows}).Findings })
	if err != nil {
		return j.alarms
	}
	return slices.DeleteFunc(findings, func(f stats.Finding) bool { return !f.Alarm })
}

// lacking returns those of some alarms whose kind and chain are not among the others'.
func lacking(some, others []stats.Finding) []stats.Finding {
	return slices.DeleteFunc(slices.Clone(some), func(f stats.Finding) bool {
		return slices.ContainsFunc(others, func(g stats.Finding) bool { return g.Kind == f.Kind && g.Chain == f.Chain })
	})
}
