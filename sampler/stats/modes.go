package stats

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// findDoubts passes on why the sampler cannot vouch for its result.
func findDoubts(s *rundir.Snapshot) []Finding {
	var findings []Finding
	for i, doubt := range doubts(s) {
		findings = append(findings, Finding{Kind: Doubt, Subject: strconv.Itoa(i + 1), Alarm: true, Message: "the run cannot vouch for its result: " + doubt})
	}
	return findings
}

// separateModes returns the modes that the sampler has found, if there are several.
func separateModes(s *rundir.Snapshot) []record.Mode {
	if s.Status == nil || len(s.Status.Modes) < 2 {
		return nil
	}
	return s.Status.Modes
}

// findModes notes that a mean and a standard deviation describe this posterior badly.
func findModes(s *rundir.Snapshot) []Finding {
	var weights []string
	for _, m := range separateModes(s) {
		weights = append(weights, fmt.Sprintf("%.2g%%", min(100*m.Weight, 99)))
	}
	if weights == nil {
		return nil
	}
	return []Finding{{Kind: Modes, Message: fmt.Sprintf(
		"the posterior has %d separate modes, holding %s of its mass; the means and widths mix them", len(weights), strings.Join(weights, ", "))}}
}

// modeAt returns the mode nearest to a point of the sampled parameters, and the root mean square of
// the distance in that mode's widths.
func modeAt(modes []record.Mode, point []float64) (nearest int, distance float64) {
	distance = math.Inf(1)
	for k, m := range modes {
		sum := 0.0
		for i, x := range point[:min(len(point), len(m.Centre), len(m.Width))] {
			sum += (x - m.Centre[i]) / m.Width[i] * (x - m.Centre[i]) / m.Width[i]
		}
		if d := math.Sqrt(sum / float64(len(point))); d < distance {
			nearest, distance = k, d
		}
	}
	return nearest, distance
}

// inMode says whether a row of the sampled parameters lies in one of several known modes.
func inMode(s *rundir.Snapshot, d Draws, row int) bool {
	_, distance := modeAt(separateModes(s), d.point(row))
	return distance < 2.5
}

// mayHop says whether a chain's place is explained by known modes: it is in one, and has either
// changed modes lately or is too young to have had to.
func mayHop(s *rundir.Snapshot, d Draws) bool {
	const young = 200 // rows
	modes, n := separateModes(s), len(d.Weights)
	if d = d.pick(sampledColumns(s.Manifest.Columns)); modes == nil || n == 0 {
		return false
	}
	last, _ := modeAt(modes, d.point(n-1))
	for row := n - 2; row >= 0; row -= 1 + n/5000 {
		if mode, _ := modeAt(modes, d.point(row)); mode != last {
			return true
		}
	}
	return n < young && (inMode(s, d, n-1) || inMode(s, d, n/2))
}

func (d Draws) point(row int) []float64 {
	x := make([]float64, len(d.Columns))
	for j, c := range d.Columns {
		x[j] = c[row]
	}
	return x
}
