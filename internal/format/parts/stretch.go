package parts

import (
	"bytes"
	"unicode/utf8"

	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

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
	afterTitle := false
	for at := 0; at < len(text); {
		beginsFile := fresh && at == 0
		stretch := s.scanner.Next(text[at:], beginsFile)
		if afterTitle && stretch.Format != segment.Bytes {
			s.retitle()
		}
		if runsOn(&stretch, text, at) {
			s.bundle.runOn = true
		}
		n := s.stretch(&stretch, text[at:], room-at)
		if n < stretch.End || s.bundle.headless {
			s.scanner.Within = stretch.Form
			return false
		}
		afterTitle = beginsFile && s.mayBeTitle(&stretch)
		at += n
	}
	return true
}

// runsOn reports whether the stretch at text[at] is FASTA that begins within a line.
func runsOn(st *detect.Stretch, text []byte, at int) bool {
	return st.Format == segment.FASTA && st.Form == detect.Verbatim && !fasta.Starts(text, at)
}

// mayBeTitle reports whether a file's first stretch, which has just been scanned, is a title
// if records or families follow it. The JSON ahead of a string of records is none.
func (s *Splitter) mayBeTitle(st *detect.Stretch) bool {
	return st.Format == segment.Bytes && st.End <= detect.MaxTitle && s.scanner.Within != detect.Escaped
}

// retitle makes glue of the last span, which has turned out to be a title.
func (s *Splitter) retitle() {
	spans := s.bundle.spans
	last := &spans[len(spans)-1]
	last.class = glue
	if len(spans) > 1 && spans[len(spans)-2].joins(*last) {
		spans[len(spans)-2].size += last.size
		s.bundle.spans = spans[:len(spans)-1]
	}
}

// stretch takes the stretch that text begins with, or as much of it as the bundle can
// hold, and returns how much that is.
func (s *Splitter) stretch(st *detect.Stretch, text []byte, room int) (taken int) {
	part := span{
		class:    class{Kind: st.Kind},
		spelling: spellingOf(st.Form) | s.encoding,
		doubtful: st.Doubtful,
		member:   s.tar.Body > 0,
	}
	empty := s.bundle.Size == 0
	dense := part.class != proteins
	if dense {
		room = min(room, s.Dense-s.dense)
	}
	switch {
	case st.Headless && !empty: // it takes a bundle of its own, or else is stored as bytes
		if st.End >= minAlone || st.End > room {
			return 0
		}
		*st = detect.Stretch{End: st.End}
		part.class = otherBytes
	case st.Format == segment.Bytes && detect.IsBlank(text[:st.End]):
		part.class = glue
	case st.Format.HasFamilies():
		room = detect.ClampLines(text[:st.End], room, s.Lines)
	case st.Form != detect.Verbatim:
		room = min(room, maxSpelled-s.bundle.Size)
	}
	s.bundle.headless = st.Headless
	taken = s.wholeUnits(st, part, text, room)
	if dense {
		s.dense += taken
	}
	if taken == 0 && empty {
		s.cutFirst(st, part, text, room)
	}
	return taken
}

// wholeUnits takes as many of the stretch's units as the bundle can hold, in spans like
// part of about partSize each. It returns their size.
func (s *Splitter) wholeUnits(st *detect.Stretch, part span, text []byte, room int) (taken int) {
	most := s.Records
	if st.Format.HasFamilies() {
		most = s.Lines
	}
	step := min(partSize, most) // so that one part is within the limit
	for taken < st.End && len(s.bundle.spans) < s.Parts {
		end := st.NextStart(text, taken+step)
		// Past its first part, a stretch of units is cut only where its copies would be.
		mayShorten := taken == 0 || st.Format == segment.Bytes
		if mayShorten && taken < room && room < end {
			end = st.LastStart(text, room)
		}
		end = s.whole(text, end)
		fits := end <= room && end-taken <= s.Dense+step
		if !fits || end <= taken {
			break
		}
		s.objects[part.class] += st.Objects(text[taken:end])
		if s.objects[part.class] > most && s.bundle.Size > 0 {
			break
		}
		s.add(part, text[taken:end])
		taken = end
	}
	return taken
}

// cutFirst makes the bundle of what fits of the stretch's first unit, which is too long for
// any. A spelled record cannot be cut, so it is stored as bytes.
func (s *Splitter) cutFirst(st *detect.Stretch, part span, text []byte, room int) {
	switch {
	case st.Form.Lined():
		s.cutLine(st.Form, text[:st.End], room)
	case st.Form == detect.Escaped:
		s.add(span{spelling: s.encoding}, text[:s.whole(text, min(room, s.Dense, st.End))])
	default:
		s.cutUnit(part, text[:st.End], room)
	}
}

// cutLine takes as bytes what fits of a line that is too long for a bundle, so that its
// end does not pass for a record. It reports whether the line has ended.
func (s *Splitter) cutLine(form detect.Form, text []byte, room int) (ended bool) {
	text = text[:s.whole(text, min(room, s.Dense, len(text)))]
	s.scanner.Within = form
	s.openLine = form
	end := bytes.IndexByte(text, form.Terminator())
	if end >= 0 {
		text = text[:end+1]
		s.openLine = detect.Verbatim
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
	room = min(room, s.Dense)
	if part.class.Format.HasFamilies() {
		room = detect.ClampLines(unit, room, s.Lines)
	}
	s.open = nil
	if len(unit) > room {
		unit = unit[:s.whole(unit, detect.CutUnit(unit, room, part.class.Format))]
		s.open = &part
	}
	s.bundle.Open = s.open != nil
	s.bundle.headless = true
	s.add(part, unit)
}

// add puts text at the end of the bundle, as a span like part.
func (s *Splitter) add(part span, text []byte) {
	part.size = int32(len(text))
	if part.spelling&wide != 0 {
		part.size = int32(wideSize(text))
	}
	s.bundle.Size += int(part.size)
	if last := len(s.bundle.spans) - 1; last >= 0 && s.bundle.spans[last].joins(part) {
		s.bundle.spans[last].size += part.size
	} else {
		s.bundle.spans = append(s.bundle.spans, part)
	}
}
