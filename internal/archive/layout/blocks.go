package layout

import (
	"fmt"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/block"
	"github.com/protzip/protzip/internal/block/reparsed"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

const undecodable = "a block does not decode"

// Text returns the checked text of the segment's block i. It may reuse buf.
func (s *Segment) Text(i int, src container.Source, threads int, buf []byte) (segment.Text, error) {
	stored, err := s.Blocks[i].Load(src)
	if err != nil {
		return segment.Text{}, err
	}
	return s.decode(i, stored, threads, buf)
}

func (s *Segment) decode(i int, stored *segment.Block, threads int, buf []byte) (segment.Text, error) {
	var t segment.Text
	err := work.Guard(func() (err error) {
		t, err = block.Decode(s.Format, stored, threads, buf)
		return err
	})
	if err != nil {
		return segment.Text{}, archive.Blame(s.Blocks[i].Offset, undecodable, err)
	}
	if err := s.Blocks[i].Check(t); err != nil {
		return segment.Text{}, err
	}
	return t, nil
}

// Entries returns an entry for each unit of the segment's block i.
func (s *Segment) Entries(i int, src container.Source) ([]segment.Entry, error) {
	b := &s.Blocks[i]
	stored, err := b.Load(src)
	if err != nil {
		return nil, err
	}
	var entries []segment.Entry
	err = work.Guard(func() (err error) {
		entries, err = s.entries(i, stored)
		return err
	})
	if err == nil && len(entries) != b.Units {
		err = fmt.Errorf("%d entries for %d units", len(entries), b.Units)
	}
	if err != nil {
		return nil, archive.Blame(b.Offset, undecodable, err)
	}
	if s.Format.HasRecords() && !s.Lead {
		entries[0].Lead = false // headerless residues
	}
	return entries, nil
}

func (s *Segment) entries(i int, stored *segment.Block) ([]segment.Entry, error) {
	if !reparsed.Holds(stored) {
		return block.Entries(s.Format, stored)
	}
	t, err := s.decode(i, stored, 1, nil)
	if err != nil {
		return nil, err
	}
	entries := reparsed.Entries(s.Format, t)
	entries[0].Lead = s.Lead && i == 0
	return entries, nil
}
