package figure

import (
	"strings"
	"unicode"
)

// The TeX that gonum/plot can set has no subscripts, which nearly every parameter's label needs.
// This file reads as much of TeX as labels use, and shows the rest as plain words.

// atom is one character of a formula, with its scripts, or a group of atoms.
type atom struct {
	char      rune
	italic    bool
	space     float64 // after it, in ems
	bar       bool
	group     []atom
	sub, over []atom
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

// parseText reads plain text in which $…$ is a formula.
func parseText(text string) []atom {
	var atoms []atom
	for i, part := range strings.Split(text, "$") {
		if i%2 == 1 {
			p := texParser{rest: []rune(part)}
			for len(p.rest) > 0 { // a stray brace ends a list early
				atoms = append(atoms, p.list(true)...)
			}
			continue
		}
		for _, r := range part {
			atoms = append(atoms, atom{char: r})
		}
	}
	return atoms
}

type texParser struct {
	rest  []rune
	depth int
}

func (p *texParser) next() rune {
	if len(p.rest) == 0 {
		return '}'
	}
	r := p.rest[0]
	p.rest = p.rest[1:]
	return r
}

// list reads to the end of a group.
func (p *texParser) list(italic bool) []atom {
	var atoms []atom
	for {
		switch r := p.next(); r {
		case '}':
			return atoms
		case '_', '^':
			if len(atoms) == 0 {
				atoms = append(atoms, atom{})
			}
			last := &atoms[len(atoms)-1]
			if r == '_' {
				last.sub = append(last.sub, p.argument(italic))
			} else {
				last.over = append(last.over, p.argument(italic))
			}
		case ' ':
			// TeX drops it, but MontePython's labels, such as A_{cib 217}, need it.
			if n := len(atoms); n > 0 && len(p.rest) > 0 && isWord(atoms[n-1].char) && isWord(p.rest[0]) {
				atoms[n-1].space = thinSpace
			}
		default:
			atoms = append(atoms, p.atom(r, &italic))
		}
	}
}

func isWord(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

func (p *texParser) argument(italic bool) atom {
	for len(p.rest) > 0 && p.rest[0] == ' ' {
		p.next()
	}
	if len(p.rest) == 0 || p.rest[0] == '}' {
		return atom{}
	}
	return p.atom(p.next(), &italic)
}

// atom reads what starts with r. A command such as \rm changes italic for the rest of its group.
func (p *texParser) atom(r rune, italic *bool) atom {
	const deepest = 32
	if p.depth++; p.depth > deepest {
		p.rest = nil
	}
	defer func() { p.depth-- }()
	switch r {
	case '{':
		return atom{group: p.list(*italic)}
	case '\\':
		return p.command(italic)
	case '-':
		return atom{char: '−'}
	case '~':
		return atom{space: wordSpace}
	}
	return atom{char: r, italic: *italic && unicode.IsLetter(r)}
}

func (p *texParser) command(italic *bool) atom {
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
		return atom{char: r, italic: unicode.IsLower(r) && r != 'ℓ'}
	}
	switch name {
	case "rm", "sf", "tt", "bf", "it", "cal":
		*italic = name == "it" || name == "cal"
		return atom{}
	case "mathrm", "textrm", "text", "mbox", "operatorname", "mathsf", "mathtt", "mathbf", "textbf":
		return p.argument(false)
	case "mathit", "textit", "mathcal", "mathbb", "boldsymbol", "vec", "hat", "tilde":
		return p.argument(true)
	case "bar", "overline":
		return atom{group: []atom{p.argument(*italic)}, bar: true}
	case "frac":
		return atom{group: []atom{p.argument(*italic), {char: '/'}, p.argument(*italic)}}
	case "left", "right", "!", "":
		return atom{}
	case ",", ":", ";":
		return atom{space: thinSpace}
	case " ", "quad":
		return atom{space: wordSpace}
	}
	// What is left is a function such as \ln, or an escaped character.
	word := atom{group: parseText(name)}
	if n > 1 && len(p.rest) > 0 && (isWord(p.rest[0]) || p.rest[0] == '\\') {
		word.space = thinSpace
	}
	return word
}
