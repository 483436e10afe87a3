// Package doctor checks what cogtui needs of a machine, and says how to mend what is amiss. It
// installs nothing and uses no network.
package doctor

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"cogtui/backend/fetch"
	"cogtui/backend/python"
	"cogtui/configs/textfile"
)

// Verdict is the outcome of a check.
type Verdict string

// The verdicts.
const (
	Good   Verdict = "ok"
	Absent Verdict = "note" // not there or not ideal, but only some uses need it
	Broken Verdict = "FAIL"
)

// Finding is the result of one check.
type Finding struct {
	Verdict         Verdict
	Subject, Detail string
	Remedy          string // empty if there is nothing to mend
}

// Python checks the Python that runs CAMB and Cobaya: the named one, or else cogtui's own.
func Python(ctx context.Context, named string) []Finding {
	base := Finding{Verdict: Good, Subject: "Python"}
	found, err := python.Find(ctx, named)
	_, installed := python.CAMB().Available(ctx)
	switch {
	case err == nil:
		base.Detail = found.Version + " at " + found.Path
	case strings.HasPrefix(found.Version, "3.8.") || strings.HasPrefix(found.Version, "3.9."):
		base = Finding{Absent, "Python", found.Version + " at " + found.Path + ", which serves only for Cobaya input files", ""}
	case named != "":
		return []Finding{{Broken, "Python", err.Error(), "name a Python 3.10 or later"}}
	case installed:
		base = Finding{Absent, "Python", "none on PATH, but CAMB's environment has its own", ""}
	default:
		base.Verdict = Broken
		base.Detail, base.Remedy, _ = strings.Cut(err.Error(), "; ")
	}
	cobaya, users := found.Path, named != ""
	if companion, _ := python.Companion(ctx); !users && companion.Has("cobaya") {
		cobaya, users = companion.Path, true
	}
	return []Finding{
		base,
		module(ctx, "CAMB", python.CAMB(), found.Path, named != "", "cogtui setup"),
		module(ctx, "Cobaya", python.Cobaya(), cobaya, users, "cogtui setup --cobaya"),
	}
}

func module(ctx context.Context, name string, env python.Env, interpreter string, own bool, setup string) Finding {
	lower := strings.ToLower(name)
	remedy := fmt.Sprintf("run `%s -m pip install %s`", interpreter, lower)
	// -P would need Python 3.11, so the working folder is taken off the path by hand.
	args := []string{"-c", fmt.Sprintf("import sys; sys.path = [p for p in sys.path if p]; import %s as m; print(m.__version__)", lower)}
	if !own {
		args = append([]string{"-I"}, args...) // as its workers run
		var ready bool
		if interpreter, ready = env.Available(ctx); !ready {
			return Finding{Absent, name, "not installed yet", "the first run that needs it installs it; ahead of time, run `" + setup + "`"}
		}
		remedy = "run `" + setup + " --force`"
	}
	out, err := output(ctx, time.Minute, interpreter, args...)
	switch {
	case err == nil:
		return Finding{Good, name, out + " in " + interpreter, ""}
	case own && name == "Cobaya":
		return Finding{Absent, name, out + "; only Cobaya input files need it", remedy}
	}
	return Finding{Broken, name, "does not load: " + out, remedy}
}

// output returns the last line that a program prints, or else why it failed.
func output(ctx context.Context, limit time.Duration, program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.WaitDelay = time.Second
	out, err := cmd.CombinedOutput()
	text := strings.TrimSpace(string(out))
	switch {
	case ctx.Err() != nil:
		text = fmt.Sprintf("no answer in %v", limit)
	case text == "" && err != nil:
		text = err.Error()
	}
	return textfile.Clean(text[strings.LastIndexByte(text, '\n')+1:]), err
}

// Data checks a preset's files in the data folder against their pinned sums. Flags is what a fetch
// into that folder would need.
func Data(preset, dir, flags string) Finding {
	files := fetch.Files(preset)
	var missing, changed []string
	for _, f := range files {
		if intact, err := f.Present(dir); os.IsNotExist(err) {
			missing = append(missing, f.Path)
		} else if !intact {
			changed = append(changed, f.Path)
		}
	}
	finding := Finding{Absent, preset, "", "run `cogtui fetch " + preset + flags + "`, or name the folder that has them with --data"}
	switch {
	case len(changed) > 0:
		finding.Verdict = Broken
		finding.Detail = fmt.Sprintf("%d of %d data files in %s are unreadable or not the published ones, such as %s", len(changed), len(files), dir, changed[0])
	case len(missing) > 0:
		finding.Detail = fmt.Sprintf("%d of %d data files are missing from %s", len(missing), len(files), dir)
	default:
		return Finding{Good, preset, fmt.Sprintf("%d data files in %s", len(files), dir), ""}
	}
	return finding
}

// Screen describes the user's terminal. Its size is 0 if there is none.
type Screen struct {
	Width, Height int
	Term          string
	Unicode       bool
}

// Terminal checks that the monitor can be shown whole.
func Terminal(s Screen) Finding {
	f := Finding{Absent, "Terminal", fmt.Sprintf("%s, %dx%d", s.Term, s.Width, s.Height), ""}
	switch {
	case s.Width == 0:
		f.Detail, f.Remedy = "none, so runs print progress lines", "for the monitor over SSH, connect with `ssh -t`"
	case s.Width < 80 || s.Height < 24:
		f.Remedy = "the monitor is whole at 80x24, and needs 60x18; widen the window"
	case !s.Unicode:
		f.Detail, f.Remedy = f.Detail+", not UTF-8, so charts are in ASCII", "for finer charts, `export LC_ALL=C.UTF-8`"
	default:
		f.Verdict = Good
	}
	return f
}

// Slurm checks that jobs can be submitted, by asking the cluster's own client for its partitions.
func Slurm(ctx context.Context) Finding {
	for _, program := range []string{"sbatch", "srun", "sinfo"} {
		if _, err := exec.LookPath(program); err != nil {
			return Finding{Absent, "Slurm", program + " is not on PATH; only `submit` and srun launchers need it", "on a cluster, try `module load slurm`"}
		}
	}
	out, err := output(ctx, 5*time.Second, "sinfo", "--noheader", "--format=%P")
	if err != nil {
		return Finding{Absent, "Slurm", "installed, but sinfo fails: " + out, "`submit` needs a controller that answers; try `sinfo`, or ask the cluster's staff"}
	}
	return Finding{Good, "Slurm", "answers, with the partition " + out, ""}
}
