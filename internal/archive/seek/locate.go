package protzip

import (
	"cmp"
	"slices"
	"sort"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
)

// This file goes between a unit's three addresses: its block and rank, its position in a
// segment or its place in a pool, and its numbers among the input's records and families.

// A unitRef is a unit's block, and its rank there.
type unitRef struct {
	blockRef
	rank int
}

func (r blockRef) key(kind cacheKind) cacheKey {
	return cacheKey{kind, int64(r.segment), int64(r.block)}
}

// block returns a block's text, which must not be changed.
func (a *Archive) block(ref blockRef, threads int) (segment.Text, error) {
	return cached(a.cache, ref.key(cachedText), func() (segment.Text, int64, error) {
		t, err := decodeBlock(a.segments[ref.segment], ref.block, a.src, threads, nil)
		return t, int64(cap(t.Data)) + 4*int64(len(t.Ends)), err
	})
}

func (a *Archive) layout(s int) (*layout, error) {
	return cached(a.cache, cacheKey{kind: cachedLayout, a: int64(s)}, func() (*layout, int64, error) {
		h := a.segments[s]
		owners, err := h.Owners(a.src)
		return newLayout(h, owners), 8*int64(len(owners)) + 16*int64(len(h.Blocks)), err
	})
}

// unitAt returns the unit at a position in segment s.
func (a *Archive) unitAt(s, position int) (unitRef, error) {
	l, err := a.layout(s)
	if err != nil {
		return unitRef{}, err
	}
	block, rank := l.at(position)
	return unitRef{blockRef{s, block}, rank}, nil
}

// position is the inverse of unitAt.
func (a *Archive) position(u unitRef) (int, error) {
	l, err := a.layout(u.segment)
	if err != nil {
		return 0, err
	} else if l.owners == nil {
		return l.firstUnit[u.block] + u.rank, nil
	}
	members, err := cached(a.cache, cacheKey{kind: cachedMembers, a: int64(u.segment)}, func() ([][]uint32, int64, error) {
		return a.segments[u.segment].Members(l.owners), 4 * int64(len(l.owners)), nil
	})
	if err != nil {
		return 0, err
	}
	return int(members[u.block][u.rank]), nil
}

// rankedPlaces are places, and each record's position in its group.
type rankedPlaces struct {
	*long.Places
	ranks []uint32
}

func (a *Archive) places(ref placesRef) (rankedPlaces, error) {
	return cached(a.cache, cacheKey{kind: cachedSection, a: ref.Offset, b: int64(container.Places)}, func() (rankedPlaces, int64, error) {
		data, err := ref.Load(a.src)
		if err != nil {
			return rankedPlaces{}, 0, err
		}
		p, ok := long.ParsePlaces(ref.Label, data)
		if !ok {
			return rankedPlaces{}, 0, ref.Undecodable()
		}
		return rankedPlaces{p, p.Ranks()}, 12*int64(ref.Count) + 4*int64(ref.Groups), nil
	})
}

// unitInPool returns the record at a place in a pool.
func (a *Archive) unitInPool(p *pool, place int64) (unitRef, error) {
	ref := p.places[sort.Search(len(p.places), func(i int) bool { return p.places[i].First > place })-1]
	places, err := a.places(ref)
	if err != nil {
		return unitRef{}, err
	}
	s, position := p.first+int(places.Owners[place-ref.First]), int(places.ranks[place-ref.First])
	if position >= a.segments[s].Units {
		return unitRef{}, ref.Undecodable()
	}
	return a.unitAt(s, position)
}

// place is the inverse of unitInPool, given the record's position in its group.
func (a *Archive) place(p *pool, group, position int) (int64, error) {
	var failure error
	after := sort.Search(len(p.places), func(i int) bool {
		places, err := a.places(p.places[i])
		failure = cmp.Or(failure, err)
		return err != nil || int(places.Before[group]) > position
	})
	ref := p.places[max(after-1, 0)]
	places, err := a.places(ref)
	if err = cmp.Or(failure, err); err != nil {
		return 0, err
	}
	byGroup, err := cached(a.cache, cacheKey{kind: cachedByGroup, a: ref.Offset}, func() ([][]uint32, int64, error) {
		return places.ByGroup(), 8*int64(ref.Count) + 24*int64(ref.Groups), nil
	})
	if err != nil {
		return 0, err
	}
	if i := position - int(places.Before[group]); i >= 0 && i < len(byGroup[group]) {
		return ref.First + int64(byGroup[group][i]), nil
	}
	return 0, ref.Undecodable()
}

// A table is a bundle's parts, arranged for searching.
type table struct {
	parts  []parts.Part
	before []int64 // by part, the records and families ahead of it in the bundle; then the total
	// bySource lists the parts that have units, by pile and then by first unit. Copies
	// follow their originals, and the pool comes after the piles.
	bySource []int32
	changes  [parts.MaxPiles + 1]parts.Change // by source, what is changed in any unit
}

func sourceOf(p *parts.Part) int {
	if p.Pooled() {
		return parts.MaxPiles
	}
	return int(p.Pile)
}

// table returns the parts of a bundle that has a heading.
func (a *Archive) table(b *bundle) (*table, error) {
	return cached(a.cache, cacheKey{kind: cachedTable, a: int64(b.first)}, func() (*table, int64, error) {
		all, err := loadTable(b.heading, b.piles, a.src)
		if err != nil {
			return nil, 0, err
		}
		t := &table{parts: all, before: make([]int64, 1, len(all)+1)}
		for i := range all {
			items := partItems(&all[i], b.piles)
			if t.before = append(t.before, t.before[i]+items); items > 0 {
				t.bySource = append(t.bySource, int32(i))
				changes := &t.changes[sourceOf(&all[i])]
				*changes = changes.Or(all[i].Changes())
			}
		}
		slices.SortStableFunc(t.bySource, func(i, j int32) int {
			return cmp.Or(sourceOf(&all[i])-sourceOf(&all[j]), cmp.Compare(all[i].First, all[j].First))
		})
		return t, (parts.PartMemory + 12) * int64(len(all)), nil
	})
}

// An occurrence is one place in the input where a unit stands.
type occurrence struct {
	number int64 // among the records and families, from 0
	change parts.Change
}

// occurrences returns where in the input a unit stands. A unit of a file that the input
// has several times stands in each.
func (a *Archive) occurrences(u unitRef) (found []occurrence, err error) {
	position, err := a.position(u)
	if err != nil {
		return nil, err
	}
	b, p := a.homes[u.segment].bundle, a.homes[u.segment].pool
	if b != nil && b.heading == nil {
		return []occurrence{{number: b.before + b.items - int64(b.piles[0].Units-position)}}, nil
	} else if b != nil {
		return a.appendOccurrences(nil, b, u.segment-b.first, int64(position))
	}
	place, err := a.place(p, u.segment-p.first, position)
	if err != nil {
		return nil, err
	}
	own := p.bundles[sort.Search(len(p.bundles), func(i int) bool { return p.bundles[i].heading.FirstPooled > place })-1]
	found, err = a.appendOccurrences(nil, own, parts.MaxPiles, place)
	for _, b := range p.recalling {
		if err == nil && b.first > own.first {
			found, err = a.appendOccurrences(found, b, parts.MaxPiles, place)
		}
	}
	return found, err
}

// appendOccurrences appends those that one unit of a pile or of the pool has in a bundle.
func (a *Archive) appendOccurrences(found []occurrence, b *bundle, source int, unit int64) ([]occurrence, error) {
	t, err := a.table(b)
	if err != nil {
		return nil, err
	}
	first := sort.Search(len(t.bySource), func(i int) bool {
		p := &t.parts[t.bySource[i]]
		return sourceOf(p) > source || sourceOf(p) == source && p.First+int64(p.Units) > unit
	})
	for _, i := range t.bySource[first:] {
		p := &t.parts[i]
		if sourceOf(p) != source || p.First > unit {
			break
		}
		within := unit - p.First
		found = append(found, occurrence{b.before + t.before[i] + within, p.Change(within)})
	}
	return found, nil
}

// mayRepeat reports whether the input may have a unit more than once.
func (a *Archive) mayRepeat(u unitRef) bool {
	b, p := a.homes[u.segment].bundle, a.homes[u.segment].pool
	return p != nil && p.recalling != nil || b != nil && b.heading != nil && b.heading.Copied != parts.Counts{}
}

// numbered is the inverse of occurrences. The number is below a.items.
func (a *Archive) numbered(number int64) (unitRef, parts.Change, error) {
	b := a.bundles[sort.Search(len(a.bundles), func(i int) bool { return a.bundles[i].before+a.bundles[i].items > number })]
	number -= b.before
	if b.heading == nil {
		unit, err := a.unitAt(b.first, b.piles[0].Units-int(b.items-number))
		return unit, parts.Change{}, err
	}
	t, err := a.table(b)
	if err != nil {
		return unitRef{}, parts.Change{}, err
	}
	i := sort.Search(len(t.parts), func(i int) bool { return t.before[i+1] > number })
	p, within := &t.parts[i], number-t.before[i]
	unit, err := a.unitOfPart(b, p, within)
	return unit, p.Change(within), err
}

// unitOfPart returns a part's unit i.
func (a *Archive) unitOfPart(b *bundle, p *parts.Part, i int64) (unitRef, error) {
	if p.Pooled() {
		return a.unitInPool(b.pool, p.First+i)
	}
	return a.unitAt(b.first+int(p.Pile), int(p.First+i))
}
