package main

import (
	"bufio"
	"fmt"
	"io"
	"strconv"

	"github.com/protzip/protzip"
)

const listHelp = `
Usage: protzip list [OPTION]... ARCHIVE

List the records or families in an archive, without decoding residues.

Each line is tab-separated: ID and length for a record, or ID, AC, rows and columns for a family.
With --files it is the path, size, format and number of records or families of a file in a tar.
ARCHIVE may be an http or https URL.

Examples:
  protzip list proteome.fa.ptz | sort -k2,2nr | head
  protzip list Pfam-A.seed.ptz -o families.tsv
  protzip list --files msas.tar.ptz
`

func runList(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	q := &query{command: newCommand("protzip list", listHelp, stdout, stderr), stdin: stdin}
	files := q.Bool("files", false, "list the files of a tar")
	q.declare()
	if status, ok := q.parse(args); !ok {
		return status
	}
	if q.NArg() != 1 {
		return q.misuse("list takes one archive, or - for standard input")
	}
	print := q.printEntries
	if *files {
		print = printFiles
	}
	if err := q.answer(q.Args(), print); err != nil {
		return q.fail(inputName(q.Arg(0)), err)
	}
	return exitOK
}

func printFiles(w *bufio.Writer, archive *protzip.Archive) error {
	files, err := archive.Files()
	for _, f := range files {
		records := strconv.FormatInt(f.Records, 10)
		if f.Format == "unknown" {
			records = "-"
		}
		fmt.Fprintf(w, "%s\t%d\t%s\t%s\n", printable(f.Path), f.Size, f.Format, records)
	}
	return err
}

func (q *query) printEntries(w *bufio.Writer, archive *protzip.Archive) error {
	if err := q.warn(archive); err != nil {
		return err
	}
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
