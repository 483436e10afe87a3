package ranks

import (
	"encoding/json"
	"errors"
	"io"
	"net"
	"time"

	"cogtui/backend/worker"
)

const (
	// patience is how long the ranks wait for each other. A launcher starts them within seconds.
	patience = 30 * time.Second
	// handshake bounds a connection's opening words.
	handshake = 10 * time.Second
	// longestHello keeps a stranger on the port from filling the memory.
	longestHello = 64 << 10
)

// invitation says where rank 0 listens. Each side proves itself with one of the two secrets.
type invitation struct {
	Host            string
	Addresses       []string
	Knock, Response string
}

// hello opens a connection to rank 0: a rank's own, or else one of a worker's two.
type hello struct {
	Knock string
	Rank  int
	CPUs  cpus

	Order  int
	Output bool
}

// order asks a rank to start a worker.
type order struct {
	ID      int
	Options worker.Options
}

func send(conn net.Conn, message any) error { return json.NewEncoder(conn).Encode(message) }

// receive reads one line, and not a byte beyond it.
func receive(conn net.Conn, message any) error {
	_ = conn.SetReadDeadline(time.Now().Add(handshake)) // the read says if the connection is closed
	defer conn.SetReadDeadline(time.Time{})             //nolint:errcheck // as above
	var line []byte
	for next := make([]byte, 1); len(line) < longestHello; line = append(line, next[0]) {
		if _, err := io.ReadFull(conn, next); err != nil {
			return err
		}
		if next[0] == '\n' {
			return json.Unmarshal(line, message)
		}
	}
	return errors.New("the line is too long")
}
