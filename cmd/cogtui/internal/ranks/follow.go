package ranks

import (
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"

	"cogtui/backend/worker"
)

// Follow runs workers for rank 0 until that ends. It returns false if rank 0 has not been given the
// same command, and this process is therefore a run of its own.
//
// Once it has joined, it outlasts ctx: a signal reaches all ranks at once, and rank 0 must not take
// the loss of this one for a fault.
func (p Place) Follow(ctx context.Context, stderr io.Writer) (followed bool, _ error) {
	path, err := p.invitationPath()
	if err != nil {
		return true, err
	}
	var unreached error
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); {
		_, _ = os.ReadDir(filepath.Dir(path)) // NFS otherwise remembers for a minute that a file is missing
		var in invitation
		if text, err := os.ReadFile(path); err == nil && json.Unmarshal(text, &in) == nil {
			var conn net.Conn
			if conn, unreached = in.find(ctx, hello{Rank: p.Rank, CPUs: ownCPUs()}); unreached == nil {
				in.serve(conn)
				return true, nil
			}
		}
		select {
		case <-ctx.Done():
			return true, ctx.Err()
		case <-time.After(50 * time.Millisecond):
		}
	}
	switch {
	case unreached != nil:
		fmt.Fprintf(stderr, "warning: rank %d cannot reach rank 0, and so takes no part: %v\n", p.Rank, unreached)
	case p.certain:
		fmt.Fprintf(stderr, "warning: rank %d takes no part, since it does not see %s; set XDG_CACHE_HOME to a folder that all nodes share\n", p.Rank, path)
	default:
		fmt.Fprintf(stderr, "warning: rank %d of %d makes a run of its own, since rank 0 has another command or another cache folder\n", p.Rank, p.Size)
		return false, nil
	}
	return true, nil
}

// find connects to the first address at which rank 0 answers, and keeps only that one.
func (in *invitation) find(ctx context.Context, h hello) (conn net.Conn, err error) {
	addresses := in.Addresses
	if host, _ := os.Hostname(); host != in.Host && len(addresses) > 1 {
		addresses = addresses[1:] // the first is loopback
	}
	err = errors.New("its invitation has no address")
	for _, address := range addresses {
		if conn, err = in.dial(ctx, address, h); err == nil {
			in.Addresses = []string{address}
			break
		}
	}
	return conn, err
}

func (in *invitation) dial(ctx context.Context, address string, h hello) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: handshake}).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	h.Knock = in.Knock
	var response string
	if send(conn, h) != nil || receive(conn, &response) != nil || !same(response, in.Response) {
		_ = conn.Close()
		return nil, fmt.Errorf("%s does not answer as rank 0", address)
	}
	return conn, nil
}

func same(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }

func (in *invitation) serve(conn net.Conn) {
	defer conn.Close()
	var workers sync.WaitGroup
	defer workers.Wait()
	for orders := json.NewDecoder(conn); ; {
		var o order
		if orders.Decode(&o) != nil {
			return
		}
		// Rank 0 reports an order that brings no connections.
		workers.Go(func() {
			pipe, err := in.dial(context.Background(), in.Addresses[0], hello{Order: o.ID})
			if err != nil {
				return
			}
			defer pipe.Close()
			if output, err := in.dial(context.Background(), in.Addresses[0], hello{Order: o.ID, Output: true}); err == nil {
				worker.Host(o.Options, pipe, output)
			}
		})
	}
}
