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
--full adds the path of its file in a tar, and the whole header or the family's DE.
With --files it is the path, size, format and number of records or families of a file in a tar.
ARCHIVE may be an http or https URL.

Examples:
  protzip list proteome.fa.ptz | sort -k2,2nr | head
  protzip list Pfam-A.seed.ptz -o families.tsv
  protzip list --full strains.tar.ptz
  protzip list --files msas.tar.ptz
`

func runList(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	q := &query{command: newCommand("protzip list", listHelp, stdout, stderr), stdin: stdin}
	files := q.Bool("files", false, "list the files of a tar")
	full := q.Bool("full", false, "add each record's file and its whole header")
	q.declare()
	if status, ok := q.parse(args); !ok {
		return status
	}
	if q.NArg() != 1 {
		return q.misuse("list takes one archive, or - for standard input")
	}
	print := q.printEntries
	switch {
	case *files && *full:
		return q.misuse("--files lists files and --full lists records; give one")
	case *files:
		print = printFiles
	case *full:
		print = q.printFullEntries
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
	q.prepareScan()
	for entry, err := range archive.Entries() {
		if err != nil {
			return err
		}
		line := appendEntry(w.AvailableBuffer(), entry)
		if _, err := w.Write(append(line, '\n')); err != nil {
			return err
		}
	}
	return nil
}

func (q *query) printFullEntries(w *bufio.Writer, archive *protzip.Archive) error {
	if err := q.warn(archive); err != nil {
		return err
	}
	q.prepareScan()
	for found, err := range archive.Select(protzip.Selection{NoText: true}) {
		if err != nil {
			return err
		}
		line := appendEntry(w.AvailableBuffer(), found.Entry)
		line = append(append(line, '\t'), printable(found.File)...)
		line = append(append(line, '\t'), printable(found.Header)...)
		if _, err := w.Write(append(line, '\n')); err != nil {
			return err
		}
	}
	return nil
}

func appendEntry(line []byte, entry protzip.Entry) []byte {
	line = append(append(line, entry.ID...), '\t')
	if entry.Family {
		line = append(append(line, entry.AC...), '\t')
		line = append(strconv.AppendInt(line, entry.Rows, 10), '\t')
	}
	return strconv.AppendInt(line, entry.Length, 10)
}
