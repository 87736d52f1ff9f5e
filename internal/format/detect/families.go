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
	if stretch.ends, stretch.Headless = aligntext.Split(text[:stretch.End], format); stretch.Headless {
		stretch.End, stretch.ends = int(stretch.ends[0]), stretch.ends[:1]
	}
	return stretch
}

// endOfStockholm returns the end of the first // line that no family follows. A short
// remark after that line stays with its family.
func (s *Scanner) endOfStockholm(text []byte) int {
	const maxRemark = 1 << 10
	for at := 0; ; {
		n := bytes.Index(text[at:], []byte("//"))
		if n < 0 {
			return len(text)
		}
		at += n + 2
		if at < 3 || !ascii.IsLineEnd(text[at-3]) || at < len(text) && classes[text[at]] != space {
			continue
		}
		end := len(text) - len(skipBlanks(text[at:]))
		if end == len(text) || aligntext.Starts(text, end) {
			at = end
			continue
		}
		remark := text[end:min(len(text), end+maxRemark)]
		next := stockholmStarts.next(remark, 1)
		if next >= 0 {
			remark = remark[:next]
		}
		if next < 0 && end+len(remark) < len(text) || bytes.IndexByte(remark, '>') >= 0 || s.opensFamily(remark) {
			return startOfLine(text, end)
		}
		at = end + len(remark)
	}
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
		if start := at + len(line) - len(rest); at > 0 && len(rest) > 0 {
			if rest[0] == '>' && opensSequence(text[start:]) || rest[0] == '#' && aligntext.Starts(text, start) {
				return startOfLine(text, start)
			}
			if mayOpenFamily(rest) && ascii.IsDigit(rest[0]) != (format == segment.PHYLIP) {
				if other, ok := s.family(text[at:]); ok && other != format {
					return at
				}
			}
		}
		at += len(line)
	}
	return len(text)
}

// opensSequence reports whether text begins with a line, and then one of symbols alone.
func opensSequence(text []byte) bool {
	_, second, _ := bytes.Cut(text[:min(len(text), sampleSize)], []byte("\n"))
	n := symbolsAtStart(second)
	return n > 0 && (n == len(second) || ascii.IsLineEnd(second[n]))
}

// mayOpenFamily is a cheap test for the first line of PHYLIP or Clustal.
func mayOpenFamily(line []byte) bool {
	const maxDimensions = 32
	if ascii.IsDigit(line[0]) {
		return len(line) < maxDimensions && len(bytes.Fields(line)) > 1 && ascii.IsDigit(bytes.Fields(line)[1][0])
	}
	return bytes.HasPrefix(line, []byte("CLUSTAL")) || bytes.Contains(line, []byte("sequence alignment"))
}

func (s *Scanner) opensFamily(text []byte) bool {
	_, ok := s.family(text)
	return ok
}
