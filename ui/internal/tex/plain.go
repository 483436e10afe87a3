package tex

import (
	"strings"
	"unicode"
)

var raised = strings.NewReplacer("0", "⁰", "1", "¹", "2", "²", "3", "³", "4", "⁴", "5", "⁵", "6", "⁶", "7", "⁷", "8", "⁸", "9", "⁹", "−", "⁻")

// Plain writes a formula on one line of Unicode, as Ω_b h² or 10⁻²ω_b.
func Plain(formula string) string {
	return strings.Join(strings.Fields(plain(Parse("$"+strings.ReplaceAll(formula, "$", "")+"$"))), " ")
}

func plain(atoms []Atom) string {
	text, apart := "", false
	for _, a := range atoms {
		base := plain(a.Group)
		if a.Char != 0 {
			base = string(a.Char)
		}
		if apart && strings.IndexFunc(base, isWord) == 0 {
			text += " "
		}
		sub, over := plain(a.Sub), plain(a.Over)
		// A number beneath a letter needs no mark: H0, σ8.
		if sub != "" && (strings.Trim(sub, "0123456789") != "" || strings.ContainsFunc(base, unicode.IsDigit)) {
			sub = "_" + sub
		}
		apart = sub != ""
		if strings.Trim(over, "0123456789−") == "" {
			over = raised.Replace(over)
		} else {
			over, apart = "^"+over, true
		}
		if a.Char == 'χ' {
			sub, over = over, sub
		}
		if text += base + sub + over; a.Space > 0 && over == "" {
			text += " "
		}
	}
	return text
}
