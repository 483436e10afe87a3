package getdist

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"

	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

const tableSuffix = ".samples.csv"

// ExportTable is Export with the rows of all chains in one file, root.samples.csv, under a line of
// names. It keeps the columns that Export omits.
func ExportTable(s *rundir.Snapshot, r *stats.Report, root string) ([]string, error) {
	return replace(s, r, root, func() ([]file, error) {
		return append(companions(s, r, root, nil), tableFile(s, r, root)), nil
	})
}

// ExportConverted exports the files that convert makes of ExportTable's table. It is given a root
// of the same name in a folder of its own.
func ExportConverted(s *rundir.Snapshot, r *stats.Report, root string, convert func(table, root string) error) ([]string, error) {
	return replace(s, r, root, func() ([]file, error) {
		scratch, err := os.MkdirTemp("", "cogtui-export-")
		if err != nil {
			return nil, err
		}
		defer func() { _ = os.RemoveAll(scratch) }()
		table, made := tableFile(s, r, filepath.Join(scratch, "all")), filepath.Join(scratch, "made")
		if _, err := writeAll(scratch, []file{table}); err != nil {
			return nil, err
		}
		dir, name := filepath.Split(root)
		if err := cmp.Or(os.Mkdir(made, 0o700), convert(table.path, filepath.Join(made, name))); err != nil {
			return nil, err
		}
		files := []file{propertiesFile(s, r, root, nil)}
		entries, err := os.ReadDir(made)
		for _, entry := range entries {
			text, unread := os.ReadFile(filepath.Join(made, entry.Name()))
			files, err = append(files, file{dir + entry.Name(), func(w *bufio.Writer) { _, _ = w.Write(text) }}), cmp.Or(err, unread)
		}
		return files, err
	})
}

func tableFile(s *rundir.Snapshot, r *stats.Report, root string) file {
	return file{root + tableSuffix, func(w *bufio.Writer) {
		header, all := []string{"chain", "weight", "minuslogpost"}, make([]int, len(r.Params))
		for j, p := range r.Params {
			header, all[j] = append(header, p.Name), j
		}
		_ = csv.NewWriter(w).WriteAll([][]string{header})
		for k, c := range r.Chains {
			if counts(c) {
				writeRows(w, &s.Chains[k], c.Draws.Weights, all, ',', strconv.Itoa(c.ID)+",")
			}
		}
	}}
}
