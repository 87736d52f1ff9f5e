// Package parts cuts input into parts: stretches of one format, and the bytes between
// them. A tar, a database with NULs between its entries, a JSON file of alignments and
// files joined by cat all come apart this way. The parts of one format are then coded
// together, and a table says how to put them back. docs/format/parts.md has the layout.
package parts

import "github.com/protzip/protzip/internal/format/detect"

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
	fileEnds []int64 // the offsets from EndFile that have not been passed
	tar      Tar
	scanner  detect.Scanner
	begun    bool        // some of the current file has been taken
	encoding Spelling    // the current file's
	open     *span       // the unit that the last bundle cut
	openLine detect.Form // that of a line that the last bundle cut, or Verbatim

	bundle  Bundle        // the one under way
	objects map[class]int // its records, or lines of families
	dense   int           // its bytes that count towards Dense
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
	b = s.fill(text[:min(len(text), window+lookahead)], window)
	b.Offset = s.offset
	b.Last = atEOF && b.Size == len(text)
	b.Tar = s.tar.Seen
	s.offset += int64(b.Size)
	return b, 0
}

// fill makes a bundle of at most window bytes from the start of text.
func (s *Splitter) fill(text []byte, window int) Bundle {
	s.objects = map[class]int{}
	s.dense = 0
	for s.bundle.Size < min(len(text), window) {
		s.passFileEnds(text[:s.bundle.Size])
		if more := s.step(text[s.bundle.Size:], window-s.bundle.Size); !more {
			break
		}
	}
	b := s.bundle
	s.bundle = Bundle{}
	return b
}

// seemsAligned reports whether the bundle that text begins with should have the AlignedWindow.
func (s *Splitter) seemsAligned(text []byte) bool {
	const sample = 64 << 10 // as much as detect judges a format by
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
		if stretch.Aligned {
			return true
		}
		text = text[stretch.End:]
	}
	return false
}

// step takes some of text, at most room bytes, and reports whether the bundle has room for more.
func (s *Splitter) step(text []byte, room int) bool {
	if len(s.bundle.spans) >= s.Parts-1 {
		return false
	}
	if s.tar.Body > 0 {
		return s.member(text, room)
	}
	if s.tar.Glue > 0 {
		filler := text[:min(s.tar.Glue, int64(len(text)), int64(room))]
		s.tar.TakeGlue(filler)
		s.addTarGlue(filler)
		return true
	}
	text = s.untilFileEnd(text)
	if s.mayBeAtHeader(text) {
		if room < BlockSize && (s.tar.Seen || IsHeader(text)) {
			return false
		}
		if structure, _ := s.tar.Header(text[:BlockSize]); structure {
			s.addTarGlue(text[:BlockSize])
			return true
		}
	}
	// Bytes outside any member are a file that ends where a header begins.
	_, more := s.file(s.untilHeader(text), room)
	return more
}

// member is step within a tar's member.
func (s *Splitter) member(text []byte, room int) bool {
	// A member begins a bundle rather than being cut, unless only headers precede it.
	wouldBeCut := !s.begun && s.tar.Body > int64(room)
	if wouldBeCut && s.bundle.hasContent() {
		return false
	}
	n, more := s.file(text[:min(s.tar.Body, int64(len(text)))], room)
	s.tar.Body -= int64(n)
	return more
}

// addTarGlue takes some of a tar's own bytes, after which a new file begins.
func (s *Splitter) addTarGlue(text []byte) {
	s.add(span{class: glue}, text)
	s.begun = false
}

// toNextBlock returns how far the input that comes next is from a multiple of BlockSize.
func (s *Splitter) toNextBlock() int { return int(padding(s.offset + int64(s.bundle.Size))) }

// mayBeAtHeader reports whether text begins with a whole block that is within no unit.
func (s *Splitter) mayBeAtHeader(text []byte) bool {
	return s.toNextBlock() == 0 && len(text) >= BlockSize && s.open == nil
}

// untilHeader returns text up to the first tar header after its first byte.
func (s *Splitter) untilHeader(text []byte) []byte {
	start := s.toNextBlock()
	if start == 0 {
		start = BlockSize
	}
	if end := nextHeader(text[min(start, len(text)):], 0); end >= 0 {
		return text[:start+end]
	}
	return text
}

// file takes the start of text, which is the rest of a file as far as it is shown. It
// returns the bytes taken, and whether the bundle has room for more.
func (s *Splitter) file(text []byte, room int) (n int, more bool) {
	fresh := !s.begun
	if fresh {
		s.encoding = encodingOf(text)
		s.scanner.Within = detect.Verbatim
		s.openLine = detect.Verbatim
	}
	before := s.bundle.Size
	if s.encoding == 0 {
		more = s.stretches(text, room, fresh)
	} else {
		more = s.wideStretches(text, room, fresh)
	}
	n = s.bundle.Size - before
	if n > 0 {
		s.begun = true
	}
	return n, more
}

// wideStretches is stretches for UTF-16. Where that ends, it takes nothing, and leaves the
// rest of the file to be read as it stands.
func (s *Splitter) wideStretches(text []byte, room int, fresh bool) bool {
	room = max(min(room, maxSpelled-s.bundle.Size, len(text)), 0)
	narrow, fits := s.encoding.narrow(nil, text[:room])
	narrowRoom := len(narrow)
	narrow, beyond := s.encoding.narrow(narrow, text[fits:min(len(text), fits+lookahead)])
	suitsNextBundle := beyond > 0 && s.bundle.Size > 0
	if fits == 0 && !suitsNextBundle {
		s.encoding = 0
		s.begun = true
		s.open = nil
		return true
	}
	return narrowRoom > 0 && s.stretches(narrow, narrowRoom, fresh)
}
