// Package parts cuts input into parts: stretches of one format, and the bytes between
// them. A tar, a database with NULs between its entries, a JSON file of alignments and
// files joined by cat all come apart this way. The parts of one format are then coded
// together, and a table says how to put them back. docs/format/parts.md has the layout.
package parts

import (
	"bytes"
	"unicode/utf8"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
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

// A class is the parts that are coded together.
type class struct {
	detect.Kind
	glue bool // tar headers, padding, titles and separators, in which nothing is sought
}

var glue = class{glue: true}

// A span is a part of the input, before it is stored.
type span struct {
	size     int32
	class    class
	spelling Spelling
	doubtful bool
	member   bool // it lies in a tar's member
}

// A Bundle is the input that is coded at one time.
type Bundle struct {
	Offset    int64 // in the input
	Size      int
	Last      bool // the input ends with it
	Open      bool // its last unit goes on in the next bundle
	Continued bool // all of it belongs to the previous bundle's last unit
	Tar       bool // it is part of a tar

	spans    []span
	headless bool
	runOn    bool // some records begin within a line, and would be lost in what precedes them
}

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

// stretches takes as much of text as fits in room, and reports whether the bundle has room for more.
func (s *Splitter) stretches(text []byte, room int, fresh bool) bool {
	if s.open != nil {
		s.bundle.Continued = true
		s.cutUnit(*s.open, text[:s.scanner.EndOfUnit(text, s.open.class.Format)], room)
		return false
	}
	if s.openLine != detect.Verbatim {
		return s.cutLine(s.openLine, text, room)
	}
	for at, title := 0, false; at < len(text); {
		stretch := s.scanner.Next(text[at:], fresh && at == 0)
		if title && stretch.Format != segment.Bytes {
			s.retitle()
		}
		s.bundle.runOn = s.bundle.runOn || stretch.Format == segment.FASTA && stretch.Form == detect.Verbatim && !fasta.Starts(text, at)
		n := s.stretch(&stretch, text[at:], room-at)
		if n < stretch.End || s.bundle.headless {
			s.scanner.Within = stretch.Form
			return false
		}
		title = fresh && at == 0 && stretch.Format == segment.Bytes && n <= detect.MaxTitle && stretch.End < len(text) && s.scanner.Within != detect.Escaped
		at += n
	}
	return true
}

// retitle makes glue of the last span, which has turned out to be a title.
func (s *Splitter) retitle() {
	spans := s.bundle.spans
	last := &spans[len(spans)-1]
	if last.class = glue; len(spans) > 1 && spans[len(spans)-2].joins(*last) {
		spans[len(spans)-2].size += last.size
		s.bundle.spans = spans[:len(spans)-1]
	}
}

func (a span) joins(b span) bool {
	return a.class == glue && b.class == glue && a.spelling == b.spelling && a.size < partSize
}

// stretch takes the stretch that text begins with, or as much of it as the bundle can
// hold, and returns how much that is.
func (s *Splitter) stretch(st *detect.Stretch, text []byte, room int) (taken int) {
	part := span{class: class{Kind: st.Kind}, spelling: spellingOf(st.Form) | s.encoding, doubtful: st.Doubtful, member: s.tar.Body > 0}
	empty, proteins := s.bundle.Size == 0, part.class == class{Kind: detect.Kind{Format: segment.FASTA}}
	if !proteins {
		room = min(room, s.Dense-s.dense)
	}
	switch {
	case st.Headless && !empty && st.End < minAlone && st.End <= room:
		*st, part.class = detect.Stretch{End: st.End}, class{}
	case st.Headless && !empty:
		return 0
	case st.Format == segment.Bytes && detect.IsBlank(text[:st.End]):
		part.class = glue
	case st.Format.HasFamilies():
		room = detect.ClampLines(text[:st.End], room, s.Lines)
	case st.Form != detect.Verbatim:
		room = min(room, maxSpelled-s.bundle.Size)
	}
	s.bundle.headless = st.Headless
	most := s.Records
	if st.Format.HasFamilies() {
		most = s.Lines
	}
	step := min(partSize, most) // so that one part is within the limit
	for taken < st.End && len(s.bundle.spans) < s.Parts {
		end := st.NextStart(text, taken+step)
		if end > room && (taken == 0 || st.Format == segment.Bytes) && room > taken {
			end = st.LastStart(text, room)
		}
		end = s.whole(text, end)
		if end > room || end <= taken || end-taken > s.Dense+step {
			break
		}
		if s.objects[part.class] += st.Objects(text[taken:end]); s.objects[part.class] > most && s.bundle.Size > 0 {
			break
		}
		s.add(part, text[taken:end])
		taken = end
	}
	if !proteins {
		s.dense += taken
	}
	if taken > 0 || !empty {
		return taken
	}
	switch { // a spelled record cannot be cut, so it is stored as bytes
	case st.Form.Lined():
		s.cutLine(st.Form, text[:st.End], room)
	case st.Form == detect.Escaped:
		s.add(span{spelling: s.encoding}, text[:s.whole(text, min(room, s.Dense, st.End))])
	default:
		s.cutUnit(part, text[:st.End], room)
	}
	return 0
}

// cutLine takes as bytes what fits of a line that is too long for a bundle, so that its
// end does not pass for a record. It reports whether the line has ended.
func (s *Splitter) cutLine(form detect.Form, text []byte, room int) (ended bool) {
	text = text[:s.whole(text, min(room, s.Dense, len(text)))]
	s.scanner.Within, s.openLine = form, form
	end := bytes.IndexByte(text, form.Terminator())
	if end >= 0 {
		text, s.openLine = text[:end+1], detect.Verbatim
	}
	s.add(span{spelling: s.encoding}, text)
	return end >= 0
}

// whole moves a cut back to the start of a character, if text came from UTF-16.
func (s *Splitter) whole(text []byte, end int) int {
	for s.encoding != 0 && end < len(text) && !utf8.RuneStart(text[end]) {
		end--
	}
	return end
}

// cutUnit makes the bundle of as much of a long unit as fits.
func (s *Splitter) cutUnit(part span, unit []byte, room int) {
	if room = min(room, s.Dense); part.class.Format.HasFamilies() {
		room = detect.ClampLines(unit, room, s.Lines)
	}
	if s.open = nil; len(unit) > room {
		unit, s.open = unit[:s.whole(unit, detect.CutUnit(unit, room, part.class.Format))], &part
	}
	s.bundle.Open, s.bundle.headless = s.open != nil, true
	s.add(part, unit)
}

func (s *Splitter) add(part span, text []byte) {
	if part.size = int32(len(text)); part.spelling&wide != 0 {
		part.size = int32(wideSize(text))
	}
	s.bundle.Size += int(part.size)
	if last := len(s.bundle.spans) - 1; last >= 0 && s.bundle.spans[last].joins(part) {
		s.bundle.spans[last].size += part.size
	} else {
		s.bundle.spans = append(s.bundle.spans, part)
	}
}
