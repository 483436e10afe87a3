package rundir

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"slices"

	"cogtui/configs/textfile"
)

// journal holds the values of a file that has one in JSON on each line. A damaged line is passed over.
type journal[T any] struct {
	tail
	values []T
	most   int      // if positive, older values may be dropped beyond so many
	admit  func(*T) // sees each new value, and cleans its text
}

func (j *journal[T]) read(budget int64) ([]T, error) {
	err := j.follow(budget, j)
	if j.most > 0 && len(j.values) > 2*j.most {
		j.values = slices.Clone(j.values[len(j.values)-j.most:])
	}
	return slices.Clip(j.values), err
}

func (j *journal[T]) reset() { j.values = nil }

func (j *journal[T]) take(line []byte) {
	var value T
	if json.Unmarshal(line, &value) == nil {
		j.admit(&value)
		j.values = append(j.values, value)
	}
}

// document holds the value of a JSON file that is replaced whole. It decodes only what has changed.
type document[T any] struct {
	path  string
	admit func(*T) // cleans a new value's text
	raw   []byte
	value *T
}

// read returns nil for a file that is missing or empty. Beside an error it returns the last good value.
func (d *document[T]) read() (*T, error) {
	raw, err := textfile.ReadBytes(d.path, textfile.MaxFileBytes)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && len(raw) == 0:
		d.raw, d.value = nil, nil
		return nil, nil
	case err != nil, bytes.Equal(raw, d.raw):
		return d.value, err
	}
	text, err := textfile.Decode(d.path, raw)
	if err != nil {
		return d.value, err
	}
	value := new(T)
	if err := json.Unmarshal([]byte(text), value); err != nil {
		return d.value, textfile.Errorf(d.path, 0, "the file is damaged: %w", err)
	}
	if d.admit != nil {
		d.admit(value)
	}
	d.raw, d.value = raw, value
	return value, nil
}
