package layout

import "github.com/protzip/protzip/internal/container"

// An Axis is something that a run of segments has an amount of. A question about an archive,
// such as which segment has byte n of the input, is a search along one.
type Axis int

// The axes. Their numbers are stored in directories.
const (
	Segments Axis = iota
	Input         // bytes; a bundle's count at its first segment
	Numbers       // records and families, likewise

	Groups
	GroupBlocks // the blocks of the groups, by which the pool's index numbers them
	GroupBytes  // their text
	Places      // the records whose places are given
	Pages       // of the pool's index
	Pooled      // the records that bundles take from the pool
	Recalls     // the bundles that take some again

	Searchable // the piles that have records or families
	Tars       // the bundles that are part of a tar
	Unsearched // bytes in no known format
	OtherBytes // those, and any title that is a plain segment; there is JSON only where there are some

	PooledInput // the input of the bundles that take records from the pool
	BesidePool  // the text of their piles

	axes
)

// A Tally is the amounts of a run of segments.
type Tally [axes]int64

// Plus returns the sums of two tallies.
func (t Tally) Plus(more Tally) Tally {
	for axis, n := range more {
		t[axis] += n
	}
	return t
}

// Tally returns the segment's own amounts.
func (s *Segment) Tally() (t Tally) {
	t[Segments] = 1
	t[Pages] = int64(len(s.Find(container.PoolIndexPage)))
	for _, label := range s.Places {
		t[Places] += int64(label.Count)
	}
	if s.Group != nil {
		t[Groups] = 1
		t[GroupBlocks] = int64(len(s.Blocks))
		t[GroupBytes] = int64(s.Size)
	}
	if s.Bundle != nil {
		s.tallyPile(&t)
	}
	if s.BeginsBundle() {
		s.Bundle.tally(&t)
	}
	return t
}

func (s *Segment) tallyPile(t *Tally) {
	heading, size := s.Heading(), int64(s.Size)
	if s.Items() > 0 {
		t[Searchable] = 1
	}
	if heading != nil && heading.Pooled > 0 {
		t[BesidePool] = size
	}
	switch {
	case s.Format.HasUnits():
	case !s.IsGlue():
		t[Unsearched], t[OtherBytes] = size, size
	case heading == nil:
		t[OtherBytes] = size
	}
}

func (b *Bundle) tally(t *Tally) {
	t[Input], t[Numbers] = b.Size(), b.Items()
	if b.Heading == nil {
		return
	}
	t[Pooled] = b.Heading.Pooled
	if b.Heading.Pooled > 0 {
		t[PooledInput] = b.Size()
	}
	if b.Heading.Recall {
		t[Recalls] = 1
	}
	if b.Heading.Tar {
		t[Tars] = 1
	}
}
