package tail

import (
	"fmt"
	"math"
	"regexp"

	"cogtui/configs/textfile"
)

// Layout says where the parts of a sample stand in a line. Its zero value is GetDist's: the weight,
// −ln posterior, and then the parameters.
type Layout struct {
	Width  int   // the numbers in a line; if 0, the fields down to Label are not used
	Params []int // the place of each parameter
	// The weight is the product of Weights and of the exponentials of LogWeights. With any of the
	// latter, a table holds the logarithm of the weight, which might otherwise underflow.
	Weights, LogWeights []int
	Post                int     // the place of the number that gives −ln posterior
	PostFactor          float64 // when multiplied by this; 0 if there is none
	Walkers             int     // if above 1, so many chains take turns by line
	Label               *int    // the place of a number that tells chains apart
	Text                Text

	// Remark matches the comments that matter, with a group for a key and one for its value.
	Remark *regexp.Regexp
}

// Remark is what the latest comment with some key said.
type Remark struct {
	Row   int // the rows before it
	Value string
}

// Logarithmic says whether a table's first column holds the logarithms of the weights.
func (l *Layout) Logarithmic() bool { return len(l.LogWeights) > 0 }

// arrange appends a line's numbers in GetDist's order.
func (l *Layout) arrange(dst, values []float64) ([]float64, error) {
	if len(values) != l.Width {
		return dst, fmt.Errorf("it has %d numbers, where the header names %d columns", len(values), l.Width)
	}
	weight, minusLogPost := 1.0, 0.0
	for _, i := range l.Weights {
		weight *= values[i]
	}
	nothing := weight == 0
	if l.Logarithmic() {
		weight = math.Log(weight)
		for _, i := range l.LogWeights {
			weight += values[i]
		}
		nothing = math.IsInf(weight, -1)
	}
	if l.PostFactor != 0 {
		minusLogPost = l.PostFactor * values[l.Post]
	}
	if nothing && !(math.Abs(minusLogPost) < 1e30) {
		minusLogPost = 1e30 // nested sampling starts with points that the likelihood rules out
	}
	dst = append(dst, weight, minusLogPost)
	for _, i := range l.Params {
		dst = append(dst, values[i])
	}
	return dst, nil
}

// part returns the rows of the chain whose line this is, in a file that holds several.
func (t *Table) part(values []float64) (*Rows, error) {
	var label float64
	switch l := &t.Layout; {
	case l.Walkers > 1:
		label = float64((t.count + t.NSkipped) % l.Walkers) // a bad line has had its turn too
	case l.Label != nil:
		label = values[*l.Label]
	default:
		return &t.Rows, nil
	}
	if t.labelled[label] == nil {
		if len(t.Parts) == textfile.MaxChains || math.IsNaN(label) {
			return nil, fmt.Errorf("its chain is %v, and a file may hold %d chains", label, textfile.MaxChains)
		}
		t.labelled[label] = &Rows{columns: make([][]float64, len(t.columns)), counted: t.counted}
		t.Parts = append(t.Parts, t.labelled[label])
	}
	return t.labelled[label], nil
}
