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

// temporary holds the files that have a hidden name, which a signal removes before
// it ends the process.
var temporary = struct {
	sync.Mutex
	files map[*File]struct{}
}{files: map[*File]struct{}{}}

// watchSignals starts the goroutine that removes them. It lasts as long as the process.
var watchSignals = sync.OnceFunc(func() {
	signals := make(chan os.Signal, 1)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
	go func() {
		s := <-signals
		temporary.Lock() // for good, so that no name is made after these are gone
		for f := range temporary.files {
			f.file.Close() // Windows does not remove an open file
			os.Remove(f.temp)
		}
		die(s)
	}()
})

// takeTempName calls create with a fresh name in the work folder. Signals are
// caught from before the name exists, and acted on after.
func (f *File) takeTempName(create func(path string) error) error {
	watchSignals()
	path := fmt.Sprintf("%s.protzip-%016x.tmp", f.workFolder(), rand.Uint64())
	temporary.Lock()
	defer temporary.Unlock()
	if err := create(path); err != nil {
		return err
	}
	f.temp, temporary.files[f] = path, struct{}{}
	return nil
}

// dropTempName removes the name if it is still there. It does not return once a
// signal is being acted on.
func (f *File) dropTempName() {
	os.Remove(f.temp)
	temporary.Lock()
	defer temporary.Unlock()
	delete(temporary.files, f)
	f.temp = ""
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
