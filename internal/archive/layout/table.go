package layout

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sort"
	"sync"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
)

// A Table is a bundle's parts, in the order of the input. A plain segment is one part.
// It is safe for concurrent use.
type Table struct {
	*Bundle
	Parts       []parts.Part // one that takes the pool's next records has its At among those of the bundle
	PooledBytes int64        // of those records

	before  []int64                  // by part, the items ahead of it in the bundle; then the total
	changes [InPool + 1]parts.Change // by store, what is changed in any unit
	byStore func() []int32           // the parts that have items, by store and then by first unit
}

// A part's store is the number of its pile, or InPool.
const InPool = parts.MaxPiles

func storeOf(p *parts.Part) int {
	if p.Pooled() {
		return InPool
	}
	return int(p.Pile)
}

// Table returns the bundle's parts. src has its first segment.
func (b *Bundle) Table(src container.Source) (*Table, error) {
	if b.Heading == nil {
		return b.newTable([]parts.Part{b.First().asPart()}), nil
	}
	x := b.First().FindParts()[0]
	data, err := x.Load(src)
	if err != nil {
		return nil, err
	}
	width := parts.Narrow
	if x.Kind == container.RoomyParts {
		width = parts.Roomy
	}
	all, err := parts.ParseTable(b.Heading, data, width, b.extents())
	if errors.Is(err, parts.ErrNewForm) {
		return nil, fmt.Errorf("%w (%v)", container.ErrNewer, err)
	} else if err != nil {
		return nil, x.Undecodable()
	}
	t := b.newTable(all)
	countable := !slices.Contains(b.Piles, nil)
	if countable && t.before[len(all)] != b.Heading.Items {
		return nil, x.Undecodable()
	}
	return t, nil
}

// asPart returns the part that is all of the segment's text.
func (s *Segment) asPart() parts.Part {
	p := parts.Part{Size: int32(s.Size), Stored: int32(s.Size)}
	if s.Format.HasUnits() || s.IsShuffled() {
		p.Units = int32(s.Units)
	}
	return p
}

func (b *Bundle) extents() []parts.Extent {
	extents := make([]parts.Extent, len(b.Piles))
	for i, pile := range b.Piles {
		switch {
		case pile == nil:
			extents[i] = parts.Unknown
		case pile.Format.HasUnits():
			extents[i] = parts.Extent{Size: pile.Size, Units: pile.Units}
		default:
			extents[i].Size = pile.Size
		}
	}
	return extents
}

func (b *Bundle) newTable(all []parts.Part) *Table {
	t := &Table{Bundle: b, Parts: all, before: make([]int64, len(all)+1)}
	t.byStore = sync.OnceValue(t.sortByStore)
	for i := range all {
		p := &all[i]
		if p.Source == parts.InPool {
			p.At = int32(t.PooledBytes)
			t.PooledBytes += int64(p.Stored)
		}
		items := b.ItemsIn(p)
		t.before[i+1] = t.before[i] + items
		if items > 0 {
			t.changes[storeOf(p)] = t.changes[storeOf(p)].Or(p.Changes())
		}
	}
	return t
}

// ItemsIn returns the number of records or families that begin in a part. They are its last units.
func (b *Bundle) ItemsIn(p *parts.Part) int64 {
	if p.Pooled() {
		return int64(p.Units)
	}
	pile := b.Piles[p.Pile]
	if pile == nil {
		return 0
	}
	return PartItems(p, pile.Header)
}

// PartItems is ItemsIn for a part of a pile.
func PartItems(p *parts.Part, pile *container.Header) int64 {
	firstItem := int64(pile.Units - Items(pile))
	return max(p.First+int64(p.Units)-max(p.First, firstItem), 0)
}

// Memory returns the most bytes that the Table holds.
func (t *Table) Memory() int64 { return (parts.PartMemory + 12) * int64(len(t.Parts)) }

// Changes returns what is changed in any unit of a store.
func (t *Table) Changes(store int) parts.Change { return t.changes[store] }

// Overlapping returns the range of the parts that have some of the bytes from one offset in
// the bundle up to another.
func Overlapping(all []parts.Part, from, to int32) (first, end int) {
	first = sort.Search(len(all), func(i int) bool { return all[i].Offset+all[i].Size > from })
	end = sort.Search(len(all), func(i int) bool { return all[i].Offset >= to })
	return first, end
}

// ItemsBetween returns the number of records and families in a range of the parts.
func (t *Table) ItemsBetween(first, end int) int64 { return t.before[end] - t.before[first] }

// An Occurrence is one spot in a bundle where a record or family stands.
type Occurrence struct {
	Part   *parts.Part
	Unit   int64 // its position in the part's pile, or its place in the pool
	Number int64 // among the bundle's records and families, from 0
}

// Change returns how the unit as it stood there differs from its stored text.
func (o Occurrence) Change() parts.Change { return o.Part.Change(o.Unit - o.Part.First) }

// Numbered returns the occurrence with a number, which is below the bundle's Items.
func (t *Table) Numbered(number int64) Occurrence {
	i := sort.Search(len(t.Parts), func(i int) bool { return t.before[i+1] > number })
	p := &t.Parts[i]
	fromEnd := t.before[i+1] - number
	return Occurrence{p, p.First + int64(p.Units) - fromEnd, number}
}

// Occurrences yields those of one unit of a store. There are several if a part is a copy.
func (t *Table) Occurrences(store int, unit int64) iter.Seq[Occurrence] {
	return func(yield func(Occurrence) bool) {
		sorted := t.byStore()
		first := sort.Search(len(sorted), func(i int) bool {
			p := &t.Parts[sorted[i]]
			return cmp.Or(storeOf(p)-store, cmp.Compare(p.First+int64(p.Units), unit)) > 0
		})
		for _, i := range sorted[first:] {
			p := &t.Parts[i]
			if storeOf(p) != store || p.First > unit {
				return
			}
			fromEnd := p.First + int64(p.Units) - unit
			if !yield(Occurrence{p, unit, t.before[i+1] - fromEnd}) {
				return
			}
		}
	}
}

// sortByStore keeps copies behind their originals.
func (t *Table) sortByStore() (sorted []int32) {
	for i := range t.Parts {
		if t.before[i+1] > t.before[i] {
			sorted = append(sorted, int32(i))
		}
	}
	slices.SortStableFunc(sorted, func(i, j int32) int {
		a, b := &t.Parts[i], &t.Parts[j]
		return cmp.Or(storeOf(a)-storeOf(b), cmp.Compare(a.First, b.First))
	})
	return sorted
}
