// Package getdist writes the samples that count in a run as files for GetDist and Cobaya.
package getdist

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"cogtui/sampler/internal/paramfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// Export writes root_1.txt …, root.paramnames, root.ranges, root.properties.ini and root.covmat,
// without burn-in and excluded chains, and returns their paths. Chains keep their numbers. It
// replaces an earlier export to the same root whole, and refuses to touch any other file.
func Export(s *rundir.Snapshot, r *stats.Report, root string) ([]string, error) {
	return replace(s, r, root, func() ([]file, error) {
		omitted := Omitted(r)
		var kept []int
		for j, p := range r.Params {
			if !slices.Contains(omitted, p.Name) {
				kept = append(kept, j)
			}
		}
		files := companions(s, r, root, omitted)
		for k, c := range r.Chains {
			if counts(c) {
				files = append(files, file{fmt.Sprintf("%s_%d.txt", root, c.ID), func(w *bufio.Writer) { writeRows(w, &s.Chains[k], c.Draws.Weights, kept, ' ', "") }})
			}
		}
		return files, nil
	})
}

func counts(c stats.Chain) bool { return !c.Excluded && c.Samples > 0 }

// companions returns the files that describe the rows.
func companions(s *rundir.Snapshot, r *stats.Report, root string, omitted []string) []file {
	var columns []record.Column
	for _, p := range r.Params {
		if !slices.Contains(omitted, p.Name) {
			columns = append(columns, p.Column)
		}
	}
	files := []file{
		propertiesFile(s, r, root, omitted),
		{root + ".paramnames", func(w *bufio.Writer) { _, _ = w.WriteString(paramfile.Names(columns)) }},
		{root + ".ranges", func(w *bufio.Writer) { _, _ = w.WriteString(paramfile.Ranges(columns)) }},
	}
	if len(r.Varying()) > 0 {
		files = append(files, file{root + ".covmat", func(w *bufio.Writer) { writeCovariance(w, r) }})
	}
	return files
}

// propertiesFile is in every export, and is how a later one knows it.
func propertiesFile(s *rundir.Snapshot, r *stats.Report, root string, omitted []string) file {
	return file{root + ".properties.ini", func(w *bufio.Writer) { writeProperties(w, s, r, omitted) }}
}

// replace puts the files that list returns in place of an earlier export.
func replace(s *rundir.Snapshot, r *stats.Report, root string, list func() ([]file, error)) ([]string, error) {
	if r.Samples == 0 {
		return nil, fmt.Errorf("%s has no samples after burn-in to export", s.Path)
	}
	old, err := replaceable(s, root)
	if err != nil {
		return nil, err
	}
	files, err := list()
	if err != nil {
		return nil, err
	}
	paths, err := writeAll(filepath.Dir(root), files)
	for _, path := range old {
		if err == nil && !slices.Contains(paths, path) {
			err = os.Remove(path)
		}
	}
	return paths, err
}

// Omitted names the derived parameters that Export leaves out because some samples have no value
// for them. With such a column GetDist gives no statistics at all.
func Omitted(r *stats.Report) (names []string) {
	for j, p := range r.Params {
		if p.Derived && slices.ContainsFunc(r.Chains, func(c stats.Chain) bool { return !c.Excluded && slices.ContainsFunc(c.Draws.Columns[j], math.IsNaN) }) {
			names = append(names, p.Name)
		}
	}
	return names
}

// replaceable returns the files of an earlier export at root, or an error if there are any others.
func replaceable(s *rundir.Snapshot, root string) ([]string, error) {
	dir, name := filepath.Split(root)
	if name == "" || name == "." || name == ".." {
		return nil, fmt.Errorf("%s is a folder; add the name with which the files should start, as in %s", root, filepath.Join(root, "chains"))
	}
	entries, err := os.ReadDir(filepath.Dir(root))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	ofRoot := regexp.MustCompile(`(?i)^` + regexp.QuoteMeta(strings.ToValidUTF8(name, "\uFFFD")) +
		`(([._][0-9]+)?\.txt|\.paramnames|\.ranges|\.properties\.ini|\.covmat|\.updated\.(yaml|dill_pickle)|\.samples\.csv)$`)
	var old []string
	for _, entry := range entries {
		if ofRoot.MatchString(entry.Name()) {
			old = append(old, dir+entry.Name())
		}
	}
	if len(old) == 0 {
		return nil, nil
	}
	if properties, _ := os.ReadFile(root + ".properties.ini"); !strings.HasPrefix(string(properties), rundir.ExportSignature) {
		return nil, fmt.Errorf("%s is not from an earlier export, and is never overwritten; choose another --to", old[0])
	}
	here, _ := os.Stat(root + ".properties.ini")
	if source, err := os.Stat(s.Path + ".properties.ini"); err == nil && os.SameFile(here, source) {
		return nil, fmt.Errorf("%s holds the very chains to be exported; choose another --to", root)
	}
	return old, nil
}

type file struct {
	path  string
	write func(*bufio.Writer)
}

// writeAll puts the files in place only when all have been written, so that a full disk spoils nothing.
func writeAll(dir string, files []file) ([]string, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	staging, err := os.MkdirTemp(dir, ".export-")
	if err != nil {
		return nil, fmt.Errorf("cannot write in %s: %w", dir, errors.Unwrap(err))
	}
	defer func() { _ = os.RemoveAll(staging) }()
	for i, f := range files {
		out, err := os.Create(filepath.Join(staging, strconv.Itoa(i)))
		if err == nil {
			w := bufio.NewWriterSize(out, 1<<16)
			f.write(w)
			err = errors.Join(w.Flush(), out.Close())
		}
		if err != nil {
			return nil, fmt.Errorf("cannot write %s: %w", f.path, err)
		}
	}
	var paths []string
	for i, f := range files {
		if err := os.Rename(filepath.Join(staging, strconv.Itoa(i)), f.path); err != nil {
			return paths, err
		}
		paths = append(paths, f.path)
	}
	return paths, nil
}

// A bufio.Writer keeps its first error for Flush, so the writers below need not look at theirs.

func writeProperties(w *bufio.Writer, s *rundir.Snapshot, r *stats.Report, omitted []string) {
	say := func(format string, args ...any) { _, _ = fmt.Fprintf(w, format+"\n", args...) }
	say("%s from %s", rundir.ExportSignature, s.Manifest.Name)
	var label []string
	if s.Manifest.Emulated {
		say("# These samples come from the built-in emulator, not from CAMB.\nemulated=T")
		label = append(label, "emulated")
	}
	if p := s.Preview; p != nil {
		say("# These samples are a preview, drawn from a surrogate. The figures are the bound on the shift of")
		say("# any mean in sigma, the real calls behind it, and the ESS.\npreview=%v %d %.0f", p.Bound, p.Calls, p.ESS)
		label = append(label, fmt.Sprintf("preview (within %.3f sigma)", math.Ceil(1000*p.Bound)/1000))
	}
	if label != nil {
		say("label=%s", strings.Join(label, " "))
	}
	if omitted != nil {
		say("# Left out, as some samples have no value for them: %s", strings.Join(omitted, " "))
	}
	say("burn_removed=T\nsampler=%s", cmp.Or(s.Kind, "mcmc"))
	if s.Temperature != 0 {
		say("cooled=%v", s.Temperature)
	}
	if z := s.Evidence; z != nil {
		say("log_z=%v %v", z.Value, z.Error)
	}
	var scales []string
	for _, p := range r.Params {
		if p.Scale != 0 {
			scales = append(scales, fmt.Sprint(paramfile.Name(p.Column), " ", p.Scale))
		}
	}
	if scales != nil {
		say("scales=%s", strings.Join(scales, " "))
	}
}

// writeCovariance leaves out derived and constant columns, with which the matrix would be singular.
// It is in physical units, which is how every sampler reads it.
func writeCovariance(w *bufio.Writer, r *stats.Report) {
	columns := r.Varying()
	line := []byte("#")
	for _, j := range columns {
		line = append(append(line, ' '), paramfile.Name(r.Params[j].Column)...)
	}
	_, _ = w.Write(append(line, '\n'))
	cov := r.Covariance(columns)
	for i := range columns {
		line = line[:0]
		for j := range columns {
			line = appendNumber(append(line, ' '), cov.At(i, j)*cmp.Or(r.Params[columns[i]].Scale, 1)*cmp.Or(r.Params[columns[j]].Scale, 1))
		}
		_, _ = w.Write(append(line[1:], '\n'))
	}
}

// writeRows writes the last rows of a chain, which have the given weights. The values are the
// snapshot's, in which a periodic one lies within its limits. Each line begins with lead.
func writeRows(w *bufio.Writer, rows *rundir.Chain, weights []float64, columns []int, separator byte, lead string) {
	first := len(rows.Weights) - len(weights)
	var line []byte
	for i, weight := range weights {
		line = appendNumber(append(appendNumber(append(line[:0], lead...), weight), separator), rows.MinusLogPost[first+i])
		for _, j := range columns {
			line = appendNumber(append(line, separator), rows.Columns[j][first+i])
		}
		line = append(line, '\n')
		_, _ = w.Write(line)
	}
}

// appendNumber writes the shortest digits that read back exactly.
func appendNumber(line []byte, v float64) []byte {
	if math.IsNaN(v) {
		return append(line, "nan"...)
	}
	return strconv.AppendFloat(line, v, 'g', -1, 64)
}
