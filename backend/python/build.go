package python

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"

	"cogtui/configs/textfile"
)

// errNoVenv marks a failure of the base Python, which another may not share.
var errNoVenv = errors.New("making a virtual environment failed")

// buildOnAny builds on the first Python that can make a virtual environment.
func (e Env) buildOnAny(ctx context.Context, named, dir string, lock *os.File, progress io.Writer) error {
	var first error
	for base, err := range bases(ctx, named) {
		if err != nil {
			return err
		}
		if err := os.RemoveAll(dir); err != nil {
			return cacheError(err)
		}
		say(progress, "Installing %v for Python %s in %s", e, base.Version, dir)
		if err = e.build(ctx, base, dir, lock, progress); !errors.Is(err, errNoVenv) {
			return err
		}
		say(progress, "  %s cannot make one", base.Path)
		first = cmp.Or(first, err)
	}
	return first
}

// build makes the virtual environment. Each step runs with -I, since the PYTHONPATH of a cluster's
// modules would otherwise stand in for packages that we mean to install.
func (e Env) build(ctx context.Context, base Interpreter, dir string, lock *os.File, progress io.Writer) error {
	python := interpreter(dir)
	check := "import " + strings.Join(e.modules(), ", ")
	for _, step := range []struct {
		title   string
		failure error
		advice  string
		command []string
	}{
		{
			"making a virtual environment", errNoVenv,
			"On Debian and Ubuntu, install python3-venv.",
			[]string{base.Path, "-I", "-m", "venv", dir},
		},
		{
			"fetching the packages", errors.New("pip failed"),
			"This needs the network, so on a cluster run `cogtui setup` on a login node. Or set backend.python to a Python that has them.",
			append([]string{python, "-I", "-u", "-m", "pip", "install", "--no-user", "--no-input", "--prefer-binary",
				"--disable-pip-version-check", "--progress-bar=off", "--retries=2"}, e.pins...),
		},
		{
			"checking that they load", errors.New("the packages do not load"),
			"Set backend.python to a Python in which they work.",
			[]string{python, "-I", "-c", check},
		},
	} {
		say(progress, "  %s", step.title)
		lines, err := run(ctx, step.command, lock, progress)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			ending := strings.Join(lines[max(0, len(lines)-8):], "\n  ")
			return fmt.Errorf("cannot install %v: %w (%w):\n  %s\n%s", e, step.failure, err, ending, cmp.Or(diagnose(lines), step.advice))
		}
	}
	return nil
}

var (
	noSpace    = regexp.MustCompile(`No space left|quota exceeded`)
	noNetwork  = regexp.MustCompile(`(?i)No matching distribution|Max retries exceeded|Read timed out`)
	noCompiler = regexp.MustCompile(`(?i)\bgfortran\b|\bifort\b|(building|build|built) wheels? for camb|failed to build .?camb`)
	cambSource = regexp.MustCompile(`(?i)\bcamb-[0-9.]+\.tar\.gz`)
)

// diagnose gives advice on those failures of pip that have nothing to do with the network.
func diagnose(lines []string) string {
	output := strings.Join(lines, "\n")
	switch {
	case noSpace.MatchString(output):
		return "The disk is full. Set XDG_CACHE_HOME and TMPDIR to folders with a gigabyte free."
	case noNetwork.MatchString(output):
		return ""
	case noCompiler.MatchString(output), cambSource.MatchString(output) && strings.Contains(output, "subprocess-exited-with-error"):
		return "CAMB has no wheel for this machine, so it must be compiled, which needs gfortran and make. " +
			"Install them (on a cluster, try `module load gcc`), or set backend.python to a Python that has CAMB."
	}
	return ""
}

func (e Env) modules() []string {
	var names []string
	for _, pin := range e.pins {
		name, _, _ := strings.Cut(pin, "==")
		module, _, _ := strings.Cut(name, "-") // nautilus-sampler holds nautilus
		names = append(names, module)
	}
	return names
}

// run passes on pip's milestones, and returns the lines of the output.
func run(ctx context.Context, command []string, lock *os.File, progress io.Writer) (all []string, err error) {
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	// If we are killed, pip runs on, and must keep the next install out until it ends.
	cmd.ExtraFiles = []*os.File{lock}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { _ = output.Close() })() // its children may hold the pipe
	for lines := bufio.NewScanner(output); lines.Scan(); {
		line := textfile.Clean(strings.TrimSpace(lines.Text()))
		if line == "" {
			continue
		}
		all = append(all, line)
		if rest, ok := strings.CutPrefix(line, "Collecting "); ok {
			name, _, _ := strings.Cut(rest, " (from")
			say(progress, "    %s", name)
		} else if strings.HasPrefix(line, "Installing collected") {
			say(progress, "  unpacking them")
		}
	}
	_, _ = io.Copy(io.Discard, output) // what follows an overlong line
	return all, cmd.Wait()
}
