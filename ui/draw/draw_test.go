package draw

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/vt"
)

func TestDetect(t *testing.T) {
	for env, want := range map[string]Theme{
		"TERM=xterm-256color LANG=en_GB.UTF-8":          {Colours: Colours256},
		"TERM=screen LANG=C.utf8":                       {Colours: Colours16},
		"TERM=xterm COLORTERM=truecolor LC_CTYPE=UTF-8": {Colours: Colours256},
		"TERM=tmux-256color NO_COLOR=no LANG=C.UTF-8":   {Colours: Mono},
		"TERM=xterm-256color LANG=en_GB.UTF-8 LC_ALL=C": {Colours: Colours256, ASCII: true},
		"TERM=xterm LANG=de_DE.ISO-8859-1":              {Colours: Colours16, ASCII: true},
		"TERM=linux LANG=C.UTF-8":                       {Colours: Colours16, ASCII: true},
		"TERM=vt100":                                    {Colours: Mono, ASCII: true},
	} {
		got := Detect(func(name string) string {
			for pair := range strings.FieldsSeq(env) {
				if value, ok := strings.CutPrefix(pair, name+"="); ok {
					return value
				}
			}
			return ""
		})
		if got.Colours != want.Colours || got.ASCII != want.ASCII {
			t.Errorf("%s gives %+v, want %+v", env, *got, want)
		}
	}
}

// Every ink has a contrast of at least 2.5 against both black and white, by WCAG's formula.
func TestInksReadOnBothBackgrounds(t *testing.T) {
	linear := func(v uint32) float64 { return math.Pow((float64(v)/0xffff+0.055)/1.055, 2.4) }
	for ink, p := range palette[1:] {
		index := 0
		for _, digit := range p.of256 {
			index = 10*index + int(digit-'0')
		}
		r, g, b, _ := ansi.IndexedColor(index).RGBA()
		luminance := 0.2126*linear(r) + 0.7152*linear(g) + 0.0722*linear(b) + 0.05
		if contrast := min(luminance/0.05, 1.05/luminance); contrast < 2.5 {
			t.Errorf("ink %d (%s) has a contrast of %.1f", ink+1, p.of256, contrast)
		}
	}
}

func TestPrint(t *testing.T) {
	for _, c := range []struct {
		ascii      bool
		text, want string
	}{
		{false, "Ω_k ± 1", "Ω_k ± 1"},
		{true, "Ω_k±1", "Omega_k+-1"},
		{false, "a long line of text", "a long li…"},
		{true, "a long line of text", "a long li~"},
		{false, "宽宽宽宽宽宽", "宽宽宽宽…"},
		{false, "a\x1b[2J\tb\xff", "a?[2J b\ufffd"},
		{false, "R\u0302", "R-hat"},
	} {
		canvas := New(&Theme{ASCII: c.ascii}, 10, 1)
		if canvas.Print(0, 0, Plain.Text(c.text)); canvas.String() != c.want {
			t.Errorf("%q is shown as %q, want %q", c.text, canvas.String(), c.want)
		}
	}
}

func TestStylesChangeOnlyWhereTheyMust(t *testing.T) {
	c := New(&Theme{Colours: Colours256}, 20, 1)
	c.Print(0, 0, Good.Text("a b"), Bad.Text("c"), Plain.Bold("d"), Plain.Text("e  "))
	if want := "\x1b[38;5;35ma b\x1b[38;5;196mc\x1b[m\x1b[1md\x1b[me"; c.String() != want {
		t.Errorf("got %q, want %q", c.String(), want)
	}
}

func TestDrawingStaysInside(t *testing.T) {
	c := New(&Theme{}, 5, 3)
	p := c.Sub(1, 1, 3, 1).Plot(Between(0, 1), Between(0, 1))
	p.Line([]float64{-1e300, 0, 1, math.Inf(1), math.NaN()}, []float64{0, 0, 0, 0, 1}, Style{})
	p.Print(0, 1, Plain.Text("below"))
	if want := "\n ⣀⣀⣀\n"; c.String() != want {
		t.Errorf("got %q, want %q", c.String(), want)
	}
}

func TestSparkTellsGapFromZero(t *testing.T) {
	c := New(&Theme{}, 4, 1)
	if c.Spark([]float64{1, 0, math.NaN(), 0.5, 1}, Plain); ansi.Strip(c.String()) != "▁·▄▇" {
		t.Errorf("got %q", c.String())
	}
}

func TestTicks(t *testing.T) {
	for want, a := range map[string]Axis{
		"0 0.5 1.0":            {Max: 1},
		"-0.10 -0.05 0":        {Min: -0.11, Max: 0.02},
		"2.0e-9 2.1e-9 2.2e-9": {Min: 1.95e-9, Max: 2.25e-9},
		"0 50k 100k":           {Max: 1.2e5},
		"1 2":                  {Min: 1, Max: 2, Whole: true},
		"1 1e-3 1e-6":          {Min: 3e-8, Max: 1, Log: true},
	} {
		var got []string
		for _, tick := range a.ticks(3) {
			got = append(got, tick.label)
		}
		if !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("%+v has ticks %v, want %s", a, got, want)
		}
	}
}

// A terminal that is sent only the changes shows what one does that is sent the whole frame.
func TestChangesRebuildTheFrame(t *testing.T) {
	rng, theme := rand.New(rand.NewPCG(1, 2)), &Theme{Colours: Colours256}
	words := []Span{Plain.Text("plain"), Accent.Reversed(" key "), Muted.Text("ω_b  ⣿"), Bad.Bold("宽字"), Plain.Text("     "), Series(2).Text("x")}
	const w, h = 30, 4
	kept, shown := vt.NewEmulator(w, h), Canvas{}
	for range 300 {
		c := New(theme, w, h)
		if copy(c.cells, shown.cells); rng.IntN(10) == 0 {
			c.Clear()
		}
		for range 3 {
			c.Print(rng.IntN(w), rng.IntN(h), words[rng.IntN(len(words))])
		}
		fresh := vt.NewEmulator(w, h)
		_, _ = kept.WriteString(c.Since(shown))
		_, _ = fresh.WriteString(strings.ReplaceAll(c.String(), "\n", "\r\n"))
		if shown = c; kept.String() != fresh.String() {
			t.Fatalf("the changes give\n%s\nand the frame\n%s", kept.String(), fresh.String())
		}
		if c.Since(c) != "" {
			t.Fatal("a frame that has not changed is sent")
		}
	}
}
