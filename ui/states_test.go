package ui

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/ui/feed"
)

// everywhere checks that, after some keys, a run shows the texts at every size, and is whole in ASCII too.
func everywhere(t *testing.T, s *rundir.Snapshot, keys string, texts ...string) *desk {
	t.Helper()
	d, plain := open(t, s, 80, 24, Options{}).keys(keys), open(t, s, 80, 24, Options{ASCII: true}).keys(keys)
	for _, size := range []int{0, 2, 1} {
		d.tell(sizes[size])
		d.whole(texts...)
		plain.tell(sizes[size])
		if plain.whole(); strings.Contains(strings.ReplaceAll(plain.text(), "? help", ""), "?") {
			t.Errorf("a character has no ASCII in\n%s", plain.text())
		}
	}
	return d
}

func (d *desk) lacks(texts ...string) {
	d.Helper()
	for _, text := range texts {
		if screen := d.text(); strings.Contains(screen, text) {
			d.Errorf("%q in\n%s", text, screen)
		}
	}
}

func TestBurnInSaysWhatItDoes(t *testing.T) {
	// Two chains share 80 calls of 3 s.
	d := everywhere(t, burning(), "1", "drawing points for the", "40 of ~120 calls", "3.0 s a call", "2m–")
	d.lacks("no overhaul yet", "0.40")
	everywhere(t, burning(), "4", "drawing points for the first fit", "40 of ~120 calls")
}

func TestLikelihoodsAndCosts(t *testing.T) {
	d := everywhere(t, analysis(), "8", "lowl.TT", "lowl.EE", "highl", "70.2", "1.8", "real calls", "75%")
	d.shows("ln L", "theory", "2.0 ms", "440.")
	everywhere(t, analysis(), "1", "test", "Cobaya")
	everywhere(t, foreign(analysis()), "8", "lowl.EE", "450.")
}

func TestCosmologyComesFirstUnderItsLabels(t *testing.T) {
	for _, view := range []string{"1", "5", "7"} {
		everywhere(t, analysis(), view, "Ω_b h²", "ω_c", "100θ_MC").lacks("ombh2")
	}
	everywhere(t, analysis(), "6", "ω_c against Ω_b h²")
	everywhere(t, analysis(), "4 down", "Ω_b h²")
	everywhere(t, analysis(), "7 end", "lowl.TT", "lowl.EE", "highl")
}

func TestModes(t *testing.T) {
	everywhere(t, bimodal(), "7", "2 modes", "75% ± 2%", "25% ± 2%", "42.0(10)", "2000 draws and 24 climbs")
	s := bimodal()
	s.Status.Modes = s.Status.Modes[:1]
	everywhere(t, s, "1", "one mode, sought with 2000 draws").lacks("2 modes")
}

func TestSettledWidthsKeepLikeNamesApart(t *testing.T) {
	s := healthy(2, 12, 400)
	for i, bands := range []string{"90x90", "90x150", "90x220", "150x150", "150x220", "220x220"} {
		s.Manifest.Columns[i].Name, s.Manifest.Columns[6+i].Name = "EE_Poisson_"+bands, "TT_Poisson_"+bands
	}
	open(t, s, 80, 24, Options{}).keys("1").shows("1–6 of 12 · settled")
	open(t, healthy(2, 12, 400), 80, 24, Options{}).keys("1").lacks("of 12 · settled")
}

func TestSettledWidthsShowTheirOscillation(t *testing.T) {
	s := healthy(4, 7, 400)
	for _, view := range []string{"1", "2"} {
		everywhere(t, s, view, "chain 1").shows("▁▇", "settled at overhaul")
	}
	everywhere(t, s, "2 z", "median").lacks("▁▇")

	// A width that still falls has no level yet.
	for _, c := range s.Chains {
		for n, o := range c.Overhauls {
			for j := range o.Widths {
				o.Widths[j] = math.Pow(0.8, float64(n))
			}
		}
	}
	everywhere(t, s, "1").shows("median chain")
}

func TestOneRunawayWidthIsNotHidden(t *testing.T) {
	for _, chains := range []int{2, 8} {
		s := healthy(chains, 7, 400)
		s.Status.Chains[1].Widths[6] *= 20
		for _, keys := range []string{"1", "2", "2 z"} {
			everywhere(t, s, keys, "! chain 2: A_s ×")
		}
	}
	everywhere(t, healthy(8, 7, 400), "1").lacks("! chain")
}

func TestStuckChainSaysSo(t *testing.T) {
	s := stuck()
	c := &s.Chains[2]
	*c = rundir.Chain{ID: 3, Columns: make([][]float64, 7), Anneal: c.Anneal, Overhauls: append(c.Overhauls,
		record.Overhaul{Step: 840, Engines: map[string]record.Tally{"all": {Proposed: 400}}, Widths: c.Overhauls[19].Widths})}
	d := everywhere(t, s, "right right right", "no move for 400 steps", "chain 3 has no samples")
	d.lacks("0.40")
	d.keys("3").shows("0.00      400")
}

func TestRehearsalsStayApartFromRealProposals(t *testing.T) {
	s := healthy(1, 7, 1000)
	for i := range s.Chains[0].Overhauls {
		o := &s.Chains[0].Overhauls[i]
		o.Engines = map[string]record.Tally{"all": {Proposed: 60, Accepted: 40}, "principal": {Proposed: 41, Accepted: 11}}
		o.Rehearsed = map[string]record.Tally{"all": {Proposed: 40, Accepted: 38}, "principal": {Proposed: 40, Accepted: 10}}
	}
	for _, view := range []string{"1", "2"} {
		everywhere(t, s, view, "0.10", "~.25").lacks("0.67", "0.27")
	}
}

func TestIntervalUnderWayCounts(t *testing.T) {
	s := healthy(1, 7, 100)
	status := &s.Status.Chains[0]
	status.Steps += 20
	status.Engines[5].Tally = record.Tally{Proposed: 20, Accepted: 19}
	everywhere(t, s, "1", "40%  0.95")
}

func TestFindingCanBeReadWhole(t *testing.T) {
	d := open(t, stuck(), 44, 16, Options{})
	d.shows("f in full")
	d.lacks("should pass")
	d.keys("f").shows("pass", "chain 3 has not moved")
	open(t, stuck(), 200, 60, Options{}).lacks("f in full")

	s := healthy(2, 7, 100)
	s.State, s.Status.Message = record.Failed, strings.Repeat("word ", 400)+"cause"
	open(t, s, 60, 18, Options{}).keys("enter end").shows("cause")
}

func TestAgeOfTheLastWrite(t *testing.T) {
	s := foreign(healthy(2, 7, 100))
	s.Written = time.Now().Add(-3*time.Hour - 30*time.Second)
	everywhere(t, s, "1", "last write 3h00m ago")
}

func TestOtherKindsOfSamples(t *testing.T) {
	s := foreign(healthy(1, 7, 100))
	s.Kind, s.Evidence = "nested", &record.Evidence{Value: -7.5, Error: 0.25}
	everywhere(t, s, "4 b", "nested", "ln Z -7.50 ± 0.25", "Marginals").lacks("R-hat –", "burn-in", "by step")

	s = foreign(healthy(2, 7, 100))
	s.Temperature, s.NoLogPost = 2, true
	d := everywhere(t, s, "1", "ω_b · by step")
	d.shows("cooled from T = 2")
	d.keys("4").lacks("ln posterior")
}

func TestPreviewLeadsAndSaysSo(t *testing.T) {
	s, p := healthy(2, 7, 100), foreign(healthy(1, 7, 2000))
	p.Kind, p.Preview = "uncorrelated", &record.Preview{Bound: 0.0712}
	for i := range p.Chains[0].Steps {
		p.Chains[0].Columns[0][i] += 3
		p.Chains[0].Columns[1][i] = math.NaN()
	}
	d := open(t, s, 80, 24, Options{})
	d.keys("v").shows("no preview: ")
	frame := feed.Still(s)
	frame.Previewed = new(feed.Still(p))
	d.tell(frame)
	for _, size := range sizes {
		d.tell(size)
		d.keys("1").whole("preview, good to 0.072σ", "13.0", "20.1", "├─")
		d.keys("6").whole("95% of the preview")
		d.keys("right").lacks("of the preview")
		d.keys("0 1 b").lacks("good to")
		d.keys("esc v").whole("exact samples")
		d.lacks("good to")
		d.keys("v")
	}
}

func TestMovedRunIsNotDead(t *testing.T) {
	d := open(t, healthy(2, 7, 100), 80, 24, Options{})
	frame := d.scene.Frame
	frame.Err = fmt.Errorf("%w to elsewhere", feed.ErrMoved)
	d.tell(frame)
	d.tell(dueMsg{})
	d.shows("○ moved", "moved to elsewhere", "Marginals")
	if d.keys("q"); !d.quit || d.farewell("here") != "" {
		t.Errorf("quit %v, and said %q", d.quit, d.farewell("here"))
	}
}

func TestOverviewShowsWhatLimitsAFittedTheory(t *testing.T) {
	s := analysis()
	s.Status.Levels, s.Status.Declared = []record.Level{{Name: "fitted theory", Acceptance: 0.31}, {Name: "network", Acceptance: 0.57}}, true
	for _, c := range s.Status.Chains {
		for i := range c.Engines {
			c.Engines[i].Probability = []float64{0.003, 0.003, 0.003, 0, 0.003, 0.988}[i]
		}
		c.Engines[3].Off = "no move applies"
		for i := range c.Moves {
			c.Moves[i].Off = "no such parameter"
		}
	}
	d := everywhere(t, s, "1", "E6 surrogate", "on fitted theory  0.31", "on network", "0.57", "real calls", "75%", "Widths", "Annealing", "Marginals")
	d.shows("theory fitted · χ² error 0.14", "5 others", "1.2%")
	d.tell(sizes[2])
	if n := strings.Count(d.shows("E1 fast"), "off:"); n != 1 {
		t.Errorf("%d rows say off", n)
	}
	// The header's calls, and their time, are those of the table.
	d.keys("8").shows("declared", "slow calls 280", "3.0 s a call", "  280   3.0 s")
}

func TestOldStatisticsSaySo(t *testing.T) {
	d := open(t, healthy(2, 7, 100), 80, 24, Options{})
	d.lacks("ago")
	frame := d.scene.Frame
	frame.Snapshot = healthy(2, 7, 200)
	frame.Revision, frame.Status.Seconds = 2, frame.Status.Seconds+33
	d.tell(frame)
	d.keys("3").shows("33s ago", "calls 480", "  240  ")
}
