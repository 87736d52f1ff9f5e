package protzip

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/protzip/protzip/internal/block/family"
	"github.com/protzip/protzip/internal/block/opaque"
	"github.com/protzip/protzip/internal/block/records"
	"github.com/protzip/protzip/internal/block/reparsed"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// hasUnits reports whether a format is made of records or families.
func hasUnits(f segment.Format) bool { return f.HasRecords() || f.HasFamilies() }

// decodeBlock returns the checked text of h's block i. It may reuse buf.
func decodeBlock(h *container.Header, i int, src container.Source, threads int, buf []byte) (segment.Text, error) {
	b := &h.Blocks[i]
	stored, err := b.Load(src)
	if err != nil {
		return segment.Text{}, err
	}
	var t segment.Text
	err = work.Guard(func() (err error) {
		switch {
		case !hasUnits(h.Format):
			t, err = opaque.Decode(stored, threads, buf)
		case reparsed.Holds(stored):
			t, err = reparsed.Decode(stored, threads, buf)
		case h.Format.HasRecords():
			t, err = records.Decode(stored, threads, buf)
		default:
			t, err = family.Decode(stored, threads, buf)
		}
		return err
	})
	if err != nil {
		return segment.Text{}, undecodable(b, err)
	}
	if err := b.Check(t); err != nil {
		return segment.Text{}, err
	}
	return t, nil
}

// decodeEntries returns an entry for each unit of h's block i.
func decodeEntries(h *container.Header, i int, src container.Source) ([]segment.Entry, error) {
	b := &h.Blocks[i]
	stored, err := b.Load(src)
	if err != nil {
		return nil, err
	}
	var entries []segment.Entry
	err = work.Guard(func() (err error) {
		switch {
		case reparsed.Holds(stored):
			var t segment.Text
			if t, err = decodeBlock(h, i, src, 1, nil); err == nil {
				entries = reparsed.Entries(h.Format, t)
				entries[0].Lead = h.Lead && i == 0
			}
		case h.Format.HasRecords():
			entries, err = records.Entries(stored)
		default:
			entries, err = family.Entries(stored)
		}
		return err
	})
	if err == nil && len(entries) != b.Units {
		err = fmt.Errorf("%d entries for %d units", len(entries), b.Units)
	}
	if err != nil {
		return nil, undecodable(b, err)
	}
	if h.Format.HasRecords() && !h.Lead {
		entries[0].Lead = false // headerless residues
	}
	return entries, nil
}

// undecodable blames the archive for a decoder's error, unless that was a panic.
func undecodable(b *container.Block, err error) error {
	if _, panicked := err.(*work.PanicError); panicked || isDamage(err) {
		return err
	}
	return &CorruptError{Offset: b.Offset, Err: fmt.Errorf("a block does not decode: %w", err)}
}

// A layout says where a segment's units lie. A unit's position is its number in the
// segment's text, and its rank its number within its block.
type layout struct {
	owners, ranks        []uint32 // by position; nil if the blocks take the units in turn
	firstUnit, firstByte []int    // by block, the sums over those before it; then the totals
}

func newLayout(h *container.Header, owners []uint32) *layout {
	l := &layout{owners: owners, firstUnit: []int{0}, firstByte: []int{0}}
	for i, b := range h.Blocks {
		l.firstUnit, l.firstByte = append(l.firstUnit, l.firstUnit[i]+b.Units), append(l.firstByte, l.firstByte[i]+b.Size)
	}
	if owners != nil {
		l.ranks = make([]uint32, len(owners))
		taken := make([]uint32, len(h.Blocks))
		for position, block := range owners {
			l.ranks[position] = taken[block]
			taken[block]++
		}
	}
	return l
}

// at returns the block and the rank of the unit at a position.
func (l *layout) at(position int) (block, rank int) {
	if l.owners != nil {
		return int(l.owners[position]), int(l.ranks[position])
	}
	block = sort.SearchInts(l.firstUnit, position+1) - 1
	return block, position - l.firstUnit[block]
}

// A piece is a unit of a block, or a range of the block's bytes if rank is negative.
type piece struct{ block, rank, from, to int }

func (p piece) of(t segment.Text) []byte {
	if p.rank < 0 {
		return t.Data[p.from:p.to]
	}
	return t.Unit(p.rank)
}

// pieces yields what makes up a part's stored text.
func (l *layout) pieces(p *parts.Part, yield func(piece)) {
	for i := range int(p.Units) {
		block, rank := l.at(int(p.First) + i)
		yield(piece{block: block, rank: rank})
	}
	for at, end := int(p.At), int(p.At+p.Stored); p.Units == 0 && at < end; {
		block := sort.SearchInts(l.firstByte, at+1) - 1
		start, to := l.firstByte[block], min(end, l.firstByte[block+1])
		yield(piece{block, -1, at - start, to - start})
		at = to
	}
}

// loadTable returns the parts of a bundle, given its segments.
func loadTable(heading *parts.Heading, piles []*container.Header, src container.Source) ([]parts.Part, error) {
	x := piles[0].FindParts()[0]
	data, err := x.Load(src)
	if err != nil {
		return nil, err
	}
	extents := make([]parts.Extent, len(piles))
	for i, h := range piles {
		switch {
		case h == nil:
			extents[i] = parts.Unknown
		case hasUnits(h.Format):
			extents[i] = parts.Extent{Size: h.Size, Units: h.Units}
		default:
			extents[i].Size = h.Size
		}
	}
	width := parts.Narrow
	if x.Kind == container.RoomyParts {
		width = parts.Roomy
	}
	table, err := parts.ParseTable(heading, data, width, extents)
	if errors.Is(err, parts.ErrNewForm) {
		return nil, fmt.Errorf("%w (%v)", ErrNewer, err)
	}
	var items int64
	for i := range table {
		items += partItems(&table[i], piles)
	}
	if err != nil || items != heading.Items && !slices.Contains(piles, nil) {
		return nil, x.Undecodable()
	}
	return table, nil
}

// partItems returns the number of records or families that begin in a part.
func partItems(p *parts.Part, piles []*container.Header) int64 {
	if !p.Pooled() && (piles[p.Pile] == nil || itemCount(piles[p.Pile]) < piles[p.Pile].Units) {
		return 0
	}
	return int64(p.Units)
}
