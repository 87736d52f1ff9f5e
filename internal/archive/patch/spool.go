package patch

import (
	"bytes"
	"io"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/spill"
)

// spoolMemory is the most that a spool keeps in memory. Small losses thus need no
// temporary file.
const spoolMemory = 4 << 20

// A spool holds salvaged text until it is known where that goes. After an error it
// only counts.
type spool struct {
	dir     string
	discard bool // only the size is wanted

	size    int64
	unended bool        // the text does not end with a line end
	file    *spill.File // the start of the text; nil if it has all fitted in tail
	tail    []byte
	err     error
}

// Write adds text. It leaves any error in s.err.
func (s *spool) Write(text []byte) (int, error) {
	if len(text) == 0 {
		return 0, nil
	}
	s.size += int64(len(text))
	s.unended = !ascii.IsLineEnd(text[len(text)-1])
	switch {
	case s.discard || s.err != nil:
	case len(s.tail)+len(text) <= spoolMemory:
		s.tail = append(s.tail, text...)
	default:
		s.err = s.spill(text)
	}
	return len(text), nil
}

// spill moves the tail to the file, and then text.
func (s *spool) spill(text []byte) (err error) {
	if s.file == nil {
		if s.file, err = spill.Temp(s.dir); err != nil {
			return err
		}
	}
	if _, err := s.file.Write(s.tail); err != nil {
		return err
	}
	s.tail = s.tail[:0]
	_, err = s.file.Write(text)
	return err
}

// endLine lets what comes next begin a line.
func (s *spool) endLine() {
	if s.unended {
		s.Write([]byte{'\n'})
	}
}

// reader returns the text, or as many line ends if it was discarded.
func (s *spool) reader() io.Reader {
	switch {
	case s.discard || s.err != nil:
		return io.LimitReader(filling('\n'), s.size)
	case s.file == nil:
		return bytes.NewReader(s.tail)
	}
	return io.MultiReader(io.NewSectionReader(s.file, 0, s.size-int64(len(s.tail))), bytes.NewReader(s.tail))
}

// reset empties the spool, and removes its file.
func (s *spool) reset() {
	s.file.Close()
	*s = spool{dir: s.dir, discard: s.discard, err: s.err}
}

// A filling reads as one byte without end.
type filling byte

func (f filling) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(f)
	}
	return len(p), nil
}
