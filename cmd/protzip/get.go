package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/protzip/protzip"
)

const getHelp = `
Usage: protzip get [OPTION]... ARCHIVE [KEY]...

Print records, regions or families from an archive, as they stood and in the order asked.

A KEY is a record's ID, one |-separated field of it, or a family's ID or AC, with or without its
version. ID:10-50 is a region, as in samtools faidx. A key that is not found is named on standard
error, the others are still printed, and the exit status is 1.

Examples:
  protzip get swissprot.fa.ptz P00350 6PGD_HUMAN
  protzip get swissprot.fa.ptz P00350:10-50
  protzip get swissprot.fa.ptz --keys hits.txt -o hits.fa
  protzip get Pfam-A.seed.ptz PF00069
`

// A request is one thing asked for: a position, a file of keys, or else a key.
type request struct {
	number  int64
	keyFile string
	key     string
}

type getter struct {
	query
	requests []request // in command-line order
	taken    int       // arguments that are accounted for, the archive among them
	missing  bool
}

func runGet(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	g := &getter{query: query{command: newCommand("protzip get", getHelp, stdout, stderr), stdin: stdin}, taken: 1}
	g.Func("keys", "read keys from `FILE`, one a line; - is standard input", g.askFile)
	g.Func("number", "print the record or family at position `N`, from 1; takes a list such as 1,5,9", g.askNumbers)
	g.declare()
	if status, ok := g.parse(args); !ok {
		return status
	}
	g.ask()
	if g.NArg() == 0 || len(g.requests) == 0 {
		return g.misuse("get takes an archive, and a key, --keys or --number")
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
	if err := g.answer(inputs, g.print); err != nil {
		return g.fail(inputName(g.Arg(0)), err)
	}
	if g.missing {
		return exitFailure
	}
	return exitOK
}

// ask queues requests, after the keys that stand before them on the command line.
func (g *getter) ask(requests ...request) {
	for ; g.taken < g.NArg(); g.taken++ {
		g.requests = append(g.requests, request{key: g.Arg(g.taken)})
	}
	g.requests = append(g.requests, requests...)
}

func (g *getter) askFile(path string) error {
	if path == "" {
		return errNoPath
	}
	g.ask(request{keyFile: path})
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
		keys, err := readKeys(r.keyFile, g.stdin)
		if err != nil {
			g.fail(inputName(r.keyFile), err)
			return false
		}
		for _, key := range keys {
			all = append(all, request{key: key})
		}
	}
	g.requests = all
	return true
}

// print makes one lookup for all keys and one for all positions, so that they share
// decoded blocks, and takes the answers from each as the requests call for them.
func (g *getter) print(w *bufio.Writer, archive *protzip.Archive) error {
	var keys []string
	var numbers []int64
	for _, r := range g.requests {
		if r.number > 0 {
			numbers = append(numbers, r.number)
		} else {
			keys = append(keys, r.key)
		}
	}
	nextByKey, stop := iter.Pull2(archive.Lookup(keys...))
	defer stop()
	nextByNumber, stop := iter.Pull2(archive.At(numbers...))
	defer stop()

	lineOpen := false
	for _, r := range g.requests {
		next := nextByKey
		if r.number > 0 {
			next = nextByNumber
		}
		match, err, _ := next()
		if err != nil {
			return err
		}
		if len(match.Records) == 0 {
			g.missing = true
			g.fail(inputName(g.Arg(0)), r.notFound())
		}
		for _, record := range match.Records {
			if lineOpen { // the last record of a file with no final newline
				w.WriteByte('\n')
			}
			if _, err := w.Write(record.Text); err != nil {
				return err
			}
			lineOpen = !bytes.HasSuffix(record.Text, []byte("\n")) && !bytes.HasSuffix(record.Text, []byte("\r"))
		}
	}
	return nil
}

func (r request) notFound() error {
	if r.number > 0 {
		return fmt.Errorf("number %d not found: the archive holds fewer", r.number)
	}
	return fmt.Errorf("key %q not found", r.key)
}
