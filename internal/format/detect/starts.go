package detect

import (
	"bytes"

	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/format/fasta"
)

// starts finds where one format's units begin.
type starts struct {
	mark byte
	at   func(text []byte, i int) bool // whether the mark at i shows a start
	past int                           // the start is this far past the mark
}

var (
	fastaStarts     = starts{'>', fasta.Starts, 0}
	stockholmStarts = starts{'#', aligntext.Starts, 0}
)

// starts returns the starts of a stretch of records.
func (s *Stretch) starts() starts {
	switch {
	case s.Form == Escaped:
		return starts{'>', startsEscaped, 0}
	case s.Form.Lined():
		return starts{s.Form.Terminator(), func([]byte, int) bool { return true }, 1}
	}
	return fastaStarts
}

// next returns the first start at or after from, or -1.
func (s starts) next(text []byte, from int) int {
	for i := max(from-s.past, 0); i < len(text); i++ {
		n := bytes.IndexByte(text[i:], s.mark)
		if n < 0 {
			break
		}
		i += n
		if s.at(text, i) {
			return i + s.past
		}
	}
	return -1
}

// last returns the last start at or before to, or -1.
func (s starts) last(text []byte, to int) int {
	end := to - s.past + 1 // of where the mark may be
	for {
		mark := bytes.LastIndexByte(text[:end], s.mark)
		if mark < 0 {
			return -1
		}
		if s.at(text, mark) {
			return mark + s.past
		}
		end = mark
	}
}
