// Package tex reads as much of TeX as parameters' labels use, and takes the rest for plain words.
// The TeX that gonum/plot can set has no subscripts, which nearly every label needs.
package tex

import (
	"strings"
	"unicode"
)

// Atom is one character of a formula, with its scripts, or a group of atoms.
type Atom struct {
	Char      rune
	Italic    bool
	Space     float64 // after it, in ems
	Bar       bool
	Group     []Atom
	Sub, Over []Atom
}

// symbols maps TeX's names to characters that the font has.
var symbols = map[string]rune{
	"alpha": 'α', "beta": 'β', "gamma": 'γ', "delta": 'δ', "epsilon": 'ε', "varepsilon": 'ε', "zeta": 'ζ', "eta": 'η',
	"theta": 'θ', "vartheta": 'θ', "iota": 'ι', "kappa": 'κ', "lambda": 'λ', "mu": 'μ', "nu": 'ν', "xi": 'ξ', "pi": 'π',
	"rho": 'ρ', "sigma": 'σ', "tau": 'τ', "upsilon": 'υ', "phi": 'φ', "varphi": 'φ', "chi": 'χ', "psi": 'ψ', "omega": 'ω',
	"Gamma": 'Γ', "Delta": 'Δ', "Theta": 'Θ', "Lambda": 'Λ', "Xi": 'Ξ', "Pi": 'Π', "Sigma": 'Σ', "Phi": 'Φ', "Psi": 'Ψ',
	"Omega": 'Ω', "ell": 'ℓ', "sum": 'Σ', "times": '×', "cdot": '·', "pm": '±', "infty": '∞', "partial": '∂', "sqrt": '√',
	"ast": '*', "star": '*', "prime": '′', "langle": '‹', "rangle": '›', "approx": '≈', "sim": '~', "leq": '≤', "geq": '≥',
	"odot": '☼', "circ": '°',
}

const thinSpace, wordSpace = 0.17, 0.25

// Parse reads plain text in which $…$ is a formula.
func Parse(text string) []Atom {
	var atoms []Atom
	for i, part := range strings.Split(text, "$") {
		if i%2 == 1 {
			p := parser{rest: []rune(part)}
			for len(p.rest) > 0 { // a stray brace ends a list early
				atoms = append(atoms, p.list(true)...)
			}
			continue
		}
		for _, r := range part {
			atoms = append(atoms, Atom{Char: r})
		}
	}
	return atoms
}

type parser struct {
	rest  []rune
	depth int
}

func (p *parser) next() rune {
	if len(p.rest) == 0 {
		return '}'
	}
	r := p.rest[0]
	p.rest = p.rest[1:]
	return r
}

// list reads to the end of a group.
func (p *parser) list(italic bool) []Atom {
	var atoms []Atom
	for {
		switch r := p.next(); r {
		case '}':
			return atoms
		case '_', '^':
			if len(atoms) == 0 {
				atoms = append(atoms, Atom{})
			}
			last := &atoms[len(atoms)-1]
			if r == '_' {
				last.Sub = append(last.Sub, p.argument(italic))
			} else {
				last.Over = append(last.Over, p.argument(italic))
			}
		case ' ':
			// TeX drops it, but MontePython's labels, such as A_{cib 217}, need it.
			if n := len(atoms); n > 0 && len(p.rest) > 0 && isWord(atoms[n-1].Char) && isWord(p.rest[0]) {
				atoms[n-1].Space = thinSpace
			}
		default:
			atoms = append(atoms, p.atom(r, &italic))
		}
	}
}

func isWord(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

func (p *parser) argument(italic bool) Atom {
	for len(p.rest) > 0 && p.rest[0] == ' ' {
		p.next()
	}
	if len(p.rest) == 0 || p.rest[0] == '}' {
		return Atom{}
	}
	return p.atom(p.next(), &italic)
}

// atom reads what starts with r. A command such as \rm changes italic for the rest of its group.
func (p *parser) atom(r rune, italic *bool) Atom {
	const deepest = 32
	if p.depth++; p.depth > deepest {
		p.rest = nil
	}
	defer func() { p.depth-- }()
	switch r {
	case '{':
		return Atom{Group: p.list(*italic)}
	case '\\':
		return p.command(italic)
	case '-':
		return Atom{Char: '−'}
	case '~':
		return Atom{Space: wordSpace}
	}
	return Atom{Char: r, Italic: *italic && unicode.IsLetter(r)}
}

func (p *parser) command(italic *bool) Atom {
	n := 0
	for n < len(p.rest) && p.rest[n] < unicode.MaxASCII && unicode.IsLetter(p.rest[n]) {
		n++
	}
	n = min(max(n, 1), len(p.rest))
	name := string(p.rest[:n])
	for p.rest = p.rest[n:]; len(p.rest) > 0 && p.rest[0] == ' '; {
		p.next()
	}
	if r, ok := symbols[name]; ok {
		return Atom{Char: r, Italic: unicode.IsLower(r) && r != 'ℓ'}
	}
	switch name {
	case "rm", "sf", "tt", "bf", "it", "cal":
		*italic = name == "it" || name == "cal"
		return Atom{}
	case "mathrm", "textrm", "text", "mbox", "operatorname", "mathsf", "mathtt", "mathbf", "textbf":
		return p.argument(false)
	case "mathit", "textit", "mathcal", "mathbb", "boldsymbol", "vec", "hat", "tilde":
		return p.argument(true)
	case "bar", "overline":
		return Atom{Group: []Atom{p.argument(*italic)}, Bar: true}
	case "frac":
		return Atom{Group: []Atom{p.argument(*italic), {Char: '/'}, p.argument(*italic)}}
	case "left", "right", "!", "":
		return Atom{}
	case ",", ":", ";":
		return Atom{Space: thinSpace}
	case " ", "quad":
		return Atom{Space: wordSpace}
	}
	// What is left is a function such as \ln, or an escaped character.
	word := Atom{Group: Parse(name)}
	if n > 1 && len(p.rest) > 0 && (isWord(p.rest[0]) || p.rest[0] == '\\') {
		word.Space = thinSpace
	}
	return word
}
