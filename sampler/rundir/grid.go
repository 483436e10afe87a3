package rundir

import (
	"io/fs"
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

// Failures returns those reasons, by the path that the run has or would have. A run that has been
// sampled since has none.
func Failures(folder string) map[string]string {
	const longest = 1 << 16
	failures := map[string]string{}
	entries, _ := os.ReadDir(filepath.Join(folder, GridFolder)) // most folders have none
	for _, entry := range entries {
		if name, found := strings.CutSuffix(entry.Name(), GridFailure); found && !newer(filepath.Join(folder, name, statusFile), entry) {
			text, _ := textfile.ReadBytes(filepath.Join(folder, GridFolder, entry.Name()), longest) // that it failed is news enough
			failures[filepath.Join(folder, name)] = textfile.Clean(strings.Join(strings.Fields(string(text)), " "))
		}
	}
	return failures
}

func newer(path string, than fs.DirEntry) bool {
	first, err := os.Stat(path)
	second, gone := than.Info()
	return gone != nil || err == nil && first.ModTime().After(second.ModTime())
}

// ReadStatus returns the status last written in a run directory, and reads no rows.
func ReadStatus(dir string) (record.Status, error) { return loadStatus(dir) }
