package main

import (
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"cogtui/sampler/stats"
)

var demoSeeds = flag.Int("demo-seeds", 1, "how many seeds TestDemoTellsItsStory plays")

// viewer watches the demo, and presses no key but those that its captions name.
type viewer struct {
	*terminal
	captions map[int]string // each as it was last seen
	latest   int
	frames   int
}

var (
	captionPattern = regexp.MustCompile(`(?m)^ (\d+)/\d+ (.*\n.*)`)
	namedKey       = regexp.MustCompile(`(?:[Pp]ress|type|then) ([a-pr-z]|\d+|enter|esc)\b`)
)

func watchDemo(tb testing.TB, w, h int, args ...string) *viewer {
	v := &viewer{terminal: openTerminal(tb, w, h, nil, args...), captions: map[int]string{}}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.seen = func(screen string) {
		v.frames++
		if m := captionPattern.FindStringSubmatch(screen); m != nil {
			v.latest, _ = strconv.Atoi(m[1])
			v.captions[v.latest] = strings.Join(strings.Fields(m[2]), " ")
		}
	}
	return v
}

// follow takes so long to read each caption, and returns at the scoreboard.
func (v *viewer) follow(reading time.Duration) {
	v.Helper()
	spelt := strings.NewReplacer("enter", "\r", "esc", "\x1b")
	for frame, read, asked := 0, 0, ""; !strings.Contains(asked, "to quit"); {
		v.until("the next frame", func() bool {
			v.mu.Lock()
			defer v.mu.Unlock()
			fresh := v.frames > frame
			frame, read, asked = v.frames, v.latest, v.captions[v.latest]
			return fresh
		})
		keys := namedKey.FindAllStringSubmatch(asked, -1)
		if keys == nil {
			continue
		}
		time.Sleep(reading)
		for _, key := range keys {
			v.press(spelt.Replace(key[1]))
		}
		v.until("the caption to be answered", func() bool {
			v.mu.Lock()
			defer v.mu.Unlock()
			return v.latest > read || keys[0][1] == "esc" && !strings.Contains(v.captions[read], "esc")
		})
	}
}

// figures returns the numbers of the caption that matches a pattern, in which # stands for one.
func (v *viewer) figures(pattern string) (numbers []float64) {
	v.Helper()
	v.mu.Lock()
	defer v.mu.Unlock()
	re := regexp.MustCompile(strings.ReplaceAll(pattern, "#", `(\d+(?:\.\d+)?)`))
	for _, caption := range v.captions {
		if m := re.FindStringSubmatch(caption); m != nil {
			for _, text := range m[1:] {
				n, _ := strconv.ParseFloat(text, 64)
				numbers = append(numbers, n)
			}
			return numbers
		}
	}
	v.Fatalf("no caption says %q: %v", pattern, v.captions)
	return nil
}

func TestDemoTellsItsStory(t *testing.T) {
	t.Parallel()
	for seed := 101; seed <= 100+*demoSeeds; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			dir := filepath.Join(t.TempDir(), "kept")
			v := watchDemo(t, 80, 24, "--seed", fmt.Sprint(seed), "--keep", dir)
			v.await("emulated")
			v.press("+++")
			v.follow(0)
			v.await(`(?s)Scoreboard.*2002 sampler.*COG.*surrogate`)
			v.press("q").restored()

			crawl := v.figures("covered # in H0, of the #")
			change := v.figures("covered # in H0 before.*now covered #")
			outrun := v.figures("It has # effective.* from # slow calls, where COG has # from #")
			mark := v.figures("was # ± # and is now # ± #. The surrogate has # ± #")
			moves := v.figures("It has moved # times")
			score := v.figures("2002 sampler # effective samples, COG # and the surrogate #")
			t.Log(crawl, change, outrun, mark, moves, score)
			for moment, seen := range map[string]bool{
				"the 2002 sampler crawls":    crawl[0] < crawl[1]/10,
				"the viewer's change wins":   change[1] > 25 && change[1] > 4*change[0],
				"the surrogate outruns both": outrun[0]/outrun[1] > 20*outrun[2]/outrun[3],
				"the mark mends a marginal":  mark[3] < mark[1]/1.5 && math.Abs(mark[2]-mark[4]) < mark[5] && math.Abs(math.Log(mark[3]/mark[5])) < 0.4,
				"the jammed chain is mended": moves[0] > 20,
				"the scores are in order":    score[0] < score[1] && score[1] < score[2],
			} {
				if !seen {
					t.Errorf("the viewer did not see that %s", moment)
				}
			}
			// The captions' figures are those of the runs that are kept.
			paper := readRun(t, filepath.Join(dir, "paper"))
			if got := stats.Analyse(readRun(t, dir), stats.Options{}).Params[0]; math.Abs(got.Mean-mark[4]) > got.SD/2 ||
				!hasEvent("applied", "degeneracy 0.6")(paper) || !hasEvent("applied", "restarted")(paper) || len(paper.Marks.BurnIn) == 0 {
				t.Errorf("ω_b is %v in the kept run, and paper's log is %+v", got.Mean, paper.Events)
			}
		})
	}
}

func TestDemoCaptionsCanBeHiddenAndSkipped(t *testing.T) {
	t.Parallel()
	term := openTerminal(t, 80, 24, nil)
	term.await(`1/\d+ Inferring`)
	term.press(">").await(`2/\d+ The default method`)
	term.press("Cd").await("2002 sampler(?s).*Standings.*C captions")
	term.press(right + "1").await(`(?s)cosmomc2002.*queue`)
	if strings.Contains(term.screen(), "The default method") {
		t.Errorf("the caption is still there:\n%s", term.screen())
	}
	term.press("C").await(`(?s)E6 surrogate.*The default method`)
	term.press("q").restored()
}

// BenchmarkDemo plays the story at its own pace, for a viewer who takes six seconds over each task.
func BenchmarkDemo(b *testing.B) {
	binary(b)
	for b.Loop() {
		began, v := time.Now(), watchDemo(b, 160, 48)
		v.follow(6 * time.Second)
		seconds := time.Since(began).Seconds()
		v.press("q").wait()
		b.ReportMetric(seconds, "s")
		b.ReportMetric(float64(len(v.received()))/1e3/seconds, "KB/s")
		b.ReportMetric(100*(v.cmd.ProcessState.UserTime()+v.cmd.ProcessState.SystemTime()).Seconds()/seconds, "%core")
	}
}
