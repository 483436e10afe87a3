package worker

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// tether runs "$@" only for as long as its input is open. Nothing else would end a hung worker
// on the far side of ssh, which sends no signal when the connection drops.
const tether = `{ cat; exec >&-; sleep 2; kill -s KILL 0; } | { "$@" || echo "exit status $?" >&2; kill -s TERM 0; }`

// pins are the variables by which OpenMP binds a process's first thread to the first CPU that it
// may use. Job scripts set them for one process to a core; all our workers would share that CPU.
var pins = []string{"OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY", "KMP_AFFINITY"}

// command builds the worker's command line. A launcher may pass on neither the environment nor
// the working folder, so a line of sh sets them on its far side.
func command(o Options) (*exec.Cmd, error) {
	dir, err := filepath.Abs(o.Dir)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(dir); err != nil {
		return nil, fmt.Errorf("its working folder: %w", err)
	}
	var env []string
	if o.Threads > 0 {
		for _, name := range []string{"OMP", "OPENBLAS", "MKL"} {
			env = append(env, name+"_NUM_THREADS="+strconv.Itoa(o.Threads))
		}
	}
	words := o.Command
	if len(o.Launcher) > 0 {
		words = launch(o, dir, env)
	}
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir = dir
	cmd.Env = append(slices.DeleteFunc(cmd.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return slices.Contains(pins, name)
	}), env...)
	return cmd, nil
}

func launch(o Options, dir string, env []string) []string {
	script := `cd "$1" || exit; shift; unset ` + strings.Join(pins, " ") + "; "
	if len(env) > 0 {
		script += "export " + strings.Join(env, " ") + "; "
	}
	if o.MemoryLimit > 0 {
		// We cannot watch a process on another host, so its kernel must.
		script += fmt.Sprintf("ulimit -d %d; ", o.MemoryLimit>>10)
	}
	remoteShell := slices.ContainsFunc(o.Launcher, joinsWords)
	if remoteShell {
		script += tether
	} else {
		script += `exec "$@"`
	}

	var words []string
	for _, word := range o.Launcher {
		words = append(words, strings.ReplaceAll(word, "{chain}", strconv.Itoa(o.Chain)))
	}
	for _, word := range slices.Concat([]string{"/bin/sh", "-c", script, "cogtui-worker", dir}, o.Command) {
		if remoteShell {
			word = quote(word)
		}
		words = append(words, word)
	}
	return words
}

// joinsWords reports whether a program joins its arguments and hands them to a remote shell.
func joinsWords(program string) bool {
	return slices.Contains([]string{"ssh", "rsh", "autossh", "oarsh"}, filepath.Base(program))
}

// quote protects a word from a login shell. Besides the quote itself, csh acts on ! and fish on \
// even between single quotes, so those stand outside them.
func quote(word string) string {
	return "'" + strings.NewReplacer(`'`, `'\''`, `!`, `'\!'`, `\`, `'\\'`).Replace(word) + "'"
}
