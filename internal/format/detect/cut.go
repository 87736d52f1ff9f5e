package detect

import (
	"bytes"
	"slices"

	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/segment"
)

const (
	// MaxUnits bounds the memory that a segment of tiny records takes beyond its text.
	MaxUnits = 1 << 21

	// MaxLines does the same for families, whose every line is an object when parsed.
	MaxLines = 1 << 21
)

// Other bytes are not cut at a '>', which would then pass for the start of a record,
// unless it is among more than maxMarks of them.
const maxMarks = 64

// NextStart returns the first offset at or after from where the stretch, which text
// begins with, may be cut: where a unit starts, or its end.
func (s *Stretch) NextStart(text []byte, from int) int {
	text = text[:s.End]
	from = min(from, s.End)
	switch {
	case s.Format == segment.Bytes:
		marks := text[from:min(from+maxMarks, s.End)]
		return from + len(marks) - len(bytes.TrimLeft(marks, ">"))
	case s.Headless:
		return s.End
	case s.Format.HasFamilies():
		i, _ := slices.BinarySearch(s.ends, uint32(from))
		return int(s.ends[i])
	}
	if at := s.starts().next(text, from); at >= 0 {
		return at
	}
	return s.End
}

// LastStart returns the last such offset at or before to, which is before the end.
func (s *Stretch) LastStart(text []byte, to int) int {
	switch {
	case s.Format == segment.Bytes:
		least := max(to-maxMarks, 1)
		for to > least && text[to] == '>' {
			to--
		}
		return to
	case s.Headless:
		return 0
	case s.Format.HasFamilies():
		if i, _ := slices.BinarySearch(s.ends, uint32(to)+1); i > 0 {
			return int(s.ends[i-1])
		}
		return 0
	}
	return max(s.starts().last(text, to), 0)
}

// Divider returns a function that finds the first unit at or after an offset in any text
// of the stretch's kind, or -1. It is nil if that takes the text from its start.
func (s *Stretch) Divider() func(text []byte, from int) int {
	switch {
	case s.Format == segment.Stockholm:
		return stockholmStarts.next
	case s.Format.HasRecords() && s.Form != Escaped && !s.short:
		return s.starts().next
	}
	return nil
}

// Objects returns at least the number of records in a piece of the stretch, or for
// families the number of lines.
func (s *Stretch) Objects(piece []byte) int {
	switch {
	case s.Format == segment.Bytes || s.Format == segment.RawResidues:
		return 0
	case s.Format.HasFamilies() || s.Form.Lined():
		return CountLines(piece) + 1
	}
	return bytes.Count(piece, []byte{'>'})
}

// CountLines counts the line ends in text, whichever kind it has.
func CountLines(text []byte) int {
	return max(bytes.Count(text, []byte("\n")), bytes.Count(text, []byte("\r")))
}

// ClampLines shortens a window on families so that it holds fewer than so many lines,
// and no more than the parser takes: text stored as bytes cannot be looked up.
func ClampLines(text []byte, window, most int) int {
	// The window ends at a step, so a step is short beside the limit.
	const maxStep, minSteps = 64 << 10, 4
	step := min(maxStep, max(most/minSteps, 1))
	text = text[:min(len(text), window)]
	lines := 0
	for at := 0; at < len(text); at += step {
		part := text[at:min(at+step, len(text))]
		lines += CountLines(part)
		if lines >= most || lines > aligntext.MaxLines(at+len(part)) {
			return at
		}
	}
	return window
}

// EndOfUnit returns where the unit that text begins inside ends, or len(text). Either
// kind of start ends it, and so does other text after a // line, so that
// a change of format is noticed.
func (s *Scanner) EndOfUnit(text []byte, format segment.Format) int {
	end := len(text)
	for _, kind := range []starts{fastaStarts, stockholmStarts} {
		// No piece is cut at a start and left open, so none lies at 0.
		if i := kind.next(text, 1); i > 0 {
			end = min(end, i)
		}
	}
	if format == segment.Stockholm {
		return s.endOfStockholm(text[:end])
	}
	return end
}

// CutUnit returns where to cut a unit that is longer than the window: between lines
// where that is possible.
func CutUnit(text []byte, window int, format segment.Format) int {
	// A record's lines mean nothing, so a long one is cut rather than put off.
	earliest := 0
	if format.HasRecords() {
		earliest = window / 2
	}
	for i := window; i > earliest; i-- {
		if followsLineEnd(text, i) {
			return i
		}
	}
	return window
}

// followsLineEnd reports whether text[i] begins a line, and is not the rest of a CRLF.
func followsLineEnd(text []byte, i int) bool {
	return text[i-1] == '\n' || text[i-1] == '\r' && text[i] != '\n'
}
