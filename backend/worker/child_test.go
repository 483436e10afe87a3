package worker

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"testing"
	"time"
)

// The test binary is also the worker, and the parent that gets killed.
func TestMain(m *testing.M) {
	// The race detector would otherwise hold each of them for a second as it exits.
	_ = os.Setenv("GORACE", "atexit_sleep_ms=0")
	if len(os.Args) > 1 {
		switch os.Args[1] {
		case "serve":
			serve()
			return
		case "parent":
			parent(os.Args[2:])
			return
		}
	}
	os.Exit(m.Run())
}

type question struct {
	X     float64 `json:"x"`
	Fault string  `json:"fault,omitempty"`
	Once  string  `json:"once,omitempty"` // if set, the fault strikes only until this file exists
}

type answer struct {
	Y *Float `json:"y"`
}

func (a *answer) Validate() error {
	if a.Y == nil {
		return errors.New(`it has no "y"`)
	}
	return nil
}

type hello struct {
	PID     int
	Dir     string
	Threads string
	Args    []string
}

// serve answers y = 2x, after committing the fault that it is asked for.
func serve() {
	dir, _ := os.Getwd()
	about, _ := json.Marshal(hello{os.Getpid(), dir, os.Getenv("OMP_NUM_THREADS"), os.Args[2:]})
	fmt.Printf("loading\n{\"protocol\": 1, %s\n", about[1:])
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		var q struct {
			ID int
			question
		}
		if err := json.Unmarshal(lines.Bytes(), &q); err != nil {
			panic(err)
		}
		if _, err := os.Stat(q.Once); err == nil {
			q.Fault = ""
		}
		_ = os.WriteFile(q.Once, nil, 0o600)
		if commit(q.Fault, q.ID) {
			fmt.Printf("{\"id\": %d, \"y\": %g}\n", q.ID, 2*q.X)
		}
		if q.Fault == "leave" {
			return
		}
	}
}

func commit(fault string, id int) (answer bool) {
	switch kind, text, _ := strings.Cut(fault, ":"); kind {
	case "print":
		fmt.Print(strings.ReplaceAll(text, "ID", fmt.Sprint(id)))
	case "reply":
		fmt.Println(strings.ReplaceAll(text, "ID", fmt.Sprint(id)))
		return false
	case "crash":
		fmt.Fprintln(os.Stderr, "\x1b[31mout of luck")
		os.Exit(3)
	case "orphan":
		child := exec.Command("sleep", "600")
		child.Stdout, child.Stderr = os.Stdout, os.Stderr
		_ = child.Start()
		os.Exit(3)
	case "hang":
		signal.Ignore(syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
		_ = os.WriteFile(text, fmt.Append(nil, os.Getpid()), 0o600)
		time.Sleep(time.Hour)
	case "long":
		fmt.Println(strings.Repeat("x", maxLine+1))
	case "flood":
		for {
			fmt.Println(strings.Repeat("x", 1<<16))
		}
	case "grow":
		hoard := []byte(strings.Repeat("x", 300<<20))
		time.Sleep(time.Hour)
		fmt.Println(string(hoard))
	}
	return true
}

// parent starts a worker, through any further arguments, and makes it hang.
func parent(args []string) {
	w, err := Start(context.Background(), Options{Command: self("serve"), Launcher: args[1:]}, nil)
	if err != nil {
		panic(err)
	}
	_, _ = w.Call(context.Background(), question{Fault: "hang:" + args[0]}, new(answer))
}

func self(args ...string) []string {
	path, err := os.Executable()
	if err != nil {
		panic(err)
	}
	return append([]string{path}, args...)
}
