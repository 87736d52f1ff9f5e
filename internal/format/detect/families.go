package detect

import (
	"bytes"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/segment"
)

// MaxTitle is the most text ahead of a file's first record or family that is a title.
const MaxTitle = 4 << 10

// families returns the stretch of families that text begins with, or their title.
func (s *Scanner) families(text []byte, format segment.Format) Stretch {
	if ends, lead := aligntext.Split(text[:min(len(text), MaxTitle)], format); lead && len(ends) > 1 {
		return Stretch{End: int(ends[0])}
	}
	stretch := Stretch{Kind: Kind{format, true}, Doubtful: format != segment.Stockholm}
	if format == segment.Stockholm {
		stretch.End = s.endOfStockholm(text)
	} else {
		stretch.End = s.endOfLines(text, format)
	}
	stretch.ends, stretch.Headless = aligntext.Split(text[:stretch.End], format)
	if stretch.Headless {
		stretch.ends = stretch.ends[:1]
		stretch.End = int(stretch.ends[0])
	}
	return stretch
}

// endOfStockholm returns the end of the first // line that no family follows. A short
// remark after that line stays with its family.
func (s *Scanner) endOfStockholm(text []byte) int {
	for at := 0; ; {
		n := bytes.Index(text[at:], []byte(closing))
		if n < 0 {
			return len(text)
		}
		closes := closesFamily(text, at+n)
		at += n + len(closing)
		if !closes {
			continue
		}
		next := len(text) - len(skipBlanks(text[at:]))
		remark, ok := s.remarkAt(text, next)
		if !ok {
			return startOfLine(text, next)
		}
		at = next + remark
	}
}

// closing is the last line of a Stockholm family.
const closing = "//"

// closesFamily reports whether the // at text[i] is the first word of a line, after the first.
func closesFamily(text []byte, i int) bool {
	end := i + len(closing)
	endsWord := end == len(text) || classes[text[end]] == space
	return endsWord && endsLine(text[:i])
}

// endsLine reports whether text ends with a line end.
func endsLine(text []byte) bool { return len(text) > 0 && ascii.IsLineEnd(text[len(text)-1]) }

// remarkAt returns the length, perhaps 0, of what lies between text[at] and the next family or
// the end. It reports false if that is no remark: it is long, or may be in another format.
func (s *Scanner) remarkAt(text []byte, at int) (length int, ok bool) {
	const maxRemark = 1 << 10 // more is worth a part of its own
	if at == len(text) || aligntext.Starts(text, at) {
		return 0, true
	}
	remark := text[at:min(len(text), at+maxRemark)]
	if next := stockholmStarts.next(remark, 1); next >= 0 {
		remark = remark[:next]
	} else if at+len(remark) < len(text) {
		return 0, false
	}
	return len(remark), bytes.IndexByte(remark, '>') < 0 && !s.opensFamily(remark)
}

// startOfLine steps back from text[at] over the blanks that indent it.
func startOfLine(text []byte, at int) int {
	return len(bytes.TrimRight(text[:at], " \t"))
}

// endOfLines returns where text in another format follows PHYLIP or Clustal.
func (s *Scanner) endOfLines(text []byte, format segment.Format) int {
	at := 0
	for line := range bytes.Lines(text) {
		rest := skipBlanks(line)
		if at > 0 && len(rest) > 0 {
			if start := at + len(line) - len(rest); opensMarkedUnit(text, start) {
				return startOfLine(text, start)
			}
			if s.opensOtherFamily(text[at:], rest, format) {
				return at
			}
		}
		at += len(line)
	}
	return len(text)
}

// opensMarkedUnit reports whether a record or a Stockholm family begins at text[i].
func opensMarkedUnit(text []byte, i int) bool {
	switch text[i] {
	case '>':
		return opensSequence(text[i:])
	case '#':
		return aligntext.Starts(text, i)
	}
	return false
}

// opensOtherFamily reports whether text, whose first line is given without its indent, begins
// families that are not in the given format, which is PHYLIP or Clustal.
func (s *Scanner) opensOtherFamily(text, line []byte, format segment.Format) bool {
	likeOwn := ascii.IsDigit(line[0]) == (format == segment.PHYLIP)
	if likeOwn || !mayOpenFamily(line) {
		return false
	}
	other, ok := s.family(text)
	return ok && other != format
}

// opensSequence reports whether text begins with a line, and then one of symbols alone.
func opensSequence(text []byte) bool {
	_, second, _ := bytes.Cut(text[:min(len(text), sampleSize)], []byte("\n"))
	n := symbolsAtStart(second)
	return n > 0 && (n == len(second) || ascii.IsLineEnd(second[n]))
}

// mayOpenFamily is a cheap test for the first line of PHYLIP or Clustal.
func mayOpenFamily(line []byte) bool {
	const maxDimensions = 32 // two numbers, padded, and a few option letters
	if ascii.IsDigit(line[0]) {
		if len(line) >= maxDimensions {
			return false
		}
		words := bytes.Fields(line)
		return len(words) > 1 && ascii.IsDigit(words[1][0])
	}
	return bytes.HasPrefix(line, []byte("CLUSTAL")) || bytes.Contains(line, []byte("sequence alignment"))
}

func (s *Scanner) opensFamily(text []byte) bool {
	_, ok := s.family(text)
	return ok
}
