package main

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"iter"
	"path"
	"slices"
	"strconv"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/format/fasta"
)

// dataFrameSize is the most of a member that one frame carries.
const dataFrameSize = 1 << 20

// stampedBytes from each end of an archive, where checksums lie, go into its stamp.
const stampedBytes = 256

var errRequest = errors.New("bad request")

// A server answers the requests of get --batch, which docs/command.md describes.
type server struct {
	archive *protzip.Archive
	stored  *io.SectionReader // the archive's own bytes
	broken  error             // why there is no archive
	members members
	options protzip.ReaderOptions

	out      *bufio.Writer
	sequence []byte // scratch
}

// anyNumber of fields is what a request for many keys or positions takes.
const anyNumber = -1

var handlers = map[string]struct {
	fields int
	answer func(s *server, fields []string) error
}{
	"count":    {0, (*server).count},
	"stamp":    {0, (*server).stamp},
	"warnings": {0, (*server).warnings},
	"get":      {anyNumber, (*server).get},
	"at":       {anyNumber, (*server).at},
	"records":  {0, (*server).records},
	"select":   {anyNumber, (*server).selected},
	"files":    {0, (*server).files},
	"read":     {1, (*server).read},
}

// runBatch is get --batch, once the command line is parsed.
func (g *getter) runBatch() int {
	switch {
	case g.NArg() != 1 || len(g.requests) > 0 || g.output != stdio:
		return g.misuse("--batch takes one archive, and no key, --keys, --match, --in, --number, --file, --bytes or -o")
	case g.Arg(0) == stdio:
		return g.misuse("--batch reads its requests from standard input, so the archive must be named")
	}
	s := &server{options: g.reader}
	err := g.answer(g.Args(), func(w *bufio.Writer, archive *protzip.Archive) error {
		s.archive, s.members = archive, members{archive: archive}
		s.stored = g.stored
		return s.serve(w, g.stdin)
	})
	switch {
	case err == nil:
		return exitOK
	case s.archive != nil:
		return g.fail("", err)
	}
	// The client learns of an archive that does not open as it learns of any other error.
	g.fail(inputName(g.Arg(0)), err)
	s.broken = err
	if err := s.serve(bufio.NewWriter(g.stdout), g.stdin); err != nil {
		g.fail("", err)
	}
	return exitFailure
}

// serve answers requests until they end. After bad framing it cannot tell where the next
// one begins, so that error alone is also returned.
func (s *server) serve(w *bufio.Writer, requests io.Reader) error {
	s.out = w
	r := bufio.NewReader(requests)
	for {
		request, err := readFrame(r)
		if err == io.EOF {
			return nil
		}
		if err != nil {
			s.conclude(err)
			return fmt.Errorf("%s: %w", inputName(stdio), err)
		}
		if err := s.conclude(s.answer(request)); err != nil {
			return err
		}
	}
}

func (s *server) answer(request frame) error {
	handler, known := handlers[request.name]
	switch {
	case !known:
		return fmt.Errorf("%w: %q is unknown", errRequest, request.name)
	case handler.fields != anyNumber && handler.fields != len(request.fields):
		return fmt.Errorf("%w: %s takes %s", errRequest, request.name, plural(int64(handler.fields), "field"))
	case s.broken != nil:
		return s.broken
	}
	return handler.answer(s, request.fields)
}

// conclude sends the last frame of an answer.
func (s *server) conclude(err error) error {
	if err == nil {
		writeFrame(s.out, "end")
	} else {
		writeFrame(s.out, "error", []byte(errorKind(err)), []byte(unprefixed(err.Error())))
	}
	return s.out.Flush()
}

func errorKind(err error) string {
	if _, damaged := errors.AsType[*protzip.CorruptError](err); damaged {
		return "damage"
	}
	for _, kind := range []struct {
		err  error
		name string
	}{
		{protzip.ErrNotArchive, "not-archive"},
		{protzip.ErrNewer, "newer"},
		{protzip.ErrMemory, "memory"},
		{protzip.ErrNoRecords, "no-records"},
		{protzip.ErrNotTar, "not-tar"},
		{errNoMember, "not-found"},
		{errRequest, "request"},
		{path.ErrBadPattern, "request"},
		{errFraming, "framing"},
	} {
		if errors.Is(err, kind.err) {
			return kind.name
		}
	}
	return "other"
}

func decimal(n int64) []byte { return strconv.AppendInt(nil, n, 10) }

func (s *server) count([]string) error {
	return writeFrame(s.out, "count", decimal(s.archive.Len()))
}

// stamp lets a client that starts a second server tell whether the archive is still the same.
func (s *server) stamp([]string) error {
	size := s.stored.Size()
	sum := sha256.New()
	sum.Write(decimal(size))
	for _, offset := range []int64{0, max(size-stampedBytes, 0)} {
		if _, err := io.Copy(sum, io.NewSectionReader(s.stored, offset, stampedBytes)); err != nil {
			return err
		}
	}
	return writeFrame(s.out, "stamp", hex.AppendEncode(nil, sum.Sum(nil)))
}

func (s *server) warnings([]string) error {
	warnings, err := s.archive.Warnings()
	for _, warning := range warnings {
		writeFrame(s.out, "warning", []byte(warning))
	}
	return err
}

func (s *server) get(keys []string) error { return s.sendMatches(s.archive.Lookup(keys...)) }

func (s *server) at(positions []string) error {
	numbers := make([]int64, len(positions))
	for i, position := range positions {
		number, err := strconv.ParseInt(position, 10, 64)
		if err != nil {
			return fmt.Errorf("%w: %.40q is not a position", errRequest, position)
		}
		numbers[i] = number
	}
	return s.sendMatches(s.archive.At(numbers...))
}

func (s *server) sendMatches(matches iter.Seq2[protzip.Match, error]) error {
	for match, err := range matches {
		if err != nil {
			return err
		}
		writeFrame(s.out, "match", []byte(match.Key), []byte(match.Warning))
		for _, record := range match.Records {
			if err := s.sendRecord(record); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *server) records([]string) error {
	for record, err := range s.archive.Records() {
		if err == nil {
			err = s.sendRecord(record)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// sendRecord adds any more fields at the end of the frame.
func (s *server) sendRecord(r protzip.Record, more ...[]byte) error {
	if r.Family {
		fields := [][]byte{[]byte(r.ID), []byte(r.AC), r.Text}
		return writeFrame(s.out, "family", append(fields, more...)...)
	}
	s.sequence = fasta.Sequence(s.sequence[:0], r.Text)
	fields := [][]byte{[]byte(r.ID), fasta.RecordHeader(r.Text), s.sequence, r.Text}
	return writeFrame(s.out, "record", append(fields, more...)...)
}

func (s *server) files([]string) error {
	files, err := s.archive.Files()
	for _, f := range files {
		writeFrame(s.out, "file", []byte(f.Path), decimal(f.Size), []byte(f.Format), decimal(f.Records))
	}
	return err
}

func (s *server) read(path []string) error {
	content, err := s.members.open(path[0])
	if err != nil {
		return err
	}
	return copyText(dataFrames{s.out}, content, s.options)
}

// dataFrames sends what is written to it as data frames.
type dataFrames struct{ out *bufio.Writer }

func (d dataFrames) Write(p []byte) (n int, err error) {
	for piece := range slices.Chunk(p, dataFrameSize) {
		if err := writeFrame(d.out, "data", piece); err != nil {
			return n, err
		}
		n += len(piece)
	}
	return n, nil
}
