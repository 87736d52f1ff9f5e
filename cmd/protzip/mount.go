package main

import (
	"io"

	"github.com/protzip/protzip"
)

const mountHelp = `
Usage: protzip mount [OPTION]... SOURCE FOLDER [-- COMMAND...]

Show archives as plain, read-only files, for programs that must seek or rewind.

If SOURCE is the archive x.fa.ptz, or its URL, the text appears as FOLDER/x.fa. The files of a tar
appear in FOLDER itself. If SOURCE is a folder, its whole tree appears: x.fa.ptz as x.fa, y.tar.ptz
as the folder y, and other files as they are.

With a COMMAND, protzip mounts, runs it, unmounts, and exits with its status. Without one, it stays
until Ctrl-C or fusermount3 -u FOLDER. It needs Linux and the package fuse3, but not root.

Examples:
  protzip mount db.fa.ptz mnt -- jackhmmer query.fa mnt/db.fa
  protzip mount --any-order uniref90.fasta.ptz mnt -- hmmsearch profiles.hmm mnt/uniref90.fasta
  protzip mount databases mnt &
`

// A mounting is a run of protzip mount.
type mounting struct {
	*command
	stdin  io.Reader
	reader protzip.ReaderOptions
	quiet  bool
}

// launchFlag is how protzip mount calls itself to start a COMMAND. Its value is the working folder.
const launchFlag = "launch-in"

func runMount(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	m := &mounting{command: newCommand("protzip mount", mountHelp, stdout, stderr), stdin: stdin}
	m.BoolVar(&m.reader.AnyOrder, "any-order", false, "show the records of a --long archive as they are stored, with no temporary file")
	m.readerFlags(&m.reader)
	m.BoolVarP(&m.quiet, "quiet", "q", false, "print errors only")
	launchIn := m.String(launchFlag, "", "")
	m.Lookup(launchFlag).Hidden = true
	if status, ok := m.parse(args); !ok {
		return status
	}

	operands := m.Args()
	var program []string
	if dash := m.ArgsLenAtDash(); dash >= 0 {
		operands, program = operands[:dash], operands[dash:]
		if len(program) == 0 {
			return m.misuse("-- needs a command after it")
		}
	}
	if *launchIn != "" && program != nil {
		return m.launch(*launchIn, program)
	}
	if len(operands) != 2 {
		return m.misuse("mount takes a source and a folder, and then -- before any command")
	}
	source, folder := operands[0], operands[1]
	switch {
	case source == "" || folder == "":
		return m.misuse("the source and the folder need names")
	case source == stdio:
		return m.misuse("mount seeks, so it cannot read standard input")
	}
	return m.serve(source, folder, program)
}
