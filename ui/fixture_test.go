package ui

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
)

const annealSteps = 40

var engineNames = []string{"fast", "all", "principal", "degeneracy", "crosschain", "surrogate"}

// healthy is a live cog run of independent draws, in which parameter j has mean 10(j+1) and sd 1.
func healthy(chains, params, rows int) *rundir.Snapshot {
	rng := rand.New(rand.NewPCG(1, 2))
	s := &rundir.Snapshot{
		Path: "runs/test", State: record.Running, Revision: 1,
		Manifest: record.Manifest{Name: "test", Method: "cog", Theory: "emulator", Emulated: true, Chains: chains, Target: 0.4},
		Status: &record.Status{
			State: record.Running, Seconds: 2460, Goal: record.Goal{ESS: 1e6},
			Evidence: &record.Evidence{Value: -32.14, Error: 0.06}, Surrogate: &record.Surrogate{Calls: 412, Fits: 9, Degree: 3, Error: 0.14},
		},
		Events: []record.Event{{Time: time.Unix(0, 0), Kind: "state", Message: "the run has begun"}},
		Logs:   []rundir.Log{{Chain: 1, Lines: []string{"a word from the worker"}}},
		Spectrum: &record.Spectrum{
			Chain: 1, Ell: []float64{2, 220, 1000}, Theory: map[string][]float64{"TT": {1000, 5700, 1100}, "EE": {0, 1, 40}},
			Bands: []record.Band{{Set: "wmap", Spectrum: "TT", Ell: 220, Value: 5600, Sigma: 80, Theory: 5700}},
		},
	}
	names := []string{"omega_b", "omega_dm", "H0", "z_re", "Omega_k", "n_s", "A_s"}
	for j := range params {
		names = append(names, fmt.Sprint("nuisance_", len(names)))
		s.Manifest.Columns = append(s.Manifest.Columns, record.Column{Name: names[j]})
	}
	for id := 1; id <= chains; id++ {
		c := rundir.Chain{ID: id, Columns: make([][]float64, params), Anneal: rundir.Anneal{Columns: make([][]float64, params)}}
		for step := 1; step <= annealSteps+rows; step++ {
			columns, half := c.Columns, 0.0
			if step <= annealSteps {
				columns = c.Anneal.Columns
			}
			for j := range columns {
				z := rng.NormFloat64()
				columns[j], half = append(columns[j], 10*float64(j+1)+z), half+z*z/2
			}
			if lambda := math.Pow(1.4, float64(step-annealSteps)); step <= annealSteps {
				c.Anneal.Steps, c.Anneal.Lambda = append(c.Anneal.Steps, int64(step)), append(c.Anneal.Lambda, lambda)
				c.Anneal.MinusLogPost = append(c.Anneal.MinusLogPost, half/lambda)
			} else {
				c.Steps, c.Weights, c.MinusLogPost = append(c.Steps, int64(step)), append(c.Weights, 1), append(c.MinusLogPost, half)
			}
		}
		steps := int64(annealSteps + rows)
		status := record.Chain{
			ID: id, Steps: steps, Accepted: steps, SlowCalls: steps, Lambda: 1, NextOverhaul: 12, Overhauls: 20,
			BurnIn: record.Counts{Steps: annealSteps, Accepted: annealSteps, SlowCalls: annealSteps}, Stay: record.Stay{Since: steps},
		}
		tally := record.Tally{Proposed: 10, Accepted: 4, SlowCalls: 10, Distance: 10}
		for i, name := range engineNames {
			status.Engines = append(status.Engines, record.Engine{Name: name, Probability: []float64{.1, .1, .1, .2, .1, .4}[i], Tally: tally})
		}
		for _, name := range []string{"geometric", "peak", "reionisation", "tilt"} {
			status.Moves = append(status.Moves, record.Engine{Name: name, Probability: 0.25, Tally: tally})
		}
		for n := range status.Overhauls {
			o := record.Overhaul{Number: n + 1, Step: int64(n+1) * steps / 20, Engines: map[string]record.Tally{"fast": tally, "degeneracy": tally}, Moves: map[string]record.Tally{"peak": tally}}
			for j := range params {
				o.Widths = append(o.Widths, math.Pow(0.8, float64(min(n, 10+n%2+j%5))))
			}
			c.Overhauls, status.Widths = append(c.Overhauls, o), o.Widths
		}
		s.Chains, s.Status.Chains = append(s.Chains, c), append(s.Status.Chains, status)
	}
	return s
}

// analysis is a run on a Cobaya file, whose nuisance parameters come first in its columns.
func analysis() *rundir.Snapshot {
	s := healthy(2, 46, 100)
	s.Manifest.Theory, s.Manifest.Emulated, s.Spectrum = "Cobaya 3.6.2", false, nil
	for j := range 38 {
		s.Manifest.Columns[j] = record.Column{Name: fmt.Sprint("SPT3G_foreground_", j), Fast: true}
	}
	copy(s.Manifest.Columns[38:], []record.Column{
		{Name: "ombh2", Label: `\Omega_\mathrm{b} h^2`}, {Name: "omch2"}, {Name: "theta_MC_100", Label: `100\theta_\mathrm{MC}`}, {Name: "ns", Fast: true},
		{Name: "H0", Derived: true},
	})
	for i, name := range []string{"planck_2018_lowl.TT", "planck_2018_lowl.EE", "planck_2018_highl_plik.TTTEEE_lite_native"} {
		s.Manifest.Columns[43+i] = record.Column{Name: "chi2__" + name, Derived: true}
		s.Status.Parts = append(s.Status.Parts, record.Part{Name: name, Chi2: 23.4 * float64(i+1), FitError: 0.9 * float64(i), Seconds: 0.002, Replayed: i < 2})
	}
	s.Status.Costs = []record.Cost{{Name: "fitting", Seconds: 100}, {Name: "real calls", Seconds: 750, Calls: 250}, {Name: "likelihoods", Seconds: 150, Calls: 75000}}
	for i := range s.Status.Chains {
		s.Status.Chains[i].StepSeconds = 3
	}
	return s
}

// burning is that run in its first calls.
func burning() *rundir.Snapshot {
	s := analysis()
	s.Status.Activity, s.Status.Evidence, s.Status.Surrogate = &record.Activity{Doing: "drawing points for the first fit", Calls: 40, Needed: 120}, nil, nil
	for i := range s.Chains {
		s.Chains[i] = rundir.Chain{ID: i + 1, Columns: make([][]float64, 46), Anneal: s.Chains[i].Anneal}
		c := &s.Status.Chains[i]
		c.Annealing, c.Lambda, c.Steps = true, 0, annealSteps
	}
	return s
}

// bimodal is a run with two modes, which lie apart in H0.
func bimodal() *rundir.Snapshot {
	s := healthy(2, 7, 400)
	width := slices.Repeat([]float64{1}, 7)
	s.Status.Search = &record.Search{Draws: 2000, Climbs: 24}
	s.Status.Modes = []record.Mode{
		{Weight: 0.75, Error: 0.02, Centre: []float64{10, 20, 30, 40, 50, 60, 70}, Width: width},
		{Weight: 0.25, Error: 0.02, Centre: []float64{10, 20, 42, 40, 50, 60, 70}, Width: width},
	}
	return s
}

// foreign is the same draws as another sampler would have left them.
func foreign(s *rundir.Snapshot) *rundir.Snapshot {
	s.State, s.Status, s.Spectrum, s.Events, s.Logs = record.Foreign, nil, nil, nil, nil
	s.Manifest = record.Manifest{Name: "test", Method: "Cobaya", Columns: s.Manifest.Columns}
	for i := range s.Chains {
		s.Chains[i].Anneal, s.Chains[i].Overhauls = rundir.Anneal{}, nil
	}
	return s
}

// desk is a monitor with no terminal and no files, that does the feed's work on the spot.
type desk struct {
	testing.TB
	*model
	sent []record.Command
	quit bool
}

func open(tb testing.TB, s *rundir.Snapshot, w, h int, o Options) *desk {
	d := &desk{TB: tb}
	d.model = newModel(&draw.Theme{Colours: draw.Colours256, ASCII: o.ASCII}, feed.New(nil, nil, feed.Tempo{}), func(c record.Command) error {
		d.sent = append(d.sent, c)
		return nil
	}, o)
	d.after = func(time.Duration, tea.Msg) tea.Cmd { return nil }
	d.tell(tea.WindowSizeMsg{Width: w, Height: h})
	d.load(s)
	return d
}

func (d *desk) load(s *rundir.Snapshot) {
	d.tell(feed.Still(s))
	d.tell(dueMsg{})
}

// tell passes a message to the model, and those of the commands that follow from it.
func (d *desk) tell(msg tea.Msg) {
	switch msg := msg.(type) {
	case tea.QuitMsg:
		d.quit = true
	case tea.BatchMsg:
		for _, cmd := range msg {
			d.tell(cmd())
		}
	default:
		if cmd := d.update(msg); cmd != nil {
			d.tell(cmd())
		}
	}
}

func keyMsg(name string) tea.KeyMsg {
	for t := tea.KeyF20; t <= tea.KeyBackspace; t++ {
		if k := (tea.KeyMsg{Type: t}); t != tea.KeyRunes && k.String() == name {
			return k
		}
	}
	return tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune(name)}
}

// keys presses keys, named as bubbletea names them and separated by spaces.
func (d *desk) keys(names string) *desk {
	for name := range strings.FieldsSeq(names) {
		d.tell(keyMsg(name))
	}
	return d
}

// text is the screen once its figures are ready.
func (d *desk) text() string {
	for d.scene.Report != nil && d.scene.Fill() {
		d.tell(dueMsg{})
	}
	return ansi.Strip(d.View())
}

func (d *desk) shows(texts ...string) string {
	d.Helper()
	screen := d.text()
	for _, text := range texts {
		if !strings.Contains(screen, text) {
			d.Errorf("no %q in\n%s", text, screen)
		}
	}
	return screen
}

func (d *desk) hasSent(want ...record.Command) {
	d.Helper()
	if !reflect.DeepEqual(d.sent, want) {
		d.Errorf("sent %+v, want %+v", d.sent, want)
	}
	d.sent = nil
}
