package main

import (
	"bufio"
	"io"
	"strconv"

	"github.com/protzip/protzip"
)

const listHelp = `
Usage: protzip list [OPTION]... ARCHIVE

List the records or families in an archive, without decoding residues.

Each line is tab-separated: ID and length for a record, or ID, AC, rows and columns for a family.

Examples:
  protzip list proteome.fa.ptz | sort -k2,2nr | head
  protzip list Pfam-A.seed.ptz -o families.tsv
`

func runList(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	q := &query{command: newCommand("protzip list", listHelp, stdout, stderr), stdin: stdin}
	q.declare()
	if status, ok := q.parse(args); !ok {
		return status
	}
	if q.NArg() != 1 {
		return q.misuse("list takes one archive, or - for standard input")
	}
	if err := q.answer(q.Args(), printEntries); err != nil {
		return q.fail(inputName(q.Arg(0)), err)
	}
	return exitOK
}

func printEntries(w *bufio.Writer, archive *protzip.Archive) error {
	for entry, err := range archive.Entries() {
		if err != nil {
			return err
		}
		line := append(append(w.AvailableBuffer(), entry.ID...), '\t')
		if entry.Family {
			line = append(append(line, entry.AC...), '\t')
			line = append(strconv.AppendInt(line, entry.Rows, 10), '\t')
		}
		line = append(strconv.AppendInt(line, entry.Length, 10), '\n')
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}
