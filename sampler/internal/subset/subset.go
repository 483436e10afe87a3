// Package subset takes some of a slice's values.
package subset

// At returns the values at the chosen indices.
func At(x []float64, chosen []int) []float64 {
	part := make([]float64, len(chosen))
	for j, i := range chosen {
		part[j] = x[i]
	}
	return part
}

// Thin returns n of the values, evenly spaced, or all if there are no more.
func Thin[T any](values []T, n int) []T {
	kept := make([]T, min(n, len(values)))
	for i := range kept {
		kept[i] = values[i*len(values)/len(kept)]
	}
	return kept
}
