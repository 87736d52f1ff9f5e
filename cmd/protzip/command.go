package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"runtime"
	"strings"
	"syscall"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/cmd/protzip/internal/limits"
	"github.com/protzip/protzip/internal/spill"
	"github.com/protzip/protzip/internal/unpack"
	"github.com/protzip/protzip/internal/unwrap"
	"github.com/spf13/pflag"
)

// A command is the flags and the messages of protzip or of one subcommand. Each
// one declares its flags, calls parse, and returns what misuse or fail returns.
// Results go to stdout and everything else to stderr.
type command struct {
	*pflag.FlagSet
	help           string
	stdout, stderr io.Writer
	memory         *int64        // the value of --memory, if the command has that flag
	imposed        *limits.Limit // the system's limit, if it has taken the place of the default
}

// newCommand starts a command with a name such as "protzip get". The help text
// opens with "Usage: " lines, and goes on with paragraphs and indented examples;
// the flags are listed after it. The man page and the shell completions are made
// from that output, so a flag's usage names its value in back quotes (`FILE` for
// a path), and lists a fixed choice of values as `a|b|c`.
func newCommand(name, help string, stdout, stderr io.Writer) *command {
	flags := pflag.NewFlagSet(name, pflag.ContinueOnError)
	flags.SortFlags = false
	flags.SetOutput(io.Discard)
	return &command{FlagSet: flags, help: help, stdout: stdout, stderr: stderr}
}

// parse reads the arguments. If ok is false it has printed the help or a usage
// error, and the command ends with status.
func (c *command) parse(args []string) (status int, ok bool) {
	help := c.BoolP("help", "h", false, "show this help")
	if err := c.Parse(args); err != nil {
		return c.misuse("%v", err), false
	}
	if *help {
		const columns = 100
		fmt.Fprintf(c.stdout, "%s\n\nOptions:\n%s", strings.TrimSpace(c.help), c.FlagUsagesWrapped(columns))
		return exitOK, false
	}
	if !c.Changed("version") {
		c.settleMemory()
	}
	return exitOK, true
}

// misuse reports a wrong command line and returns exitUsage.
func (c *command) misuse(format string, args ...any) int {
	fmt.Fprintf(c.stderr, "protzip: %s\nTry '%s --help'.\n", unprefixed(fmt.Sprintf(format, args...)), c.Name())
	return exitUsage
}

// fail reports what went wrong with the named file and returns exitFailure. The
// name may be empty if the error gives it.
func (c *command) fail(name string, err error) int {
	if readerLeft(err) {
		return exitFailure
	}
	if e, ok := err.(*fs.PathError); ok && e.Path == name {
		err = e.Err
	}
	message := unprefixed(err.Error())
	switch {
	case errors.Is(err, protzip.ErrMemory), errors.Is(err, unwrap.ErrWindow), errors.Is(err, unpack.ErrPaths):
		message += "; " + c.memoryAdvice()
	case isShortOfSpace(err):
		message += "; --temp-dir names another folder"
	case lacksEndMarker(err) && c.Lookup("unwrap") != nil:
		message += "; -f takes what is there"
	}
	if name != "" {
		message = name + ": " + message
	}
	fmt.Fprintln(c.stderr, "protzip:", message)
	return exitFailure
}

func isShortOfSpace(err error) bool {
	_, short := errors.AsType[*spill.SpaceError](err)
	return short
}

// unprefixed drops the package name with which the library's errors begin.
func unprefixed(message string) string { return strings.TrimPrefix(message, "protzip: ") }

// readerLeft reports whether err comes from a pipe such as "| head" on Windows.
// Elsewhere SIGPIPE has already ended the process, without a word.
func readerLeft(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232)
	return runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}
