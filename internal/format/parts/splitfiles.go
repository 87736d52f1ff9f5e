package parts

import "github.com/protzip/protzip/internal/ascii"

// EndFile says that one of several joined files ends after the next n bytes that are in no
// bundle yet. What follows is read as the start of a file. A tar that is cut short is the
// exception: its last member takes the size that its header says, as it does for any reader.
func (s *Splitter) EndFile(n int) { s.fileEnds = append(s.fileEnds, s.offset+int64(n)) }

// passFileEnds begins a new file if one ends with taken, the text of the bundle so far.
func (s *Splitter) passFileEnds(taken []byte) {
	here := s.offset + int64(len(taken))
	for len(s.fileEnds) > 0 && s.fileEnds[0] <= here {
		endsHere := s.fileEnds[0] == here && s.tar.Body == 0
		s.fileEnds = s.fileEnds[1:]
		if !endsHere {
			continue
		}
		s.begun = false
		if len(taken) > 0 && !ascii.IsLineEnd(taken[len(taken)-1]) {
			s.bundle.runOn = true
		}
	}
}

// untilFileEnd returns as much of text, which comes next, as belongs to the current file.
func (s *Splitter) untilFileEnd(text []byte) []byte {
	if len(s.fileEnds) == 0 {
		return text
	}
	left := s.fileEnds[0] - s.offset - int64(s.bundle.Size)
	return text[:min(left, int64(len(text)))]
}
