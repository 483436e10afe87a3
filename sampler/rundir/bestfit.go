package rundir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"

	"github.com/google/renameio/v2"

	"cogtui/configs/textfile"
	"cogtui/sampler/internal/paramfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/disk"
	"cogtui/sampler/rundir/internal/tail"
)

// bestFitFiles names the record.BestFit of each kind, and its copy where GetDist looks for it.
var bestFitFiles = map[string]struct{ own, getDist string }{
	record.MaxPosterior:  {"bestfit.json", chainRoot + ".minimum"},
	record.MaxLikelihood: {"bestfit-likelihood.json", chainRoot + ".bestfit"},
}

// SaveBestFit replaces a run's best fit of the same kind, and returns its file. No sampler touches
// these files, so it needs no lock.
func SaveBestFit(dir string, m record.Manifest, fit *record.BestFit) (string, error) {
	own, err := json.Marshal(fit)
	if err != nil {
		return "", err
	}
	values := make([]float64, len(m.Columns))
	for j, c := range m.Columns {
		values[j] = math.NaN()
		for _, v := range []*float64{fit.Params[c.Name], fit.Derived[c.Name]} {
			if v != nil {
				values[j] = *v
			}
		}
	}
	least, files := -fit.LogPost, bestFitFiles[fit.Maximised]
	if fit.Maximised == record.MaxLikelihood {
		least = fit.Chi2 / 2
	}
	for name, text := range map[string]string{files.own: string(own) + "\n", files.getDist: paramfile.Minimum(m, values, least)} {
		path := filepath.Join(dir, name)
		if err := renameio.WriteFile(path, []byte(text), disk.FileMode, renameio.WithTempDir(dir)); err != nil {
			if cause, ok := errors.AsType[*fs.PathError](err); ok {
				err = cause.Err
			}
			return "", fmt.Errorf("cannot write %s: %w", path, err)
		}
	}
	return filepath.Join(dir, files.own), nil
}

// ReadBestFit returns a run's best fit of one kind, or nil if none has been saved.
func ReadBestFit(dir, maximised string) (*record.BestFit, error) {
	file := tail.Document[record.BestFit]{Path: filepath.Join(dir, bestFitFiles[maximised].own)}
	fit, err := file.Read()
	if fit != nil && (fit.Maximised != maximised || len(fit.Params) == 0) {
		return nil, textfile.Errorf(file.Path, 0, "the file holds no maximum of the %s", maximised)
	}
	return fit, err
}
