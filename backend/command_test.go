package backend

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"cogtui/sampler/record"
)

// TestMain lets the test binary stand in for a user's worker.
func TestMain(m *testing.M) {
	if !slices.Contains(os.Args, "as-worker") {
		os.Exit(m.Run())
	}
	fmt.Println(`{"protocol": 1}`)
	var request struct {
		ID, Slot int
		Params   map[string]float64
	}
	for in := json.NewDecoder(os.Stdin); in.Decode(&request) == nil; {
		x, y := request.Params["x"], request.Params["y"]-request.Params["centre"]
		reply, special := map[float64]string{
			1: `"error": "too far"`,
			2: `"loglike": NaN, "derived": {"sum": 0, "slot": 0}, "residuals": [0, 0]`,
			3: `"loglike": -Infinity`,
			4: `"loglike": 0`,
			5: `"loglike": 0, "derived": {"sum": null, "slot": 0}`,
			6: fmt.Sprintf(`"loglike": %d, "residuals": [0, 0]`, -request.ID),
		}[x]
		if !special {
			reply = fmt.Sprintf(`"loglike": %v, "derived": {"sum": %v, "slot": %d}, "residuals": [%v, %v]`, -(x*x+y*y)/2, x+y, request.Slot, x, y)
		}
		fmt.Printf("{\"id\": %d, %s}\n", request.ID, reply)
	}
}

func TestCommand(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	b := open(t, save(t, "mine.toml", fmt.Sprintf(`
backend.command = [%q, "as-worker"]
derived = {sum = true, slot = true}
[params]
x = {prior = [-9, 9]}
y = {normal = [0, 5], fast = true}
centre = 1
`, self)))
	l, keep := start(t, b), []float64{0.5, 3}
	if r := evaluate(t, l, keep, nil); r.LogLike != -2.125 || !r.Slow || r.Derived[0] != 2.5 || !slices.Equal(r.Residuals, []float64{0.5, 2}) {
		t.Errorf("got %+v", r)
	}
	elsewhere, back := evaluate(t, l, []float64{0.7, 3}, keep), evaluate(t, l, []float64{0.5, 4}, keep)
	if !elsewhere.Slow || back.Slow || elsewhere.Derived[1] == back.Derived[1] {
		t.Errorf("a slow step gave %+v, and a fast one %+v", elsewhere, back)
	}
	for x, want := range map[float64]string{1: "too far", 2: "ln L is not a number, or is +Inf", 3: ""} {
		if r := evaluate(t, l, []float64{x, 0}, keep); r.Failure != want || !math.IsInf(r.LogLike, -1) || !r.Slow {
			t.Errorf("x = %v gave %+v, want the failure %q", x, r, want)
		}
	}
	for x, want := range map[float64]string{4: "[derived.sum]", 5: "0 residuals after giving 2"} {
		if _, err := l.Evaluate(t.Context(), []float64{x, 0}, keep); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("x = %v gave %v, want %q", x, err, want)
		}
	}
}

func TestCommandThatDoesNotRepeatItself(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	b := open(t, save(t, "mine.toml", fmt.Sprintf("backend.command = [%q, 'as-worker']\nparams.x = {prior = [-9, 9]}\n", self)))
	var told []string
	b.options.Event = func(e record.Event) { told = append(told, e.Message) }
	if evaluate(t, start(t, b), []float64{0.5}, nil); told != nil {
		t.Errorf("a steady worker gave %q", told)
	}
	// At 6, ln L is minus the number of the call. A point with no likelihood is not repeated.
	l := start(t, b)
	evaluate(t, l, []float64{3}, nil)
	first, next := evaluate(t, l, []float64{6}, nil), evaluate(t, l, []float64{6}, nil)
	if first.LogLike != -2 || next.LogLike != -4 || len(told) != 1 {
		t.Fatalf("ln L is %v and then %v, with the notes %q", first.LogLike, next.LogLike, told)
	}
	wantWords(t, told[0], "does not repeat itself", "differ by 2 in χ²")
}
