package turns

import (
	"math"
	"math/rand/v2"
	"testing"
)

// stretch samples a unit Gaussian by Goodman & Weare's move from a small ball, and keeps every so many steps.
func stretch(rng *rand.Rand, walkers, d, rows, thin int) [][]float64 {
	at, columns := make([][]float64, walkers), make([][]float64, d)
	for w := range at {
		for range d {
			at[w] = append(at[w], 0.01*rng.NormFloat64())
		}
	}
	for step := 0; len(columns[0]) < rows; step++ {
		for w, x := range at {
			other, z := at[(w+1+rng.IntN(walkers-1))%walkers], math.Pow(1+rng.Float64(), 2)/2
			y, gain := make([]float64, d), float64(d-1)*math.Log(z)
			for j := range y {
				y[j] = other[j] + z*(x[j]-other[j])
				gain += (x[j]*x[j] - y[j]*y[j]) / 2
			}
			if math.Log(rng.Float64()) < gain {
				at[w] = y
			}
			for j := 0; j < d && step%thin == 0; j++ {
				columns[j] = append(columns[j], at[w][j])
			}
		}
	}
	return columns
}

// correlated returns three columns in which each row has a correlation of phi with that lag back, and never repeats it.
func correlated(rng *rand.Rand, rows, lag int, phi float64) [][]float64 {
	columns := make([][]float64, 3)
	for j := range columns {
		for i := range rows {
			x := rng.NormFloat64()
			if i >= lag {
				x = phi*columns[j][i-lag] + math.Sqrt(1-phi*phi)*x
			}
			columns[j] = append(columns[j], x)
		}
	}
	return columns
}

func TestWalkersAreCounted(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 2 {
		for _, c := range []struct{ walkers, d, rows, thin int }{
			{4, 1, 400, 1}, {8, 2, 200, 1}, {8, 2, 5000, 10}, {25, 5, 1000, 1}, {32, 10, 5000, 50}, {128, 30, 1000, 1}, {1000, 4, 5000, 1},
		} {
			columns := stretch(rng, c.walkers, c.d, c.rows, c.thin)
			if got := Count(columns, 1024); got != c.walkers || Follow(columns, c.walkers) {
				t.Errorf("%+v: counted %d", c, got)
			}
		}
		for _, phi := range []float64{0.4, 0.9, 0.9999} {
			if got := Count(correlated(rng, Rows, 12, phi), 1024); got != 12 {
				t.Errorf("12 walkers that never reject, at a correlation of %g: counted %d", phi, got)
			}
		}
	}
}

func TestOtherTablesHaveNoWalkers(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	for _, rows := range []int{0, 1, 7, 100, 1000, Rows} {
		for _, phi := range []float64{-0.95, -0.3, 0, 0.5, 0.999} {
			columns := correlated(rng, rows, 1, phi)
			if got := Count(columns, 1024); got != 0 {
				t.Errorf("%d rows at a correlation of %g: counted %d", rows, phi, got)
			}
			if rows >= 1000 && Follow(columns, 8) != (phi > 0.9) && phi != 0.5 {
				t.Errorf("%d rows at a correlation of %g were judged wrongly against a header", rows, phi)
			}
		}
	}
	grid := make([][]float64, 3)
	for i := range 20 * 15 * 10 {
		grid[0], grid[1], grid[2] = append(grid[0], float64(i%20)), append(grid[1], float64(i/20%15)), append(grid[2], float64(i/300))
	}
	if got := Count(grid, 1024); got != 0 {
		t.Errorf("a grid: counted %d", got)
	}
}
