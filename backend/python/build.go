package python

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"

	"cogtui/configs/textfile"
)

// build makes the virtual environment. Each step runs with -I, since the PYTHONPATH of a cluster's
// modules would otherwise stand in for packages that we mean to install.
func (e Env) build(ctx context.Context, base Interpreter, dir string, lock *os.File, progress io.Writer) error {
	python := interpreter(dir)
	check := "import " + strings.Join(e.packages(), ", ")
	for _, step := range []struct {
		title, advice string
		command       []string
	}{
		{
			"making a virtual environment",
			"On Debian and Ubuntu, install python3-venv.",
			[]string{base.Path, "-I", "-m", "venv", dir},
		},
		{
			"fetching the packages",
			"This needs the network, so on a cluster run `cogtui setup` on a login node. Or set backend.python to a Python that has them.",
			append([]string{python, "-I", "-u", "-m", "pip", "install", "--no-user", "--no-input", "--prefer-binary",
				"--disable-pip-version-check", "--progress-bar=off", "--retries=2"}, e.pins...),
		},
		{
			"checking that they load",
			"Set backend.python to a Python in which they work.",
			[]string{python, "-I", "-c", check},
		},
	} {
		say(progress, "  %s", step.title)
		ending, err := run(ctx, step.command, lock, progress)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			return fmt.Errorf("cannot install %v: %s failed (%w):\n  %s\n%s", e, step.title, err, strings.Join(ending, "\n  "), step.advice)
		}
	}
	return nil
}

func (e Env) packages() []string {
	var names []string
	for _, pin := range e.pins {
		name, _, _ := strings.Cut(pin, "==")
		names = append(names, name)
	}
	return names
}

// run passes on pip's milestones, and returns the last lines of the output.
func run(ctx context.Context, command []string, lock *os.File, progress io.Writer) (ending []string, err error) {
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
		ending = append(ending[max(0, len(ending)-7):], line)
		if rest, ok := strings.CutPrefix(line, "Collecting "); ok {
			name, _, _ := strings.Cut(rest, " (from")
			say(progress, "    %s", name)
		} else if strings.HasPrefix(line, "Installing collected") {
			say(progress, "  unpacking them")
		}
	}
	_, _ = io.Copy(io.Discard, output) // what follows an overlong line
	return ending, cmd.Wait()
}
