package tail

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"slices"

	"cogtui/configs/textfile"
)

// Journal holds the values of a file that has one in JSON on each line. A damaged line is passed over.
type Journal[T any] struct {
	tail
	values []T
	most   int      // if positive, older values may be dropped beyond so many
	admit  func(*T) // sees each new value, and cleans its text
}

// NewJournal follows the file at path.
func NewJournal[T any](path string, most int, admit func(*T)) *Journal[T] {
	return &Journal[T]{tail: tail{Path: path}, most: most, admit: admit}
}

// Read reads on for about budget bytes, and returns all the values.
func (j *Journal[T]) Read(budget int64) ([]T, error) {
	err := j.follow(budget, j)
	if j.most > 0 && len(j.values) > 2*j.most {
		j.values = slices.Clone(j.values[len(j.values)-j.most:])
	}
	return slices.Clip(j.values), err
}

func (j *Journal[T]) reset() { j.values = nil }

func (j *Journal[T]) take(line []byte) {
	var value T
	if json.Unmarshal(line, &value) == nil {
		j.admit(&value)
		j.values = append(j.values, value)
	}
}

// Document holds the value of a JSON file that is replaced whole. It decodes only what has changed.
type Document[T any] struct {
	Path  string
	Admit func(*T) // cleans a new value's text
	raw   []byte
	value *T
}

// Read returns nil for a file that is missing or empty. Beside an error it returns the last good value.
func (d *Document[T]) Read() (*T, error) {
	raw, err := textfile.ReadBytes(d.Path, textfile.MaxFileBytes)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && len(raw) == 0:
		d.raw, d.value = nil, nil
		return nil, nil
	case err != nil, bytes.Equal(raw, d.raw):
		return d.value, err
	}
	text, err := textfile.Decode(d.Path, raw)
	if err != nil {
		return d.value, err
	}
	value := new(T)
	if err := json.Unmarshal([]byte(text), value); err != nil {
		return d.value, textfile.Errorf(d.Path, 0, "the file is damaged: %w", err)
	}
	if d.Admit != nil {
		d.Admit(value)
	}
	d.raw, d.value = raw, value
	return value, nil
}
