package main

import (
	"bytes"

	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/unpack"
	"github.com/protzip/protzip/internal/unwrap"
)

// surveyDepth is how many tars within each other a survey looks into.
const surveyDepth = 4

// A survey is written a file, and counts how much of it is compressed data. It looks only at
// the first block of the file and, in a tar, at the headers and the first block of each member.
type survey struct {
	path  string // of a member; empty for the input itself
	depth int

	head []byte
	size int64

	tar    *parts.Follower // nil unless the head is a tar's
	member *survey         // of the member under way
	ended  amounts         // of the members before it
}

// amounts are bytes of files, without a tar's headers and padding.
type amounts struct{ all, compressed int64 }

func (a amounts) plus(b amounts) amounts { return amounts{a.all + b.all, a.compressed + b.compressed} }

func (s *survey) Write(p []byte) (int, error) {
	s.take(p)
	return len(p), nil
}

func (s *survey) take(p []byte) {
	s.size += int64(len(p))
	if len(s.head) < parts.BlockSize {
		n := min(len(p), parts.BlockSize-len(s.head))
		s.head = append(s.head, p[:n]...)
		p = p[n:]
		if s.depth < surveyDepth && parts.IsHeader(s.head) {
			s.tar = &parts.Follower{}
			s.follow(s.head)
		}
	}
	if s.tar != nil {
		s.follow(p)
	}
}

// follow takes more of a tar, in steps that never pass the end of a block or of a member.
func (s *survey) follow(p []byte) {
	for len(p) > 0 {
		n := min(s.tar.Step(), int64(len(p)))
		if s.tar.Body > 0 {
			if s.member == nil {
				s.member = &survey{path: s.tar.Member.Path, depth: s.depth + 1}
			}
			s.member.take(p[:n])
		}
		s.tar.Follow(p[:n])
		p = p[n:]
		if s.member != nil && s.tar.Body == 0 {
			s.ended = s.ended.plus(s.member.amounts())
			s.member = nil
		}
	}
}

func (s *survey) amounts() amounts {
	if s.tar != nil {
		return s.ended
	}
	format, _, _ := unwrap.Sniff(bytes.NewReader(s.head))
	opensAsZip := unpack.IsZip(s.head) && (s.depth == 0 || unpack.NamedZip(s.path))
	if format != unwrap.Plain || opensAsZip {
		return amounts{s.size, s.size}
	}
	return amounts{all: s.size}
}

// foundMuch reports whether a tenth of the bytes are compressed. The rest shrinks several
// times, so that tenth is a third or so of the archive.
func (s *survey) foundMuch() bool {
	const share = 10
	found := s.amounts()
	return found.compressed > found.all/share
}
