// Protzip compresses protein sequence files and alignments without loss, and
// fetches records from the archives. Run protzip --help, or see docs/command.md.
package main

import (
	"io"
	"os"

	"github.com/protzip/protzip/internal/heap"
)

// Exit statuses.
const (
	exitOK      = 0
	exitFailure = 1
	exitUsage   = 2
)

func main() {
	heap.Own()
	os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run returns the exit status. Only the first argument can name a subcommand, so a
// file called get is reached as ./get, or after -- or any other flag.
func run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	if len(args) > 0 {
		switch args[0] {
		case "get":
			return runGet(args[1:], stdin, stdout, stderr)
		case "list":
			return runList(args[1:], stdin, stdout, stderr)
		case "mount":
			return runMount(args[1:], stdin, stdout, stderr)
		case "eval":
			return runEval(args[1:], stdin, stdout, stderr)
		case "tune":
			return runTune(args[1:], stdin, stdout, stderr)
		}
	}
	return runFiles(args, stdin, stdout, stderr)
}
