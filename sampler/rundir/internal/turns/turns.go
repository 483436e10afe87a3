// Package turns tells from a table's rows whether several walkers wrote them in turn.
//
// If W walkers take turns, the row W back is the same walker's, and so is nearer than the rows
// round it. In one Markov chain a row is on the whole no nearer than a later one. Only which of two
// rows is nearer counts, so scales, heavy tails and a drift of the whole ensemble do not matter.
package turns

import "math"

// Rows is how many rows are enough. They show walkers whose steps have a correlation above about 0.3.
const Rows = 5000

const (
	// sure is a lead, in standard deviations, that chance gives once in 10⁹ duels. Count holds some 10⁴.
	sure = 6
	// mostColumns bounds the work on a wide table.
	mostColumns = 32
)

// Count returns the number of walkers, up to most, or 0 if the columns show none.
func Count(columns [][]float64, most int) int {
	walkers, clearest := 0, float64(sure)
	for _, x := range spread(columns) {
		for lag := 2; lag <= min(most, len(x)/3); lag++ {
			if lead := duel(x, lag, lag-1); lead > clearest {
				if w := shortest(x, lag); plausible(x, w) {
					walkers, clearest = w, lead
				}
			}
		}
		if clearest > 3*sure {
			break
		}
	}
	return walkers
}

// Follow says whether each row plainly follows from the one before, and not from that so many back.
func Follow(columns [][]float64, walkers int) bool {
	columns = spread(columns)
	var lead float64
	for _, x := range columns {
		lead += duel(x, 1, walkers) / float64(len(columns))
	}
	return lead > 2*sure
}

// spread returns columns from all over a table.
func spread(columns [][]float64) (some [][]float64) {
	for j := 0; j < len(columns); j += 1 + (len(columns)-1)/mostColumns {
		some = append(some, columns[j][:min(len(columns[j]), Rows)])
	}
	return some
}

// duel is the sign test of whether the row a back is nearer than the row b back, in standard deviations.
func duel(x []float64, a, b int) float64 {
	wins, losses := 0, 0
	for i := max(a, b); i < len(x); i++ {
		near, far := math.Abs(x[i]-x[i-a]), math.Abs(x[i]-x[i-b])
		if near < far {
			wins++
		}
		if near > far {
			losses++
		}
	}
	return float64(wins-losses) / math.Sqrt(float64(max(wins+losses, 1)))
}

// shortest returns the least divisor of a lag that does as well, since a walker is also near itself two turns back.
func shortest(x []float64, lag int) int {
	for w := 2; w < lag; w++ {
		if lag%w == 0 && duel(x, w, lag) > -sure/2 && duel(x, w, w-1) > sure/2 {
			return w
		}
	}
	return lag
}

// plausible rules out what else has a period. A grid's column repeats without ever moving on, and
// a Hamiltonian chain may swing from side to side, which looks like two walkers that never reject.
func plausible(x []float64, walkers int) bool {
	repeats := 0
	for i := walkers; i < len(x); i++ {
		if x[i] == x[i-walkers] {
			repeats++
		}
	}
	if repeats == len(x)-walkers || duel(x, walkers, 1) < sure/2 {
		return false
	}
	return walkers == 2 && repeats > len(x)/20 || duel(x, walkers, 2) > sure/2
}
