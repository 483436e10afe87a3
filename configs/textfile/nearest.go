package textfile

import "strings"

// Nearest returns the known word that is fewest slips of typing away, ignoring case, or "" if none
// is near enough to be what was meant.
func Nearest(word string, known []string) string {
	if len(word) > 100 {
		return ""
	}
	typed := strings.ToLower(word)
	best, least := "", len(word)/2+2
	for _, candidate := range known {
		meant := strings.ToLower(candidate)
		d := slips(typed, meant)
		if len(typed) >= 3 && len(meant) >= 3 && (strings.Contains(meant, typed) || strings.Contains(typed, meant)) {
			d = min(d, 2)
		}
		if d < least && d < max(len(typed), len(meant)) {
			best, least = candidate, d
		}
	}
	return best
}

// slips is the edit distance in which swapping two neighbours counts once.
func slips(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			change := 1
			if a[i-1] == b[j-1] {
				change = 0
			}
			d[i][j] = min(d[i-1][j]+1, d[i][j-1]+1, d[i-1][j-1]+change)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}
