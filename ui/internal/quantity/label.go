package quantity

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strings"

	"cogtui/sampler/record"
	"cogtui/ui/internal/tex"
)

// PartPrefix begins the name of a column that holds one likelihood's χ².
const PartPrefix = "chi2__"

// Labels names the columns on a line of text, by their labels where those tell them apart.
func Labels(columns []record.Column) []string {
	labels, uses := make([]string, len(columns)), map[string]int{}
	for j, c := range columns {
		labels[j] = label(c)
		uses[labels[j]]++
	}
	for j, c := range columns {
		if uses[labels[j]] > 1 {
			labels[j] = c.Name
		}
	}
	return labels
}

func label(c record.Column) string {
	if part, ok := strings.CutPrefix(c.Name, PartPrefix); ok {
		return "χ² " + part
	}
	text := tex.Plain(c.Label)
	if text != "" && text != c.Name {
		return text
	}
	_, name, sectioned := strings.Cut(c.Name, "--")
	name = cmp.Or(name, c.Name)
	spelt := symbol(name)
	// The symbol of such as h or theta_MC_100 would misstate the unit.
	if k := identify(c); k != nil && (spelt == name || sectioned) && (!k.scaled || k.symbol == "ω_b" || name == "As") {
		return k.symbol
	}
	return spelt
}

// scaleInLabel matches the factor that MontePython puts before a label, with either sign.
var scaleInLabel = regexp.MustCompile(`^\$?10\^\{[-+]?[0-9]+\} *`)

// Physical is a column once its values have been multiplied by their scale, if they have one.
func Physical(c record.Column, scale float64) record.Column {
	if scale != 0 {
		c.Label = scaleInLabel.ReplaceAllString(c.Label, "")
	}
	return c
}

// AsWritten is a column with a label that is true of its values before that: 10²ω_b for a scale of 0.01.
func AsWritten(c record.Column, scale float64) record.Column {
	if scale == 0 {
		return c
	}
	c.Label = cmp.Or(withUsualLabel(Physical(c, scale)).Label, `\mathrm{`+strings.ReplaceAll(c.Name, "_", `\_`)+"}")
	if power := math.Log10(scale); math.Abs(power-math.Round(power)) < 1e-9 {
		c.Label = fmt.Sprintf("10^{%.0f}%s", -power, c.Label)
	} else {
		c.Label += fmt.Sprintf("/%g", scale)
	}
	return c
}

var greek = map[string]string{
	"alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "eta": "η", "theta": "θ", "mu": "μ", "nu": "ν",
	"sigma": "σ", "tau": "τ", "omega": "ω", "Omega": "Ω", "Lambda": "Λ", "chi2": "χ²",
}

// symbol writes the Greek in a name such as omega_b. In ASCII it reads as the name again.
func symbol(name string) string {
	parts := strings.Split(name, "_")
	for i, part := range parts {
		parts[i] = cmp.Or(greek[part], part)
	}
	return strings.Join(parts, "_")
}

// Shorten is labels[j] in at most w cells, as width counts them. Where much of its start is also
// another's, it gives up that part.
func Shorten(labels []string, j, w int, width func(string) int) string {
	own := []rune(labels[j])
	if width(labels[j]) <= w {
		return labels[j]
	}
	shared := 0
	for i, other := range labels {
		n := 0
		for _, r := range other {
			if i == j || n == len(own) || own[n] != r {
				break
			}
			n++
		}
		shared = max(shared, n)
	}
	clipped := func(text []rune) string {
		if width(string(text)) <= w {
			return string(text)
		}
		text = text[:min(len(text), max(w, 0))]
		for len(text) > 0 && width(string(text)+"…") > w {
			text = text[:len(text)-1]
		}
		return string(text) + "…"
	}
	const head, telling = 2, 3
	if start := clipped(own); shared <= head || shared <= w/3 && len([]rune(start)) > shared+telling {
		return start
	}
	// It goes on from the earliest word that leaves room for the whole end, or else from the word that differs.
	from := -1
	for i := min(shared, len(own)-1); i > head; i-- {
		if strings.ContainsRune("_.- ", own[i-1]) && (from < 0 && shared-i < w/2 || width(string(own[:head])+"…"+string(own[i:])) <= w) {
			from = i
		}
	}
	if from < 0 {
		from = min(shared, len(own)-1)
	}
	if spare := w - width(string(own[:head])+"…"+string(own[from:])); spare > w/3 {
		from = max(from-spare, head+1)
	}
	return clipped([]rune(string(own[:head]) + "…" + string(own[from:])))
}
