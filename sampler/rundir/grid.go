package rundir

import (
	"os"
	"path/filepath"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

// A folder of runs that one command has made keeps its own files in GridFolder. There NAME + GridFailure
// says why the run NAME could not be made or resumed.
const (
	GridFolder  = ".grid"
	GridFailure = ".error"
)

// Failures returns those reasons, by the path that the run has or would have.
func Failures(folder string) map[string]string {
	const longest = 1 << 16
	failures := map[string]string{}
	entries, _ := os.ReadDir(filepath.Join(folder, GridFolder)) // most folders have none
	for _, entry := range entries {
		if name, found := strings.CutSuffix(entry.Name(), GridFailure); found {
			text, _ := textfile.ReadBytes(filepath.Join(folder, GridFolder, entry.Name()), longest) // that it failed is news enough
			failures[filepath.Join(folder, name)] = textfile.Clean(strings.Join(strings.Fields(string(text)), " "))
		}
	}
	return failures
}

// ReadStatus returns the status last written in a run directory, and reads no rows.
func ReadStatus(dir string) (record.Status, error) { return loadStatus(dir) }
