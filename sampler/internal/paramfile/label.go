package paramfile

import (
	"regexp"
	"slices"
	"strings"

	"cogtui/sampler/record"
)

// The commands that a label may use: those that LaTeX has without a package, and that only set type.
var (
	symbols = strings.Fields(`\alpha \beta \gamma \delta \epsilon \varepsilon \zeta \eta \theta \vartheta \iota \kappa \lambda
		\mu \nu \xi \pi \varpi \rho \varrho \sigma \varsigma \tau \upsilon \phi \varphi \chi \psi \omega \Gamma \Delta \Theta
		\Lambda \Xi \Pi \Sigma \Upsilon \Phi \Psi \Omega \ell \partial \nabla \infty \prime \ast \star \circ \bullet \odot \oplus
		\otimes \dagger \times \cdot \pm \mp \perp \parallel \sim \simeq \approx \equiv \propto \leq \geq \le \ge \ll \gg \to
		\rightarrow \leftarrow \langle \rangle \vert \mid`)
	// phrases stand for more than one character, and so need braces to be a script or an argument.
	phrases = strings.Fields(`\ln \log \exp \sin \cos \tan \sinh \cosh \tanh \arcsin \arccos \arctan \min \max \det \deg \sum
		\prod \int \ldots \dots \cdots \hbar \{ \} \| \_ \% \&`)
	switches = append(strings.Fields(`\rm \it \bf \sf \tt \cal \, \; \: \quad ~`), `\ `)
	fonts    = strings.Fields(`\mathrm \mathit \mathbf \mathsf \mathtt \mathcal`)
	accents  = strings.Fields(`\bar \hat \tilde \vec \dot \ddot \overline \widehat \widetilde \sqrt`)

	// nearest gives what stands in for a package's command, or for a character that TeX takes for something else.
	nearest = map[string]string{
		`\text`: `\mathrm`, `\textrm`: `\mathrm`, `\mbox`: `\mathrm`, `\operatorname`: `\mathrm`, `\textit`: `\mathit`,
		`\textbf`: `\mathbf`, `\boldsymbol`: `\mathbf`, `\bm`: `\mathbf`, `\mathbb`: `\mathbf`, `\mathscr`: `\mathcal`,
		`\tfrac`: `\frac`, `\dfrac`: `\frac`, `\left`: "", `\right`: "", "$": "", "%": `\%`, "&": `\&`,
	}
	greek = map[rune]string{
		'α': `\alpha`, 'β': `\beta`, 'γ': `\gamma`, 'δ': `\delta`, 'ε': `\epsilon`, 'ζ': `\zeta`, 'η': `\eta`, 'θ': `\theta`,
		'κ': `\kappa`, 'λ': `\lambda`, 'μ': `\mu`, 'ν': `\nu`, 'ξ': `\xi`, 'π': `\pi`, 'ρ': `\rho`, 'σ': `\sigma`, 'τ': `\tau`,
		'φ': `\phi`, 'χ': `\chi`, 'ψ': `\psi`, 'ω': `\omega`, 'Γ': `\Gamma`, 'Δ': `\Delta`, 'Θ': `\Theta`, 'Λ': `\Lambda`,
		'Ξ': `\Xi`, 'Π': `\Pi`, 'Σ': `\Sigma`, 'Φ': `\Phi`, 'Ψ': `\Psi`, 'Ω': `\Omega`, 'ℓ': `\ell`,
	}

	token     = regexp.MustCompile(`\\[A-Za-z]+|\\?.`)
	character = regexp.MustCompile(`^[A-Za-z0-9()\[\]<>=+*/|.,:;?-]$`)
	inName    = regexp.MustCompile(`^[A-Za-z0-9.+/()-]$`)
	thinSpace = regexp.MustCompile(`(\\[A-Za-z]+)?(?:\\!)+`)
	word      = regexp.MustCompile(`^\\?[A-Za-z]+$`)
)

// DropThinSpaces takes \! out of a label, since GetDist reads each "!" as a backslash.
func DropThinSpaces(label string) string {
	return thinSpace.ReplaceAllStringFunc(label, func(match string) string {
		if command := strings.ReplaceAll(match, `\!`, ""); command != "" {
			return command + " " // or the next letter would join its name
		}
		return ""
	})
}

// longestLabel is far beyond any real one, and keeps groups within TeX's depth.
const longestLabel = 250

// Label returns a formula that GetDist reads back as it is, and that LaTeX can set between dollars
// with no package. Where the column's own is none such, it is the name upright.
func Label(c record.Column) string {
	var tokens []string
	for _, t := range token.FindAllString(strings.Join(strings.Fields(DropThinSpaces(c.Label)), " "), -1) {
		if other, ok := nearest[t]; ok {
			t = other
		} else if letter, ok := greek[[]rune(t)[0]]; ok {
			t = letter
		}
		if t != "" {
			tokens = append(tokens, t)
		}
	}
	f := formula(slices.DeleteFunc(slices.Clone(tokens), func(t string) bool { return t == " " }))
	if len(f) > 0 && len(f) <= longestLabel && f.list("") {
		if label := strings.TrimSpace(join(tokens)); !strings.HasSuffix(label, `\`) {
			return label
		}
	}
	tokens = []string{`\mathrm`, "{"}
	for _, r := range Name(c) {
		switch {
		case r == '_':
			tokens = append(tokens, `\_`)
		case greek[r] != "":
			tokens = append(tokens, greek[r])
		case inName.MatchString(string(r)):
			tokens = append(tokens, string(r))
		default:
			tokens = append(tokens, ".")
		}
	}
	return join(tokens) + "}"
}

// join keeps a letter from becoming part of the command before it.
func join(tokens []string) string {
	var b strings.Builder
	for i, t := range tokens {
		if i > 0 && len(t) == 1 && word.MatchString(t) && len(tokens[i-1]) > 1 && word.MatchString(tokens[i-1]) {
			b.WriteByte(' ')
		}
		b.WriteString(t)
	}
	return b.String()
}

// formula holds the tokens that are still to be checked.
type formula []string

// next returns "" at the end.
func (f *formula) next() (t string) {
	if len(*f) > 0 {
		t, *f = (*f)[0], (*f)[1:]
	}
	return t
}

// list checks all up to the given token. No atom may have two subscripts, or two superscripts.
func (f *formula) list(end string) bool {
	scripts, last := "", ""
	for t := f.next(); t != end; last, t = t, f.next() {
		ok := true
		switch {
		case t == "_":
			ok, scripts = !strings.Contains(scripts, t) && f.script(), scripts+t
		case t == "^" || t == "'":
			ok, scripts = (last == "'" || !strings.Contains(scripts, "^")) && (t == "'" || f.script()), scripts+"^"
		case slices.Contains(switches, t):
		case t == `\frac`:
			ok, scripts = f.argument(f.next()), ""
			ok = ok && f.argument(f.next())
		case slices.Contains(fonts, t), slices.Contains(accents, t):
			t = f.next()
			ok, scripts = t != "[" && f.argument(t), ""
		default:
			ok, scripts = slices.Contains(phrases, t) || f.argument(t), ""
		}
		if !ok {
			return false
		}
	}
	return true
}

func (f *formula) script() bool {
	t := f.next()
	if slices.Contains(fonts, t) {
		t = f.next()
	}
	return f.argument(t)
}

// argument checks a group or a single symbol, of which t is the first token.
func (f *formula) argument(t string) bool {
	return t == "{" && f.list("}") || character.MatchString(t) || slices.Contains(symbols, t)
}
