package seek

import (
	"io"
	"sort"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/segment"
)

// A Stored is an archive's records and families as one text, in an order in which any range of
// it lies in few blocks: a pool block by block, and the others as the input has them. Each is
// as it is stored, with whatever follows it up to the next. It is safe for concurrent use.
type Stored struct {
	archive   *Archive
	stretches []stretch
	size      int64
}

// A stretch of a Stored is a volume's pool, or a part of a bundle, or else a literal.
type stretch struct {
	offset, size int64
	pool         *layout.Volume
	bundle       *layout.Bundle
	part         parts.Part // verbatim, and at the offset 0
	literal      string
}

// Stored returns the records and families as they are stored. The text must be no tar, whose
// copies of pooled files would be left out.
func (a *Archive) Stored() (*Stored, error) {
	s := &Stored{archive: a}
	for _, v := range a.Volumes {
		s.add(stretch{size: v.Total[layout.GroupBytes], pool: v})
		if v.Total[layout.Searchable] == 0 {
			continue
		}
		for first, err := range v.Each(layout.Input) {
			if err == nil {
				err = s.addBundle(first.Bundle)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	return s, nil
}

func (s *Stored) add(next stretch) {
	if next.size > 0 {
		next.offset = s.size
		s.size += next.size
		s.stretches = append(s.stretches, next)
	}
}

func (s *Stored) addLiteral(text string) { s.add(stretch{size: int64(len(text)), literal: text}) }

// addBundle adds the parts that have units, apart from the pool's.
func (s *Stored) addBundle(b *layout.Bundle) error {
	if b.Heading != nil && b.Items() == b.Heading.Pooled && !b.First().Continued {
		return nil
	}
	t, err := s.archive.table(b)
	if err != nil {
		return err
	}
	for _, p := range t.Parts {
		if p.Pooled() || !b.Piles[p.Pile].Format.HasUnits() {
			continue
		}
		pile := b.Piles[p.Pile]
		p.Spelling, p.Offset, p.Size = 0, 0, p.Stored
		if err := s.dropLead(&p, pile); err != nil {
			return err
		}
		if s.size > 0 && pile.Format == segment.RawResidues && !pile.Continued {
			s.addLiteral(">\n") // or bare residues would join the record before them
		}
		s.add(stretch{size: int64(p.Size), bundle: b, part: p})
	}
	if last := b.Piles[len(b.Piles)-1]; last.Last {
		return s.endLine()
	}
	return nil
}

// dropLead takes any title off the start of a part.
func (s *Stored) dropLead(p *parts.Part, pile *layout.Segment) error {
	if !pile.Lead || pile.Continued || p.First > 0 {
		return nil
	}
	u, err := s.archive.unitAt(pile, 0)
	if err != nil {
		return err
	}
	t, err := s.archive.block(u.blockRef, s.archive.limits.Threads)
	if err != nil {
		return err
	}
	size := int32(len(t.Unit(u.rank)))
	p.First, p.Units = 1, p.Units-1
	p.At += size
	p.Stored -= size
	p.Size -= size
	return nil
}

// endLine adds a newline if the text so far lacks one, as the end of an input may.
func (s *Stored) endLine() error {
	if s.size == 0 {
		return nil
	}
	var last [1]byte
	if _, err := s.ReadAt(last[:], s.size-1); err != nil {
		return err
	}
	if !ascii.IsLineEnd(last[0]) {
		s.addLiteral("\n")
	}
	return nil
}

// Size returns the length of the text.
func (s *Stored) Size() int64 { return s.size }

// ReadAt reads the text at an offset that is not negative, as io.ReaderAt describes.
func (s *Stored) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		at := offset + int64(n)
		if at >= s.size {
			return n, io.EOF
		}
		after := sort.Search(len(s.stretches), func(i int) bool { return s.stretches[i].offset > at })
		own := &s.stretches[after-1]
		within := at - own.offset
		read, err := s.readStretch(own, p[n:][:min(int64(len(p)-n), own.size-within)], within)
		if err != nil {
			return n, err
		}
		n += read
	}
	return n, nil
}

// readStretch fills some or all of p from an offset within a stretch.
func (s *Stored) readStretch(own *stretch, p []byte, offset int64) (int, error) {
	switch {
	case own.pool != nil:
		return s.archive.readPool(own.pool, p, offset)
	case own.bundle == nil:
		return copy(p, own.literal[offset:]), nil
	}
	t, err := s.archive.table(own.bundle)
	if err != nil {
		return 0, err
	}
	e := excerpt{p, int32(offset)}
	some, err := s.archive.narrow(t, own.part, e)
	if err != nil {
		return 0, err
	}
	if some == nil {
		some = []parts.Part{own.part}
	}
	return len(p), s.archive.readParts(own.bundle, some, e)
}

// readPool reads from the block that has an offset of all the pool's blocks, end to end.
func (a *Archive) readPool(v *layout.Volume, p []byte, offset int64) (int, error) {
	group, err := v.Find(layout.GroupBytes, offset)
	if err != nil {
		return 0, err
	}
	offset -= group.Before[layout.GroupBytes]
	block := 0
	for offset >= int64(group.Blocks[block].Size) {
		offset -= int64(group.Blocks[block].Size)
		block++
	}
	t, err := a.block(blockRef{group, block}, 1)
	if err != nil {
		return 0, err
	}
	return copy(p, t.Data[offset:]), nil
}
