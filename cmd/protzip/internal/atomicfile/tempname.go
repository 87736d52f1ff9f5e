package atomicfile

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"
)

// A tempName is a hidden name that a signal removes before it ends the process.
type tempName struct {
	path     string
	signals  chan os.Signal
	watching sync.WaitGroup
}

// takeTempName calls create with a fresh name in the file's folder. Signals are
// caught from before the name exists, and acted on after.
func (f *File) takeTempName(create func(path string) error) error {
	t := &tempName{
		path:    fmt.Sprintf("%s.protzip-%016x.tmp", f.folder(), rand.Uint64()),
		signals: make(chan os.Signal, 1),
	}
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(t.signals, s)
		}
	}
	err := create(t.path)
	t.watching.Go(func() {
		if s, caught := <-t.signals; caught {
			f.file.Close() // Windows does not remove an open file
			os.Remove(t.path)
			die(s)
		}
	})
	if err != nil {
		t.release()
		return err
	}
	f.temp = t
	return nil
}

// release removes the name if it is still there. It does not return if a signal came.
func (t *tempName) release() {
	os.Remove(t.path)
	signal.Stop(t.signals)
	close(t.signals)
	t.watching.Wait()
}

// die ends the process by the signal itself where the system can, which is what
// makes a shell leave its loop.
func die(s os.Signal) {
	signal.Reset(s)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(s) == nil {
		time.Sleep(time.Second) // another thread may be the one to receive it
	}
	os.Exit(1)
}
