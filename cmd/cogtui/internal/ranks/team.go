package ranks

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/google/renameio/v2"

	"cogtui/backend/worker"
	"cogtui/configs"
)

// Team is rank 0 and the ranks that have joined it. Its zero value is a process that is alone, and
// nil is one that does not mind how many CPUs it has.
type Team struct {
	others   []member // in order of rank
	listener net.Listener

	mu        sync.Mutex
	lastOrder int
	awaited   map[hello]chan *net.TCPConn // by Order and Output
}

type member struct {
	rank int
	cpus cpus
	conn net.Conn
}

// Lead invites the other ranks and waits for them. It goes on without any that do not come.
func (p Place) Lead(ctx context.Context, stderr io.Writer) (_ *Team, err error) {
	t := &Team{awaited: map[hello]chan *net.TCPConn{}}
	address := ":0"
	if p.oneNode {
		address = "127.0.0.1:0"
	}
	if t.listener, err = net.Listen("tcp", address); err != nil {
		return nil, fmt.Errorf("cannot listen for the other ranks: %w", err)
	}
	in := p.invite(t.listener.Addr().(*net.TCPAddr).Port)
	path, err := p.post(in)
	if err != nil {
		t.Close()
		return nil, fmt.Errorf("cannot invite the other ranks: %w; set XDG_CACHE_HOME to a folder that all nodes share", err)
	}
	defer os.Remove(path) //nolint:errcheck // the next launch would replace it

	gathering, end := context.WithTimeout(ctx, patience)
	defer end()
	arrivals := make(chan member)
	go t.admit(gathering, in, arrivals)
	for len(t.others) < p.Size-1 && gathering.Err() == nil {
		select {
		case m := <-arrivals:
			t.others = append(t.others, m)
		case <-gathering.Done():
		}
	}
	if ctx.Err() != nil {
		t.Close()
		return nil, ctx.Err()
	}
	if t.size() < p.Size {
		fmt.Fprintf(stderr, "warning: only %d of the %d ranks take part in this run\n", t.size(), p.Size)
	}
	slices.SortFunc(t.others, func(a, b member) int { return cmp.Compare(a.rank, b.rank) })
	return t, nil
}

// invite lists loopback, the host's name, and then its addresses in case the name leads nowhere.
func (p Place) invite(port int) invitation {
	in := invitation{Knock: rand.Text(), Response: rand.Text()}
	in.Host, _ = os.Hostname()
	hosts := []string{"127.0.0.1"}
	if !p.oneNode {
		hosts = append(hosts, in.Host)
		interfaces, _ := net.InterfaceAddrs()
		for _, address := range interfaces {
			if ip, ok := address.(*net.IPNet); ok && ip.IP.IsGlobalUnicast() {
				hosts = append(hosts, ip.IP.String())
			}
		}
	}
	for _, host := range hosts {
		in.Addresses = append(in.Addresses, net.JoinHostPort(host, strconv.Itoa(port)))
	}
	return in
}

func (p Place) post(in invitation) (string, error) {
	path, err := p.invitationPath()
	if err != nil {
		return "", err
	}
	text, err := json.Marshal(in)
	if err := errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o755)); err != nil {
		return "", err
	}
	return path, renameio.WriteFile(path, text, 0o600, renameio.WithStaticPermissions(0o600))
}

// admit takes connections until the listener closes. A rank that comes late is sent away.
func (t *Team) admit(gathering context.Context, in invitation, arrivals chan<- member) {
	for {
		conn, err := t.listener.Accept()
		if err != nil {
			return
		}
		go func() {
			var h hello
			switch {
			case receive(conn, &h) != nil || !same(h.Knock, in.Knock) || send(conn, in.Response) != nil:
			case h.Order != 0:
				if t.deliver(hello{Order: h.Order, Output: h.Output}, conn.(*net.TCPConn)) {
					return
				}
			default:
				select {
				case arrivals <- member{h.Rank, h.CPUs, conn}:
					return
				case <-gathering.Done():
				}
			}
			_ = conn.Close()
		}()
	}
}

func (t *Team) deliver(key hello, conn *net.TCPConn) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	slot, wanted := t.awaited[key]
	if delete(t.awaited, key); wanted {
		slot <- conn
	}
	return wanted
}

// Close lets the other ranks go.
func (t *Team) Close() {
	if t.listener != nil {
		_ = t.listener.Close()
	}
	for _, m := range t.others {
		_ = m.conn.Close()
	}
}

func (t *Team) size() int {
	if t == nil {
		return 1
	}
	return len(t.others) + 1
}

// Adapt gives a config that does not say otherwise a chain for each rank, and to each the threads
// of OMP_NUM_THREADS, as Cobaya has them.
func (t *Team) Adapt(c *configs.Config) {
	if t.size() == 1 {
		return
	}
	if !c.Given("chains") {
		c.Chains = t.size()
	}
	if threads, _ := strconv.Atoi(os.Getenv("OMP_NUM_THREADS")); threads > 0 && !c.Given("backend.threads") {
		c.Backend.Threads = threads
	}
}

// Note says who runs the workers, if that is not this process alone.
func (t *Team) Note() string {
	if t.size() == 1 {
		return ""
	}
	return fmt.Sprintf("The chains' workers are dealt to %d ranks.", t.size())
}

// Place deals the chains to the ranks in turn. That takes the place of a launcher.
func (t *Team) Place(o *worker.Options) {
	if t.size() == 1 {
		return
	}
	o.Launcher = nil
	if turn := (o.Chain - 1) % t.size(); turn > 0 {
		o.Remote = func(ctx context.Context, o worker.Options) (pipe, output *net.TCPConn, err error) {
			return t.start(ctx, t.others[turn-1], o)
		}
	}
}

func (t *Team) start(ctx context.Context, m member, o worker.Options) (pipe, output *net.TCPConn, err error) {
	pipes, outputs := make(chan *net.TCPConn, 1), make(chan *net.TCPConn, 1)
	t.mu.Lock()
	t.lastOrder++
	id := t.lastOrder
	t.awaited[hello{Order: id}], t.awaited[hello{Order: id, Output: true}] = pipes, outputs
	t.mu.Unlock()

	err = send(m.conn, order{id, o})
	for deadline := time.After(patience); err == nil && (pipe == nil || output == nil); {
		select {
		case pipe = <-pipes:
		case output = <-outputs:
		case <-ctx.Done():
			err = ctx.Err()
		case <-deadline:
			err = errors.New("no answer")
		}
	}
	if err == nil {
		return pipe, output, nil
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.awaited, hello{Order: id})
	delete(t.awaited, hello{Order: id, Output: true})
	close(pipes)
	close(outputs)
	for _, conn := range []*net.TCPConn{pipe, output, <-pipes, <-outputs} {
		if conn != nil {
			_ = conn.Close()
		}
	}
	return nil, nil, fmt.Errorf("rank %d: %w", m.rank, err)
}
