package draw

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/NimbleMarkets/ntcharts/canvas/runes"
	"github.com/mattn/go-runewidth"
)

// spelled has the ASCII for each character of our own text.
var spelled = map[rune]string{
	'α': "alpha", 'β': "beta", 'γ': "gamma", 'δ': "delta", 'ε': "eps", 'η': "eta", 'θ': "theta",
	'κ': "kappa", 'λ': "lambda", 'μ': "mu", 'ν': "nu", 'π': "pi", 'ρ': "rho", 'σ': "sigma", 'τ': "tau",
	'φ': "phi", 'χ': "chi", 'ω': "omega", 'Δ': "d", 'Λ': "Lambda", 'Σ': "Sigma", 'Ω': "Omega", 'ℓ': "l",
	'ζ': "zeta", 'ι': "iota", 'ξ': "xi", 'υ': "upsilon", 'ψ': "psi", 'Γ': "Gamma", 'Θ': "Theta", 'Ξ': "Xi", 'Π': "Pi",
	'Φ': "Phi", 'Ψ': "Psi", '′': "'", '√': "sqrt", '∂': "d", '‹': "<", '›': ">", '☼': "sun", '°': "deg",
	'⁰': "0", '¹': "1", '³': "3", '⁴': "4", '⁵': "5", '⁶': "6", '⁷': "7", '⁸': "8", '⁹': "9", '⁻': "-",
	'²': "2", '₀': "0", '±': "+-", '−': "-", '–': "-", '—': "-", '×': "x", '≈': "~", '≤': "<=", '≥': ">=",
	'∞': "inf", '…': "~", '·': "|", '→': ">", '←': "<", '↑': "^", '↓': "v", '▸': ">", '●': "*", '■': "#",
	'○': "o", '✓': "+", '✗': "x", '‖': "=", '’': "'", '“': `"`, '”': `"`, '\u0302': "-hat",
}

// arrowKeys keeps the arrows apart from the keys < > ^ and v.
var arrowKeys = strings.NewReplacer("←→", "<-/->", "↑↓", "up/dn")

// powerOfTen matches such as 10⁻², whose digits must not run together in ASCII.
var powerOfTen = regexp.MustCompile(`10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)`)

// drawn has the ASCII for each character of our boxes and charts.
var drawn = map[rune]rune{
	'─': '-', '│': '|', '╭': '+', '╮': '+', '╰': '+', '╯': '+', '┤': '+', '├': '+', '●': '*', '└': '+', '┬': '+', '┊': ':', '┈': '.',
	'━': '=', '┃': '#', '▁': '_', '▂': '.', '▃': ',', '▄': '-', '▅': '=', '▆': '+', '▇': '*', '█': '#',
	'░': '.', '▒': '+', '▓': '*', '·': ' ',
}

// cellWidth measures as terminals outside East Asian locales do, and as bubbletea does.
var cellWidth = runewidth.Condition{StrictEmojiNeutral: true}

// glyph is r, or in ASCII the one character most like it.
func (t *Theme) glyph(r rune) rune {
	switch {
	case !t.ASCII || r <= unicode.MaxASCII:
		return r
	case runes.IsBraillePattern(r):
		return dotsInASCII(r)
	case drawn[r] != 0:
		return drawn[r]
	}
	return '?'
}

func dotsInASCII(r rune) rune {
	top, middle, bottom := r&0x09 != 0, r&0x36 != 0, r&0xc0 != 0
	switch {
	case top && bottom:
		return '|'
	case middle && (top || bottom):
		return ':'
	case middle:
		return '-'
	case top:
		return '\''
	}
	return '.'
}

// printable is s as it will be shown. Text comes from files and workers too, so nothing that a
// terminal would act on gets through.
func (t *Theme) printable(s string) string {
	if !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' }) {
		return s
	}
	if t.ASCII {
		s = powerOfTen.ReplaceAllString(arrowKeys.Replace(s), "1e$1 ")
	}
	var b strings.Builder
	for _, r := range s {
		switch {
		case unicode.IsSpace(r):
			b.WriteByte(' ')
		case !unicode.IsPrint(r):
			b.WriteByte('?')
		case spelled[r] != "" && (t.ASCII || unicode.IsMark(r)):
			b.WriteString(spelled[r])
		case unicode.IsMark(r) || cellWidth.RuneWidth(r) == 0: // terminals disagree on their width
		default:
			b.WriteRune(t.glyph(r))
		}
	}
	return b.String()
}

// Width is the number of cells that s takes.
func (t *Theme) Width(s string) int {
	n := 0
	for _, r := range t.printable(s) {
		n += runeCells(r)
	}
	return n
}

func runeCells(r rune) int {
	if r < 0x300 {
		return 1
	}
	return cellWidth.RuneWidth(r)
}

// Clip shortens s to at most w cells, and shows that it did.
func (t *Theme) Clip(s string, w int) string {
	if w <= 0 {
		return ""
	}
	if t.Width(s) <= w {
		return s
	}
	return cellWidth.Truncate(t.printable(s), w, t.printable("…"))
}

// Wrap breaks s into lines of at most w cells, between words where it can.
func (t *Theme) Wrap(s string, w int) []string {
	var lines []string
	line := ""
	for _, word := range strings.Fields(t.printable(s)) {
		if line != "" && t.Width(line)+1+t.Width(word) <= w {
			line += " " + word
			continue
		}
		if line != "" {
			lines = append(lines, line)
		}
		for w > 1 && t.Width(word) > w {
			head := cellWidth.Truncate(word, w, "")
			if head == "" {
				break
			}
			lines, word = append(lines, head), word[len(head):]
		}
		line = word
	}
	return append(lines, line)
}
