package ui

import (
	"strings"
	"testing"
	"time"

	"cogtui/sampler/record"
)

func TestChosenParameterCarriesAcrossViews(t *testing.T) {
	d := open(t, analysis(), 80, 24, Options{})
	d.keys("/ q q").shows("no parameter has that")
	d.keys("enter backspace backspace F o r e g r o u n d 3").shows("SPT3G_foreground_3 ", "SPT3G_foreground_37")
	d.keys("7 enter")
	for _, view := range []string{"1", "2", "4", "5", "6", "7"} {
		d.keys(view).shows("37")
	}
	d.keys("/ t h e t a enter 4").shows("╭ 100θ_MC")
	d.keys("up 7").shows("▸ ω_c")
	d.keys("6").shows("ω_c against")
	if d.hasSent(); d.quit {
		t.Error("a typed q quit")
	}
}

func TestTablesSort(t *testing.T) {
	first := func(d *desk, head string) string {
		d.Helper()
		_, rows, _ := strings.Cut(d.shows(head), head)
		return strings.Join(strings.Fields(strings.Split(rows, "\n")[1])[1:3], " ")
	}
	d := open(t, stuck(), 80, 24, Options{})
	if got := first(d.keys("3 S S"), "↓unmoved"); got != "3 !" {
		t.Errorf("the longest unmoved is %q", got)
	}
	d.keys("down").shows("▸ 3")
	d.keys("S S S S").lacks("↓unmoved", "↓mean")

	s := healthy(2, 7, 400)
	for i := range s.Chains[0].Steps {
		s.Chains[0].Columns[3][i]++
	}
	if got := first(open(t, s, 80, 24, Options{}).keys("7 S"), "↓R-hat"); got != "z_re slow" {
		t.Errorf("the worst R-hat is that of %q", got)
	}
	if got := first(open(t, analysis(), 80, 24, Options{}).keys("8 S S"), "↓fit's error"); !strings.Contains(got, "highl") {
		t.Errorf("the worst fit is that of %q", got)
	}
}

func TestEnterGoesToTheEvidence(t *testing.T) {
	s := healthy(4, 7, 2000)
	for i := 1000; i < 2000; i++ {
		s.Chains[1].Columns[0][i] = s.Chains[1].Columns[0][999]
	}
	d := open(t, s, 100, 30, Options{})
	d.shows("enter evidence")
	d.lacks("omega_b")
	d.keys("enter").shows("╭ ω_b · ", "chain 2 over the others", "! frozen")
	d.keys("r").hasSent(record.Command{Verb: record.Restart, Chain: 2})
}

func TestTimeSinceTheLastStep(t *testing.T) {
	s := healthy(2, 7, 100)
	s.Status.Chains[1].Idle = 42
	open(t, s, 80, 24, Options{}).keys("3").shows("last step", " 0s ago", "42s ago")
	s = foreign(s)
	s.Written, s.Chains[0].Quiet = time.Now().Add(-5*time.Hour), 2*3600
	open(t, s, 80, 24, Options{}).keys("3").shows("7h00m ago", "5h00m ago")
}
