package unpack

import (
	"bytes"
	"io"

	"github.com/protzip/protzip/internal/spill"
)

// spoolMemory holds a bacterium's proteome, so that a tar of those needs no temporary file.
const spoolMemory = 8 << 20

// A spool keeps what is written to it: in memory while that is little, and else in a temporary file.
type spool struct {
	folder string
	memory []byte
	file   *spill.File
	size   int64
}

func (s *spool) Write(p []byte) (int, error) {
	s.size += int64(len(p))
	if s.size <= spoolMemory {
		s.memory = append(s.memory, p...)
		return len(p), nil
	}
	if s.file == nil {
		file, err := spill.Temp(s.folder)
		if err != nil {
			return 0, err
		}
		s.file = file
		if _, err := file.Write(s.memory); err != nil {
			return 0, err
		}
	}
	return s.file.Write(p)
}

// contents returns what has been written, which is valid until reset.
func (s *spool) contents() *io.SectionReader {
	if s.file != nil {
		return io.NewSectionReader(s.file, 0, s.size)
	}
	return io.NewSectionReader(bytes.NewReader(s.memory), 0, s.size)
}

// reset empties the spool, and drops its file.
func (s *spool) reset() {
	s.file.Close()
	*s = spool{folder: s.folder, memory: s.memory[:0]}
}
