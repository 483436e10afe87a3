package backend

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"cogtui/backend/fetch"
	"cogtui/backend/likelihood"
	"cogtui/configs"
	"cogtui/configs/textfile"
)

// DataDir returns the absolute path of the data folder: dir if it is given, or else $COGTUI_DATA,
// or else a folder in the user's cache.
func DataDir(dir string) (string, error) {
	if dir = cmp.Or(dir, os.Getenv("COGTUI_DATA")); dir != "" {
		return filepath.Abs(dir)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", &configs.Error{Err: fmt.Errorf("there is no cache folder for the data (%w); give --data DIR", err)}
	}
	return filepath.Join(cache, "cogtui", "data"), nil
}

// dataSet is one [[data]] of the config. Its Set is nil until it has been read or simulated.
type dataSet struct {
	likelihood.Set
	configs.Data
	key string
}

// readData reads every data set that comes from files.
func (b *Backend) readData() ([]dataSet, error) {
	sets := make([]dataSet, len(b.config.Data))
	for i, d := range b.config.Data {
		s := &sets[i]
		s.Data, s.key = d, fmt.Sprintf("data.%d", i+1)
		if d.Path == "" {
			continue
		}
		for _, path := range []*string{&d.Path, &d.LowEll} {
			if *path == "" || filepath.IsAbs(*path) {
				continue
			}
			dir, err := DataDir(cmp.Or(b.options.DataDir, b.config.DataDir))
			if err != nil {
				return nil, err
			}
			b.config.DataDir, *path = dir, filepath.Join(dir, *path)
		}
		var err error
		if s.Set, err = readSet(d); err != nil {
			return nil, b.dataError(s, err)
		}
	}
	return sets, nil
}

func readSet(d configs.Data) (likelihood.Set, error) {
	r := likelihood.Range{Min: d.Lmin, Max: d.Lmax}
	switch d.Kind {
	case configs.CosmicVariance:
		return likelihood.ReadCosmicVariance(d.Path, r)
	case configs.WMAP1:
		return likelihood.ReadWMAP1(d.Path, r)
	case configs.Table:
		return likelihood.ReadTable(d.Path, d.Spectrum, d.Columns, r)
	case configs.BandPowers:
		return likelihood.ReadBandPowers(d.Path, r, d.WindowLmax)
	}
	return likelihood.ReadPlikLite(d.Path, d.LowEll, d.Spectra, r)
}

// dataError says how to get a file that is missing. Any other error names its own file and line.
func (b *Backend) dataError(s *dataSet, err error) error {
	missing, ok := errors.AsType[*textfile.Error](err)
	if !ok || !errors.Is(err, fs.ErrNotExist) {
		return &configs.Error{Err: err}
	}
	remedy := "check the path"
	if !filepath.IsAbs(s.Path) {
		remedy = "put it beside the config or under the folder that --data names (`cogtui fetch` gets only the presets' data)"
	}
	if group := fetch.GroupOf(s.Path); group != "" {
		command := "cogtui fetch " + group
		if usual, _ := DataDir(""); usual != b.config.DataDir {
			command += " --data " + b.config.DataDir
		}
		remedy = "get it with `" + command + "`, or name the folder that has it with --data"
	}
	return b.config.Errorf(s.key+".path", "the data file %s is missing; %s", textfile.Clean(missing.Path), textfile.Clean(remedy))
}

// identify describes a data set by its contents and not its path, so that the files may move.
func (s *dataSet) identify() string {
	parts := []string{s.Kind}
	add := func(name string, value any, given bool) {
		if given {
			parts = append(parts, fmt.Sprint(name, " ", value))
		}
	}
	add("lmin", s.Lmin, s.Lmin > 0)
	add("lmax", s.Lmax, s.Lmax > 0)
	add("spectrum", s.Spectrum, s.Spectrum != "")
	add("spectra", s.Spectra, len(s.Spectra) > 0)
	add("columns", s.Columns, len(s.Columns) > 0)
	add("window_lmax", s.WindowLmax, s.WindowLmax > 0)
	// A simulated spectrum has no sum, as its last digits depend on the processor.
	for _, name := range slices.Sorted(maps.Keys(s.Model)) {
		add(name, s.Model[name], s.Path == "")
	}
	add("SHA-256", s.Info().Sum, s.Path != "")
	return strings.Join(parts, ", ")
}
