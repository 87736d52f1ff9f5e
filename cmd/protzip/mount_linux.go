package main

import (
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"syscall"

	"github.com/protzip/protzip/cmd/protzip/internal/mount"
	"github.com/protzip/protzip/internal/archive"
)

// endingSignals are those by which a terminal, Slurm or a user ends a program.
var endingSignals = []os.Signal{syscall.SIGHUP, syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM}

// warningSignals are those that a Slurm job asks for, to hear that its time is running out.
var warningSignals = []os.Signal{syscall.SIGUSR1, syscall.SIGUSR2}

// serve mounts, runs the program or else waits, and unmounts. It returns the exit status.
func (m *mounting) serve(source, folder string, program []string) int {
	limits, err := archive.NewLimits(m.reader.Threads, m.reader.Memory, m.reader.TempDir)
	if err != nil {
		return m.fail("", err)
	}
	tuneHeap()
	limitHeap(m.reader)
	mounted, err := mount.New(mountSource(source), folder, mount.Options{
		Limits:   limits,
		AnyOrder: m.reader.AnyOrder,
		Note:     m.note,
		Fail:     func(name string, err error) { m.fail(printable(name), err) },
	})
	if err != nil {
		return m.failMount(err)
	}

	// From here on, no signal may end the process before it has unmounted. SIGPIPE is caught
	// and not ignored, since the program would inherit that.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	signals := make(chan os.Signal, len(endingSignals)+len(warningSignals))
	catch(signals, endingSignals)

	status := exitOK
	err = mounted.Attach()
	switch {
	case err != nil:
		status = m.failMount(err)
	case program != nil:
		catch(signals, warningSignals)
		status = m.supervise(program, mounted.Path(), signals)
	default:
		m.note(folder, "mounted, until Ctrl-C or fusermount3 -u")
		select {
		case <-signals:
		case <-mounted.Done():
		}
	}
	if err := mounted.Close(); err != nil {
		return max(status, m.failMount(err))
	}
	return status
}

func mountSource(argument string) mount.Source {
	if isRemote(argument) {
		return mount.Source{Name: safeName(argument), URL: argument}
	}
	return mount.Source{Name: argument}
}

// catch sends signals to a channel, but for those that are ignored, as under nohup.
func catch(to chan<- os.Signal, signals []os.Signal) {
	for _, s := range signals {
		if !signal.Ignored(s) {
			signal.Notify(to, s)
		}
	}
}

func (m *mounting) note(name, message string) {
	if !m.quiet {
		fmt.Fprintf(m.stderr, "protzip: %s: %s\n", printable(name), message)
	}
}

// failMount reports an error of package mount, which may name the source or the folder.
func (m *mounting) failMount(err error) int {
	if named, ok := err.(*fs.PathError); ok {
		return m.fail(printable(safeName(named.Path)), named.Err)
	}
	return m.fail("", err)
}
