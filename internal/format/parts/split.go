// Package parts cuts input into parts: stretches of one format, and the bytes between
// them. A tar, a database with NULs between its entries, a JSON file of alignments and
// files joined by cat all come apart this way. The parts of one format are then coded
// together, and a table says how to put them back. docs/format/parts.md has the layout.
package parts

import (
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/format/detect"
)

const (
	// MaxParts is the most parts in a bundle; the next one begins another.
	MaxParts = 1 << 22

	// partSize is where a long stretch is cut into several parts. A reader holds a part at
	// a time, and decodes a whole one for any byte of it.
	partSize = 256 << 10

	// lookahead is enough text past a cut to recognise a unit or a header that starts there.
	lookahead = BlockSize

	// maxSpelled bounds the input of a bundle with spellings, whose stored text may be longer.
	maxSpelled = 1 << 29

	// minAlone is the least headless text for which a bundle is ended early.
	minAlone = 64 << 10
)

// A Splitter divides input into bundles. It cuts between a tar's members, or else between
// units, where it can. A unit longer than the window gets bundles to itself. The cuts
// depend on the input alone, not on how much of it is shown at a time.
type Splitter struct {
	Window         int // the longest bundle
	AlignedWindow  int // the longest bundle of an alignment or a tar; at least Window
	Dense          int // the most of a bundle that is not proteins of ordinary length
	Records, Lines int // the most in a bundle; the lines are those of its families
	Parts          int // the most parts in a bundle

	offset   int64
	tar      Tar
	scanner  detect.Scanner
	begun    bool        // some of the current file has been taken
	encoding Spelling    // the current file's
	open     *span       // the unit that the last bundle cut
	openLine detect.Form // that of a line that the last bundle cut, or Verbatim

	bundle  Bundle
	objects map[class]int
	dense   int
}

// Next returns the bundle that text begins with, given whether the input ends with
// text. If it must see more first, it returns instead the length that text needs.
func (s *Splitter) Next(text []byte, atEOF bool) (b Bundle, need int) {
	window := s.Window
	if !atEOF && len(text) < window+lookahead {
		return Bundle{}, window + lookahead
	}
	if window < s.AlignedWindow && s.seemsAligned(text[:min(len(text), window)]) {
		window = s.AlignedWindow
	}
	if !atEOF && len(text) < window+lookahead {
		return Bundle{}, window + lookahead
	}
	s.bundle, s.objects, s.dense = Bundle{}, map[class]int{}, 0
	shown := text[:min(len(text), window+lookahead)]
	for s.bundle.Size < min(len(shown), window) && s.step(shown[s.bundle.Size:], window-s.bundle.Size) {
	}
	b, s.bundle = s.bundle, Bundle{}
	b.Offset, b.Last, b.Tar = s.offset, atEOF && b.Size == len(text), s.tar.Seen
	s.offset += int64(b.Size)
	return b, 0
}

func (s *Splitter) seemsAligned(text []byte) bool {
	const sample = 64 << 10
	if s.open != nil {
		return s.open.class.Aligned
	}
	text = text[:min(len(text), sample)]
	if s.tar.Seen || IsHeader(text) {
		return true
	}
	scanner := s.scanner
	for range 2 { // a title may come first
		if len(text) == 0 {
			break
		}
		stretch := scanner.Next(text, true)
		if text = text[stretch.End:]; stretch.Aligned {
			return true
		}
	}
	return false
}

// step takes some of text, at most room bytes, and reports whether the bundle has room for more.
func (s *Splitter) step(text []byte, room int) bool {
	if len(s.bundle.spans) >= s.Parts-1 {
		return false
	}
	if body := s.tar.Body; body > 0 {
		// A member begins a bundle rather than being cut, unless only headers precede it.
		if !s.begun && body > int64(room) && s.hasContent() {
			return false
		}
		n, more := s.file(text[:min(body, int64(len(text)))], room)
		s.tar.Body -= int64(n)
		return more
	}
	n := int(min(s.tar.Glue, int64(min(len(text), room))))
	ahead := int(-(s.offset + int64(s.bundle.Size)) & (BlockSize - 1))
	if n > 0 {
		s.tar.TakeGlue(text[:n])
	} else if ahead == 0 && len(text) >= BlockSize && s.open == nil {
		if room < BlockSize && (s.tar.Seen || IsHeader(text)) {
			return false
		} else if structure, _ := s.tar.Header(text[:BlockSize]); structure {
			n = BlockSize
		}
	}
	if n > 0 {
		s.add(span{class: glue}, text[:n])
		s.begun = false
		return true
	}
	// Bytes outside any member are a file that ends where a header begins.
	if end := nextHeader(text[min(ahead, len(text)):], bit.Of[int](ahead == 0)); end >= 0 {
		text = text[:ahead+end]
	}
	_, more := s.file(text, room)
	return more
}

func (s *Splitter) hasContent() bool {
	spans := s.bundle.spans
	return len(spans) > 1 || len(spans) == 1 && spans[0].class != glue
}

// file takes the start of text, which is the rest of a file as far as it is shown. It
// returns the bytes taken, and whether the bundle has room for more.
func (s *Splitter) file(text []byte, room int) (n int, more bool) {
	fresh, before := !s.begun, s.bundle.Size
	if fresh {
		s.encoding, s.scanner.Within, s.openLine = 0, detect.Verbatim, detect.Verbatim
		if found, big := detect.UTF16(text); big && found {
			s.encoding = bigEndian
		} else if found {
			s.encoding = littleEndian
		}
	}
	if s.encoding == 0 {
		more = s.stretches(text, room, fresh)
	} else {
		room = min(room, maxSpelled-before)
		narrow, fits := s.encoding.narrow(nil, text[:max(min(len(text), room), 0)])
		narrowRoom := len(narrow)
		narrow, shown := s.encoding.narrow(narrow, text[fits:min(len(text), fits+lookahead)])
		if fits+shown == 0 || fits == 0 && before == 0 { // what is left is not UTF-16
			s.encoding, s.begun, s.open = 0, true, nil
			return 0, true
		}
		more = narrowRoom > 0 && s.stretches(narrow, narrowRoom, fresh)
	}
	n = s.bundle.Size - before
	s.begun = s.begun || n > 0
	return n, more
}
