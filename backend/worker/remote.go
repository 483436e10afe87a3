package worker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
)

// Remote has another process call Host with the options, and returns this side of its two connections.
type Remote func(context.Context, Options) (pipe, output *net.TCPConn, err error)

// Host runs one life of a worker for a cogtui in another process. Requests and replies go through
// pipe, and all else that the worker prints through output. It closes both when the worker ends,
// and ends the worker when the far side closes output.
func Host(o Options, pipe, output net.Conn) {
	var copies sync.WaitGroup
	defer copies.Wait()
	defer output.Close()
	defer pipe.Close()
	p, err := spawn(o, output)
	if err != nil {
		fmt.Fprintln(output, err)
		return
	}
	// A copy ends when either side goes, which is all that there is to know of it.
	copies.Go(func() {
		_, _ = io.Copy(p.in, pipe)
		_ = p.in.Close()
	})
	dropped := make(chan struct{})
	copies.Go(func() {
		_, _ = io.Copy(io.Discard, output)
		close(dropped)
	})
	replied := make(chan struct{})
	copies.Go(func() {
		_, _ = io.Copy(pipe, p.out)
		close(replied)
	})
	select {
	case <-dropped:
	case <-replied:
		if p.await(grace); p.ended() && !p.succeeded {
			fmt.Fprintln(output, "the worker", p.cause)
		}
	}
	p.kill()
}

// reach is spawn for a worker that has a Remote.
func reach(ctx context.Context, o Options, log io.Writer) (*process, error) {
	pipe, output, err := o.Remote(ctx, o)
	if err != nil {
		return nil, err
	}
	p := &process{in: requestSide{pipe}, out: pipe, lifeline: output, done: make(chan struct{})}
	p.scan()
	p.watchers.Go(func() {
		_, _ = io.Copy(log, output) // to its end, however that comes
		p.end(errors.New("ended"))
	})
	return p, nil
}

// requestSide is a connection whose Close leaves the replies open.
type requestSide struct{ *net.TCPConn }

func (s requestSide) Close() error { return s.CloseWrite() }
