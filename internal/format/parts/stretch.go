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
