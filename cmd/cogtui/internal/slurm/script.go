package slurm

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/cmd/cogtui/internal/job"
	"cogtui/configs/textfile"
)

// Script returns the batch script. It stands alone, so that one from --dry-run can be edited and
// submitted. The #SBATCH lines hold no text of the user's but the job's name, made plain.
func (b *Batch) Script() string {
	var s strings.Builder
	s.WriteString("#!/bin/sh\n")
	threads := max(b.config.Backend.Threads, 1)
	shape := []string{"--nodes=1", "--ntasks=1", "--cpus-per-task=" + strconv.Itoa(b.config.Chains*threads)}
	if len(b.config.Backend.Launcher) > 0 {
		shape = []string{"--ntasks=" + strconv.Itoa(b.config.Chains), "--cpus-per-task=" + strconv.Itoa(threads)}
	}
	for _, option := range slices.Concat(
		[]string{"--job-name=cogtui-" + job.FileName(b.config.Name)},
		shape,
		[]string{"--requeue", fmt.Sprint("--signal=B:USR1@", margin.Seconds()), "--open-mode=append"},
	) {
		fmt.Fprintf(&s, "#SBATCH %s\n", option)
	}
	if len(b.options) > 0 {
		fmt.Fprintf(&s, "# Submit with: sbatch %s\n", strings.Join(strings.Fields(cli.Printable(shellLine(b.options...))), " "))
	}

	flags := []string{"--headless", "--requeue"}
	if b.data != "" {
		flags = append(flags, "--data", b.data)
	}
	for _, set := range b.sets {
		flags = append(flags, "--set", set)
	}
	s.WriteString("\ntrap '' USR1 # an early warning must not end the shell\n" + exports(b.options))
	fmt.Fprintf(&s, "cd %s || exit\n", textfile.ShellWord(b.folder))
	if len(b.config.Backend.Launcher) > 0 && threads > 1 {
		// The srun of Slurm 22.05 and 23.02 does not inherit --cpus-per-task.
		s.WriteString("export SRUN_CPUS_PER_TASK=\"$SLURM_CPUS_PER_TASK\"\n")
	}
	if b.source != "" {
		// The default number of chains goes by the cores of the host, and the job's is another.
		start := []string{b.program, "run", "--out", b.dir, "--chains", strconv.Itoa(b.config.Chains)}
		fmt.Fprintf(&s, "if [ ! -e %s ]; then\n\texec %s\nfi\n",
			textfile.ShellWord(filepath.Join(b.dir, "run.json")), shellLine(slices.Concat(start, flags, []string{"--", b.source})...))
	}
	fmt.Fprintf(&s, "exec %s\n", shellLine(slices.Concat([]string{b.program, "resume", b.dir}, flags)...))
	return s.String()
}

// shellLine returns words as one command of a POSIX shell.
func shellLine(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = textfile.ShellWord(word)
	}
	return strings.Join(quoted, " ")
}
