package patch

import (
	"cmp"
	"io"
)

// strays holds the intact text of a tar that cannot be put in its own file. Records are
// kept apart from the rest, so that they make a FASTA file.
type strays struct {
	records, other spool

	// undecided is text whose position is not known yet. It may turn out to lie within one file.
	undecided spool
	runs      []run // which make it up
}

// A run is a stretch of text of one kind.
type run struct {
	kind Kind
	size int64
}

func newStrays(dir string, discard bool) strays {
	empty := spool{dir: dir, discard: discard}
	return strays{records: empty, other: empty, undecided: empty}
}

func (s *strays) of(kind Kind) *spool {
	if kind == Records {
		return &s.records
	}
	return &s.other
}

// size returns the bytes that are known to be strays.
func (s *strays) size() int64 { return s.records.size + s.other.size }

func (s *strays) err() error { return cmp.Or(s.records.err, s.other.err, s.undecided.err) }

// endLines follows the end of a file or a break in one.
func (s *strays) endLines() {
	s.records.endLine()
	s.other.endLine()
}

// postpone adds undecided text.
func (s *strays) postpone(text []byte, kind Kind) {
	if len(s.runs) == 0 || s.runs[len(s.runs)-1].kind != kind {
		s.runs = append(s.runs, run{kind: kind})
	}
	s.runs[len(s.runs)-1].size += int64(len(text))
	s.undecided.Write(text)
}

// giveUp makes strays of the undecided text.
func (s *strays) giveUp() error {
	defer s.forgetUndecided()
	text := s.undecided.reader()
	for _, r := range s.runs {
		s.endLines()
		if _, err := io.CopyN(s.of(r.kind), text, r.size); err != nil {
			return err
		}
	}
	s.endLines()
	return nil
}

func (s *strays) forgetUndecided() {
	s.undecided.reset()
	s.runs = nil
}

// reset forgets all the text.
func (s *strays) reset() {
	s.records.reset()
	s.other.reset()
	s.forgetUndecided()
}
