// Package fetch downloads the public data from pinned sources, and checks their SHA-256 sums.
package fetch

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/google/renameio/v2"
	"golang.org/x/sync/errgroup"
)

const (
	parallel = 4
	attempts = 3
	// stallTime ends a download that has brought no bytes for so long, however slow the line.
	stallTime = time.Minute
)

// Present says whether dir holds the file, unchanged. The error is nil if the file is there at all.
func (f File) Present(dir string) (bool, error) {
	file, err := os.Open(filepath.Join(dir, filepath.FromSlash(f.Path)))
	if err != nil {
		return false, err
	}
	defer func() { _ = file.Close() }()
	hash := sha256.New()
	if _, err := io.Copy(hash, io.LimitReader(file, f.Size+1)); err != nil {
		return false, err
	}
	return hex.EncodeToString(hash.Sum(nil)) == f.Sum, nil
}

// Download puts files under dir. Each appears whole and checked, or not at all; a file of the same
// name is kept beside it with ".old" added. A mirror, if named, is laid out like the data folder.
// Progress hears the bytes done so far, from one goroutine at a time.
func Download(ctx context.Context, files []File, dir, mirror string, progress func(done int64)) error {
	var mu sync.Mutex
	var done int64
	count := func(n int64) {
		mu.Lock()
		defer mu.Unlock()
		done += n
		progress(done)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallel)
	for _, f := range files {
		group.Go(func() error {
			address := f.source()
			if mirror != "" {
				var err error
				if address, err = url.JoinPath(mirror, f.Path); err != nil {
					return err
				}
			}
			content, err := f.getPatiently(ctx, address, count)
			if err != nil {
				return fmt.Errorf("cannot fetch %s: %w", f.Path, err)
			}
			return save(filepath.Join(dir, filepath.FromSlash(f.Path)), content)
		})
	}
	return group.Wait()
}

// lastingError is a failure that another try would only repeat.
type lastingError struct{ error }

func (f File) getPatiently(ctx context.Context, address string, count func(int64)) ([]byte, error) {
	for try := 1; ; try++ {
		content, err := f.get(ctx, address, count)
		if err == nil || try == attempts || errors.As(err, new(lastingError)) {
			return content, err
		}
		count(-int64(len(content)))
		select {
		case <-time.After(time.Duration(try) * 300 * time.Millisecond):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// get returns what it has counted, even with an error.
func (f File) get(ctx context.Context, address string, count func(int64)) ([]byte, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stalled := time.AfterFunc(stallTime, func() { cancel(fmt.Errorf("nothing came for %v", stallTime)) })
	defer stalled.Stop()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, lastingError{err}
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	if status := response.StatusCode; status != http.StatusOK {
		err := fmt.Errorf("%s answered %d %s", request.URL.Redacted(), status, http.StatusText(status))
		if status < 500 && status != http.StatusTooManyRequests {
			err = lastingError{err}
		}
		return nil, err
	}
	// One byte more than the file's size is enough to tell that it is another file.
	content := make([]byte, 0, f.Size+1)
	for err == nil && len(content) < cap(content) {
		var n int
		n, err = response.Body.Read(content[len(content):cap(content)])
		content = content[:len(content)+n]
		count(int64(n))
		stalled.Reset(stallTime)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return content, fmt.Errorf("reading %s: %w", request.URL.Redacted(), err)
	}
	if sum := fmt.Sprintf("%x", sha256.Sum256(content)); sum != f.Sum {
		return content, lastingError{fmt.Errorf("%s sent another file: its SHA-256 is not %s, so it was not saved", request.URL.Redacted(), f.Sum)}
	}
	return content, nil
}

func save(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	if _, err := os.Lstat(path); err == nil {
		old := path + ".old"
		for _, err := os.Lstat(old); err == nil; _, err = os.Lstat(old) {
			old += ".old"
		}
		if err := os.Rename(path, old); err != nil {
			return err
		}
	}
	return renameio.WriteFile(path, content, 0o644, renameio.WithTempDir(filepath.Dir(path)))
}
