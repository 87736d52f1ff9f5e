package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/protzip/protzip/cmd/protzip/internal/atomicfile"
)

// outputs opens the outputs of one run. It knows files by identity and not by name,
// so that no link or spelling, with or without -f, makes the run write over one of
// its inputs or over an output whose source it may have removed.
type outputs struct {
	stdout, stderr io.Writer
	read, written  fileSet
}

func newOutputs(stdin io.Reader, stdout, stderr io.Writer, inputs []string) *outputs {
	o := &outputs{stdout: stdout, stderr: stderr}
	for _, path := range inputs {
		if path == stdio {
			o.read.add(regularFile(stdin))
		} else if stat, err := os.Stat(path); err == nil && stat.Mode()&fs.ModeCharDevice == 0 {
			o.read.add(stat)
		}
	}
	return o
}

// An output is a standard stream, a device or FIFO, or a file in the making.
type output struct {
	name    string // for messages
	writer  io.Writer
	device  *os.File
	pending *atomicfile.File
	owner   *outputs
	turn    *turn
}

// Write makes what cannot be held back in a pending file wait for its turn.
func (out *output) Write(p []byte) (int, error) {
	if out.pending == nil {
		out.turn.await()
	}
	return out.writer.Write(p)
}

func (o *outputs) create(path string, options atomicfile.Options) (*output, error) {
	if path == stdio {
		out := &output{name: "standard output", writer: o.stdout}
		return out, o.protect(out.name, regularFile(o.stdout))
	}
	if isURLOutput(path) {
		return nil, fmt.Errorf("%s: %w", safeName(path), errURLOutput)
	}
	switch _, err := os.Lstat(path); {
	case err == nil:
		if out, err := o.overExisting(path, options.Replace); out != nil || err != nil {
			return out, err
		}
	case !errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("create %s: %w", path, errors.Unwrap(err))
	}
	file, err := atomicfile.Create(path, options)
	if err != nil {
		return nil, err
	}
	return &output{name: path, writer: file, pending: file, owner: o}, nil
}

// overExisting deals with a name that is taken. It returns an output that is written
// in place, or an error, or neither if a new file may take the name.
func (o *outputs) overExisting(path string, force bool) (*output, error) {
	if stat, err := os.Stat(path); err == nil {
		if err := o.protect(path, stat); err != nil {
			return nil, err
		}
		for _, stream := range []io.Writer{o.stdout, o.stderr} {
			// A name such as /dev/stdout is a link that must not be replaced.
			if isLink(path) && os.SameFile(stat, regularFile(stream)) {
				return &output{name: path, writer: stream}, nil
			}
		}
		if !stat.Mode().IsRegular() {
			return openDevice(path, stat, force)
		}
	}
	if !force {
		return nil, errExists(path)
	}
	return nil, nil
}

func (o *outputs) protect(name string, stat fs.FileInfo) error {
	switch {
	case o.written.has(stat):
		return fmt.Errorf("%s was just written from another input, and will not be overwritten", name)
	case o.read.has(stat):
		return fmt.Errorf("%s is also an input, and will not be overwritten", name)
	}
	return nil
}

func isLink(path string) bool {
	stat, err := os.Lstat(path)
	return err == nil && stat.Mode()&fs.ModeSymlink != 0
}

// openDevice opens what a rename would destroy: /dev/null, a FIFO, or a disk.
func openDevice(path string, stat fs.FileInfo, force bool) (*output, error) {
	if stat.IsDir() {
		return nil, fmt.Errorf("%s %w", path, errDirectory)
	}
	if disk := stat.Mode().Type() == fs.ModeDevice; disk && !force {
		return nil, errExists(path)
	}
	device, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return nil, err
	}
	return &output{name: path, writer: device, device: device}, nil
}

func errExists(path string) error {
	return fmt.Errorf("%s already exists; -f overwrites it", path)
}

// commit ends the output, in its turn.
func (out *output) commit() error {
	if out.pending != nil {
		if err := out.pending.Seal(); err != nil {
			return err
		}
	}
	out.turn.coded()
	out.turn.await()
	if out.device != nil {
		return out.device.Close()
	}
	if out.pending == nil {
		return nil
	}
	// An earlier file of the run may have taken the name since this one was created.
	if stat, err := os.Stat(out.name); err == nil {
		if err := out.owner.protect(out.name, stat); err != nil {
			return err
		}
	}
	if err := out.pending.Commit(); err != nil {
		if errors.Is(err, fs.ErrExist) {
			return errExists(out.name)
		}
		return err
	}
	stat, err := os.Stat(out.name)
	out.owner.written.add(stat)
	return err
}

// discard drops an output that was not committed.
func (out *output) discard() {
	if out.device != nil {
		out.device.Close()
	}
	if out.pending != nil {
		out.pending.Discard()
	}
}
