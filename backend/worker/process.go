package worker

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"time"
)

const (
	// maxLine is the size limit of a reply: far above four spectra to ℓ = 100,000.
	maxLine = 16 << 20
	// maxChatter is how much else a worker may print in one call before it is taken to be raving.
	maxChatter = 64 << 20
	// grace is how long a process gets to leave by itself.
	grace = 2 * time.Second
	// memoryInterval is how often the memory limit is checked.
	memoryInterval = 250 * time.Millisecond
)

// guardScript leads the worker's process group, and ends the group when its input closes. The
// kernel closes that pipe however cogtui dies, so not even kill -9 strands a worker. TERM comes
// first because srun needs it to cancel its step.
const guardScript = `trap '' TERM HUP INT; read _; kill -s TERM 0; sleep 2; kill -s KILL 0`

// errGone is the fault of a process that has closed its pipes; process.cause then says more.
var errGone = errors.New("is gone")

// process is one life of a worker.
type process struct {
	launched bool // through a launcher

	guard    *exec.Cmd // nil for a remote one, whose host has it
	lifeline io.Closer // closing it ends the worker: the guard's input, or a connection to the host
	in, out  stream
	lines    *bufio.Scanner

	done      chan struct{} // closed once the worker has been waited for
	cause     error         // why it ended; read it only after done
	succeeded bool          // the same
	watchers  sync.WaitGroup
}

// stream is a pipe or a connection.
type stream interface {
	io.ReadWriteCloser
	SetReadDeadline(time.Time) error
	SetWriteDeadline(time.Time) error
}

func spawn(o Options, log io.Writer) (_ *process, err error) {
	cmd, err := command(o)
	if err != nil {
		return nil, err
	}
	p := &process{launched: len(o.Launcher) > 0, done: make(chan struct{})}
	p.guard = exec.Command("/bin/sh", "-c", guardScript, "cogtui-guard")
	p.guard.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if p.lifeline, err = p.guard.StdinPipe(); err != nil {
		return nil, err
	}
	if err := p.guard.Start(); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			p.release()
		}
	}()

	// Pipes of our own, since exec's are closed by Wait, perhaps with a reply still in them.
	var stdin, stdout *os.File
	if stdin, p.in, err = os.Pipe(); err != nil {
		return nil, err
	}
	defer stdin.Close() //nolint:errcheck // the child has its own copy
	if p.out, stdout, err = os.Pipe(); err != nil {
		return nil, err
	}
	defer stdout.Close() //nolint:errcheck // as above
	cmd.Stdin, cmd.Stdout, cmd.Stderr = stdin, stdout, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: p.guard.Process.Pid}
	cmd.WaitDelay = grace / 4 // the worker's own children may hold its error output open
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p.scan()

	outgrown := make(chan error, 1)
	if o.MemoryLimit > 0 && !p.launched {
		p.watchers.Go(func() { p.watchMemory(cmd.Process.Pid, o.MemoryLimit, outgrown) })
	}
	p.watchers.Go(func() {
		p.succeeded = cmd.Wait() == nil
		select {
		case cause := <-outgrown:
			p.end(cause)
		default:
			p.end(fmt.Errorf("ended (%v)", cmd.ProcessState))
		}
	})
	return p, nil
}

func (p *process) scan() {
	p.lines = bufio.NewScanner(p.out)
	p.lines.Buffer(make([]byte, 64<<10), maxLine)
}

func (p *process) end(cause error) {
	p.cause = cause
	close(p.done)
	p.setDeadline(time.Now().Add(grace / 4)) // its children may hold the pipes open too
}

func (p *process) watchMemory(pid int, limit int64, outgrown chan<- error) {
	tick := time.NewTicker(memoryInterval)
	defer tick.Stop()
	for {
		select {
		case <-p.done:
			return
		case <-tick.C:
		}
		if used := residentBytes(pid); used > limit {
			outgrown <- fmt.Errorf("outgrew its memory limit (%d MiB of %d)", used>>20, limit>>20)
			p.signal(syscall.SIGKILL)
			return
		}
	}
}

// exchange writes the request, if there is one, and reads lines until decode takes one for an
// answer. After a fault the process is of no more use.
func (p *process) exchange(ctx context.Context, timeout time.Duration, log *log, request []byte, decode func([]byte) (string, error)) (failure string, fault error) {
	var deadline time.Time
	if timeout > 0 {
		deadline = time.Now().Add(timeout)
	}
	p.setDeadline(deadline)
	if p.ended() {
		p.setDeadline(time.Now().Add(grace / 4))
	}
	interrupted := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		p.setDeadline(time.Now())
		close(interrupted)
	})
	defer func() {
		if !stop() {
			<-interrupted // or it might cut short the next call
		}
	}()

	if request != nil {
		if _, err := p.in.Write(request); err != nil {
			return "", p.explain(err, timeout)
		}
	}
	for chatter := 0; p.lines.Scan(); {
		line := p.lines.Bytes()
		failure, fault = decode(line)
		if fault == nil {
			return failure, nil
		}
		log.line(line)
		if p.lines.Err() != nil {
			break // the line was cut short, which is not the thing to report
		}
		if !errors.Is(fault, errChatter) {
			return "", fault
		}
		if chatter += len(line) + 64; chatter > maxChatter {
			return "", errors.New("printed without end instead of answering")
		}
	}
	return "", p.explain(p.lines.Err(), timeout)
}

// explain turns an error on a pipe, or nil for its end, into a fault.
func (p *process) explain(err error, timeout time.Duration) error {
	switch {
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("sent a line of more than %d MiB", maxLine>>20)
	case errors.Is(err, os.ErrDeadlineExceeded) && !p.ended():
		return fmt.Errorf("gave no answer within %v", timeout)
	}
	return errGone
}

func (p *process) setDeadline(t time.Time) {
	// These fail only on a closed pipe, where nothing is waiting.
	_ = p.in.SetWriteDeadline(t)
	_ = p.out.SetReadDeadline(t)
}

func (p *process) ended() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

func (p *process) await(limit time.Duration) {
	select {
	case <-p.done:
	case <-time.After(limit):
	}
}

// signal reaches the whole group. Its number cannot be reused until release waits for the guard.
func (p *process) signal(s syscall.Signal) {
	_ = syscall.Kill(-p.guard.Process.Pid, s) // fails only if all have ended
}

// dismiss closes the worker's input, which asks it to end, and kills it if it does not.
func (p *process) dismiss() {
	_ = p.in.Close()
	p.await(grace)
	p.kill()
}

func (p *process) kill() {
	if p.launched && !p.ended() {
		_ = p.in.Close()
		p.signal(syscall.SIGTERM)
		p.await(grace)
	}
	p.release()
}

func (p *process) release() {
	if p.guard != nil {
		p.signal(syscall.SIGKILL)
		p.watchers.Wait()
		_ = p.guard.Wait() // it was killed
	}
	for _, pipe := range []io.Closer{p.in, p.out, p.lifeline} {
		if pipe != nil {
			_ = pipe.Close()
		}
	}
	p.watchers.Wait()
}
