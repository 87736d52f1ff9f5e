// Package long groups records with their relatives over an input of any length, on
// disk, and puts them back in order.
//
// The records of the input are its pool. A record's place is its position in
// the pool. The pool is stored as groups, which are ordinary segments; the bundles
// follow them, and their parts say where the pool's records go.
// docs/format/long.md has the layout.
package long

import (
	"slices"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/wire"
)

// MaxGroups bounds what a reader keeps for a pool.
const MaxGroups = 1 << 20

// Totals describe a pool.
type Totals struct {
	Groups         int
	Records, Bytes int64
}

// A Label is the fields of a Group or a Places section. Each repeats the totals, so that
// a pool outlives the loss of any one.
type Label struct {
	Totals
	First int64 // the group's number, or the first of the places
	Count int   // the records in the group, or the number of places
}

func (l Label) fields() []byte {
	return wire.AppendNumbers(nil, int64(l.Groups), l.Records, l.Bytes, l.First, int64(l.Count))
}

// ParseLabel reads the fields of a Group or a Places section. It reports false for
// impossible values.
func ParseLabel(x *container.Extension) (l Label, ok bool) {
	c := wire.Cursor{Rest: x.Fields}
	l.Groups = c.Between(1, MaxGroups)
	l.Records = c.Wide(parts.MaxPooled)
	l.Bytes = c.Wide(int64(l.Groups) * container.MaxSize)
	l.First = c.Wide(l.Records)
	l.Count = c.Between(1, int(min(l.Records, container.MaxUnits)))
	if x.Kind == container.Group {
		return l, c.Done() && l.First < int64(l.Groups)
	}
	return l, c.Done() && l.First+int64(l.Count) <= l.Records
}

// Places are the groups of a run of the pool's records.
type Places struct {
	First  int64
	Before []uint32 // by group, its records ahead of these
	Owners []uint32 // each record's group
	Copies []uint32 // how many more times the input holds each; nil if never
}

// PlacesMemory bounds what ParsePlaces allocates.
func PlacesMemory(l Label) int64 { return 16*int64(l.Count) + 32*int64(l.Groups) }

// placesLength returns the records in each Places section. It keeps the counts, which
// are stored for every group, small beside the owners.
func placesLength(groups int) int { return min(max(1<<16, 64*groups), container.MaxUnits) }

// encode returns the stored form of the places, and adds their records to Before.
func (p *Places) encode() []byte {
	counts := make([]uint32, len(p.Before))
	for _, group := range p.Owners {
		counts[group]++
	}
	var out []byte
	var present []uint32                   // the counts that are not 0
	numbers := make([]uint32, len(counts)) // by group, its number among those
	for group, n := range counts {
		out = wire.AppendNumbers(out, int64(p.Before[group]), int64(n))
		p.Before[group] += n
		if n > 0 {
			numbers[group] = uint32(len(present))
			present = append(present, n)
		}
	}
	out = wire.AppendChunk(out, encodeCopies(p.Copies))
	if len(present) == 1 {
		return out
	}
	owners := make([]uint32, len(p.Owners))
	for i, group := range p.Owners {
		owners[i] = numbers[group]
	}
	return append(out, container.EncodeOrder(present, owners)...)
}

func encodeCopies(copies []uint32) (runs []byte) {
	for len(copies) > 0 {
		n := leadingRun(copies)
		runs = wire.AppendNumbers(runs, int64(n), int64(copies[0]))
		copies = copies[n:]
	}
	return runs
}

// parseCopies is the inverse of encodeCopies. The runs cover all the places, or there are none.
func parseCopies(runs []byte, places int) (copies []uint32, ok bool) {
	c := wire.Cursor{Rest: runs}
	for len(c.Rest) > 0 {
		length := c.Between(1, places-len(copies))
		count := uint32(c.Wide(parts.MaxPooled))
		for range length {
			copies = append(copies, count)
		}
	}
	return copies, !c.Bad && (copies == nil || len(copies) == places)
}

// ParsePlaces is the inverse of encode. It reports false if data does not fit the label.
func ParsePlaces(l Label, data []byte) (*Places, bool) {
	if l.Groups > len(data) {
		return nil, false
	}
	c := wire.Cursor{Rest: data}
	p := &Places{First: l.First, Before: make([]uint32, l.Groups)}
	var groups, counts []uint32 // of those that have records here
	aheadLeft, hereLeft := l.First, l.Count
	for group := range p.Before {
		p.Before[group] = uint32(c.Wide(min(aheadLeft, container.MaxUnits)))
		aheadLeft -= int64(p.Before[group])
		if n := c.Number(hereLeft); n > 0 {
			groups = append(groups, uint32(group))
			counts = append(counts, uint32(n))
			hereLeft -= n
		}
	}
	var ok bool
	p.Copies, ok = parseCopies(c.Chunk(), l.Count)
	addsUp := aheadLeft == 0 && hereLeft == 0
	if !ok || c.Bad || !addsUp {
		return nil, false
	}
	if len(groups) == 1 {
		p.Owners = slices.Repeat(groups, l.Count)
		return p, c.Done()
	}
	if p.Owners, ok = container.DecodeOrder(counts, c.Rest); !ok {
		return nil, false
	}
	for i, number := range p.Owners {
		p.Owners[i] = groups[number]
	}
	return p, true
}

// Positions returns each record's position within its group.
func (p *Places) Positions() []uint32 {
	positions := make([]uint32, len(p.Owners))
	next := slices.Clone(p.Before)
	for i, group := range p.Owners {
		positions[i] = next[group]
		next[group]++
	}
	return positions
}

// ByGroup returns, for each group, which of these places are its records'.
func (p *Places) ByGroup() [][]uint32 {
	own := make([][]uint32, len(p.Before))
	for i, group := range p.Owners {
		own[group] = append(own[group], uint32(i))
	}
	return own
}
