package child

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"
)

// TestMain lets the test binary play the child.
func TestMain(m *testing.M) {
	switch os.Args[len(os.Args)-1] {
	case "hold":
		n, _ := strconv.Atoi(os.Args[1])
		held := bytes.Repeat([]byte{1}, n)
		time.Sleep(200 * time.Millisecond)
		runtime.KeepAlive(held)
	case "pipes":
		in, _ := os.Stdin.Stat()
		out, _ := os.Stdout.Stat()
		fmt.Print(in.Mode().Type() == os.ModeNamedPipe, out.Mode().Type() == os.ModeNamedPipe)
	case "complain":
		fmt.Fprint(os.Stderr, strings.Repeat("working\r", 1000), "out of luck\n\n")
		os.Exit(3)
	case "flood":
		for {
			os.Stdout.Write(make([]byte, 4096))
		}
	case "spawn":
		sleeper := exec.Command(os.Args[0], "sleep")
		sleeper.Stdout = os.Stdout
		sleeper.Run()
	case "sleep":
		fmt.Print(os.Getpid())
		time.Sleep(time.Minute)
	default:
		m.Run()
	}
}

func self(t *testing.T, args ...string) Command {
	return Command{Args: append([]string{os.Args[0]}, args...), TempDir: t.TempDir(), Timeout: time.Minute}
}

func TestMemoryIsTheChildsOwn(t *testing.T) {
	const parent, slack = 100 << 20, 60 << 20 // the race detector takes much of the slack
	ballast := bytes.Repeat([]byte{1}, parent)
	for _, held := range []int64{0, 2 * parent} {
		usage, err := self(t, fmt.Sprint(held), "hold").Run(t.Context())
		if err != nil || usage.Memory <= held || held == 0 && usage.Memory > slack {
			t.Errorf("holding %d bytes: %+v, %v", held, usage, err)
		}
	}
	runtime.KeepAlive(ballast)
}

func TestFilesGoThroughPipes(t *testing.T) {
	f, err := os.Open(os.Args[0])
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	var out strings.Builder
	c := self(t, "pipes")
	c.Stdin, c.Stdout = f, &out
	if _, err := c.Run(t.Context()); err != nil || out.String() != "true true" {
		t.Errorf("got %q, %v", &out, err)
	}
}

func TestFailureGivesTheLastLine(t *testing.T) {
	if _, err := self(t, "complain").Run(t.Context()); err == nil || err.Error() != "exit status 3: out of luck" {
		t.Errorf("got %v", err)
	}
}

func TestTimeout(t *testing.T) {
	c := self(t, "sleep")
	c.Timeout = 10 * time.Millisecond
	if _, err := c.Run(t.Context()); !errors.Is(err, ErrTimeout) {
		t.Errorf("got %v", err)
	}
}

// A refuser keeps the first thing written to it, and fails.
type refuser struct{ first string }

func (r *refuser) Write(p []byte) (int, error) {
	r.first = string(p)
	return 0, io.ErrShortWrite
}

func TestOutputErrorEndsTheRun(t *testing.T) {
	c := self(t, "flood")
	c.Stdout = &refuser{}
	if _, err := c.Run(t.Context()); err != io.ErrShortWrite {
		t.Errorf("got %v", err)
	}
}

func TestGrandchildrenEndToo(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("it looks for the process in /proc")
	}
	var pid refuser
	c := self(t, "spawn")
	c.Stdout = &pid
	if _, err := c.Run(t.Context()); err != io.ErrShortWrite {
		t.Fatalf("got %v", err)
	}
	for range 1000 {
		if command, _ := os.ReadFile("/proc/" + pid.first + "/cmdline"); len(command) == 0 {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Errorf("process %s is still running", pid.first)
}
