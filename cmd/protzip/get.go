package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/ascii"
)

const getHelp = `
Usage: protzip get [OPTION]... ARCHIVE [KEY]...

Print records, regions, families or files from an archive, as they stood and in the order asked.

A KEY is a record's ID or one |-separated field of it, or a family's ID or AC. An accession may
lack its version or a prefix such as UniRef90_. ID:10-50 is a region, as in samtools faidx. What is
not found is named on standard error, the rest is still printed, and the exit status is 1.

--match prints the records whose header matches, and the families whose ID, AC or DE does. --in
confines keys and --match to some files of a tar, and by itself prints all their records.

ARCHIVE may be an http or https URL, of which only the parts that are needed are fetched.

Examples:
  protzip get swissprot.fa.ptz P00350 6PGD_HUMAN
  protzip get swissprot.fa.ptz P00350:10-50
  protzip get swissprot.fa.ptz --keys hits.txt -o hits.fa
  protzip get https://example.org/swissprot.fa.ptz P00350
  protzip get swissprot.fa.ptz --match 'OX=9606\b'
  protzip get strains.tar.ptz --in '*/K12.faa' --match gyrase
  protzip get Pfam-A.seed.ptz PF00069
  protzip get msas.tar.ptz --file msas/P61626/uniref90_hits.sto
`

// A request is one thing asked for. Just one of its fields is set.
type request struct {
	key     *keyLine
	keyFile string
	number  int64
	member  string
	bytes   *byteRange
	selects bool // what --match and --in select
}

type getter struct {
	query
	requests  []request // in command-line order
	taken     int       // arguments that are accounted for, the archive among them
	missing   bool
	selection protzip.Selection // from --match and --in

	missedPatterns map[string]bool // those of --in that have been named

	out      *bufio.Writer
	lineOpen bool // the last record printed was the last of a file with no final newline
}

func runGet(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	g := &getter{query: query{command: newCommand("protzip get", getHelp, stdout, stderr), stdin: stdin}, taken: 1}
	g.Func("keys", "read keys from `FILE`, one a line; - is standard input", func(path string) error {
		return g.askPath(path, request{keyFile: path})
	})
	g.Func("number", "print the record or family at position `N`, from 1; takes a list such as 1,5,9", g.askNumbers)
	g.Func("file", "print the tar's member at `PATH`", func(path string) error { return g.askPath(path, request{member: path}) })
	g.Func("bytes", "print the bytes `START:END` of the original, from 0 and without END", func(s string) error {
		r, err := parseRange(s)
		g.ask(request{bytes: &r})
		return err
	})
	g.Func("match", "print the records and families whose header matches `REGEXP`", g.askMatch)
	g.Func("in", "look only in the tar's files that match `PATTERN`; may be repeated", g.confine)
	serve := g.Bool("batch", false, "answer a program's framed requests on standard input, until it closes")
	g.declare()
	if status, ok := g.parse(args); !ok {
		return status
	}
	g.ask()
	if err := g.settleSelection(); err != nil {
		return g.misuse("%v", err)
	}
	if *serve {
		return g.runBatch()
	}
	if g.NArg() == 0 || len(g.requests) == 0 {
		return g.misuse("get takes an archive, and a key, --keys, --match, --in, --number, --file or --bytes")
	}
	inputs := []string{g.Arg(0)}
	for _, r := range g.requests {
		if r.keyFile == stdio && slices.Contains(inputs, stdio) {
			return g.misuse("standard input can be read only once")
		}
		if r.keyFile != "" {
			inputs = append(inputs, r.keyFile)
		}
	}
	if !g.readKeyFiles() {
		return exitFailure
	}
	err := g.answer(inputs, g.print)
	switch {
	case errors.Is(err, path.ErrBadPattern):
		return g.misuse("--in: %v", err)
	case err != nil:
		return g.fail(inputName(g.Arg(0)), err)
	case g.missing:
		return exitFailure
	}
	return exitOK
}

// ask queues requests, after the keys that stand before them on the command line.
func (g *getter) ask(requests ...request) {
	for ; g.taken < g.NArg(); g.taken++ {
		g.requests = append(g.requests, request{key: &keyLine{readings: []string{g.Arg(g.taken)}}})
	}
	g.requests = append(g.requests, requests...)
}

func (g *getter) askPath(path string, r request) error {
	if path == "" {
		return errNoPath
	}
	g.ask(r)
	return nil
}

func (g *getter) askNumbers(list string) error {
	for s := range strings.SplitSeq(list, ",") {
		n, err := parseCount(s, 1, math.MaxInt)
		if err != nil {
			return err
		}
		g.ask(request{number: int64(n)})
	}
	return nil
}

// readKeyFiles puts each file's keys in its place among the requests.
func (g *getter) readKeyFiles() (ok bool) {
	var all []request
	for _, r := range g.requests {
		if r.keyFile == "" {
			all = append(all, r)
			continue
		}
		lines, err := readKeys(r.keyFile, g.stdin)
		if err != nil {
			g.fail(inputName(r.keyFile), err)
			return false
		}
		for i := range lines {
			all = append(all, request{key: &lines[i]})
		}
	}
	g.requests = all
	return true
}

// print makes one lookup for all keys and one for all positions, so that they share
// decoded blocks, and takes the answers from each as the requests call for them.
func (g *getter) print(w *bufio.Writer, archive *protzip.Archive) error {
	var lines []keyLine
	var numbers []int64
	for _, r := range g.requests {
		if r.number > 0 {
			numbers = append(numbers, r.number)
		} else if r.key != nil {
			lines = append(lines, *r.key)
		}
	}
	if len(lines)+len(numbers) > 0 || g.selection.Match != nil || g.selection.In != nil {
		if err := g.warn(archive); err != nil {
			return err
		}
	}
	printLine, stopKeys, err := g.keyPrinter(archive, lines)
	if err != nil {
		return err
	}
	defer stopKeys()
	nextByNumber, stop := iter.Pull2(archive.At(numbers...))
	defer stop()
	g.out = w
	members := members{archive: archive}
	for _, r := range g.requests {
		switch {
		case r.key != nil:
			err = printLine(r.key)
		case r.number > 0:
			var match protzip.Match
			match, err, _ = nextByNumber()
			if err == nil && match.Records == nil {
				g.miss(fmt.Errorf("number %d not found: the archive holds fewer", r.number))
			}
			err = errors.Join(err, g.printRecords(match.Records...))
		case r.selects:
			err = g.printSelection(archive)
		case r.bytes != nil:
			err = g.printBytes(archive, *r.bytes)
		default:
			var content *io.SectionReader
			content, err = members.open(r.member)
			if errors.Is(err, errNoMember) {
				g.miss(err)
				err = nil
			} else if err == nil {
				err = g.copy(content)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// miss names something that is not there, and lets the command go on.
func (g *getter) miss(err error) {
	g.missing = true
	g.fail(inputName(g.Arg(0)), err)
}

// keyPrinter returns a function to call with each of the lines in turn, and one to call at the end.
func (g *getter) keyPrinter(archive *protzip.Archive, lines []keyLine) (printLine func(*keyLine) error, stop func(), err error) {
	if g.selection.In != nil {
		stream := g.streamKeys(archive, lines)
		return stream.printLine, stream.stop, nil
	}
	matches, err := lookUp(archive, lines)
	printLine = func(line *keyLine) error {
		match := matches[0]
		matches = matches[1:]
		g.report(line, verdictOf(match))
		return g.printRecords(match.Records...)
	}
	return printLine, func() {}, err
}

// report says what there is to say of a line's answer.
func (g *getter) report(line *keyLine, v verdict) {
	switch {
	case !v.found && v.warning != "":
		g.miss(fmt.Errorf("%q: %s", v.key, v.warning))
	case !v.found && !line.comment:
		g.miss(fmt.Errorf("key %q not found", line.readings[min(1, len(line.readings)-1)]))
	case v.warning != "":
		g.warning(fmt.Sprintf("%q: %s", v.key, v.warning))
	}
}

func (g *getter) printRecords(records ...protzip.Record) error {
	for _, record := range records {
		if g.lineOpen {
			g.out.WriteByte('\n')
		}
		if _, err := g.out.Write(record.Text); err != nil {
			return err
		}
		g.lineOpen = len(record.Text) > 0 && !ascii.IsLineEnd(record.Text[len(record.Text)-1])
	}
	return nil
}

func (g *getter) printBytes(archive *protzip.Archive, r byteRange) error {
	size := archive.Size()
	endsPastText := r.end > size && r.end != math.MaxInt64
	if r.start > size || endsPastText {
		g.miss(fmt.Errorf("the range reaches past the end of the text, which has %s", plural(size, "byte")))
	}
	start := min(r.start, size)
	return g.copy(io.NewSectionReader(archive, start, min(r.end, size)-start))
}

func (g *getter) copy(content *io.SectionReader) error {
	g.lineOpen = false
	return copyText(g.out, content, g.reader)
}
