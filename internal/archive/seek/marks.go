package seek

import (
	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/marks"
)

// This file cuts a part of shuffled or pooled records down to those that a read wants.

// measuredStride is that of the marks which are made for a segment that has none.
const measuredStride = 16

// marksOf returns those of the store that a part lies in, or nil if it must be read whole.
func (a *Archive) marksOf(t *layout.Table, p *parts.Part) (*marks.Marks, error) {
	s, kind, units, size := t.Piles[p.Pile], container.Marks, 0, int64(0)
	switch p.Source {
	case parts.PoolCopy:
		return nil, nil
	case parts.InPool:
		s, kind, units, size = t.First(), container.PoolMarks, int(t.Heading.Pooled), t.PooledBytes
	default:
		units, size = s.Units, int64(s.Size)
	}
	return cached(a.cache, cacheKey{cachedMarks, s.Start, int(kind)}, func() (m *marks.Marks, _ int64, err error) {
		if found := s.Find(kind); len(found) > 0 {
			m, err = a.loadMarks(found[0], units, size)
		}
		if archive.IsDamage(err) { // the text does not depend on them
			err = nil
		}
		onePart := t.Heading == nil
		if m == nil && err == nil && onePart {
			m, err = a.measure(s)
		}
		if m == nil {
			return nil, 0, err
		}
		return m, m.Memory(), nil
	})
}

func (a *Archive) loadMarks(x *container.Extension, units int, size int64) (*marks.Marks, error) {
	data, err := x.Load(a.Source)
	if err != nil {
		return nil, err
	}
	m, ok := marks.Decode(x.Fields, data, units, size)
	if !ok {
		return nil, x.Undecodable()
	}
	return m, nil
}

// measure makes a segment's marks, which takes all of its blocks.
func (a *Archive) measure(s *layout.Segment) (*marks.Marks, error) {
	order, err := a.order(s)
	if err != nil {
		return nil, err
	}
	sizes := make([][]int32, len(s.Blocks))
	err = a.eachBlock(blocksOf(s), 0, func(i, threads int) (err error) {
		sizes[i], err = a.unitSizes(blockRef{s, i}, threads)
		return err
	})
	if err != nil {
		return nil, err
	}
	m := marks.New(measuredStride)
	for position := range s.Units {
		block, rank := order.At(position)
		m.Add(int(sizes[block][rank]))
	}
	return m, nil
}

// A cutter divides one verbatim part. Its marks count within the part's store.
type cutter struct {
	pool       poolCursor
	table      *layout.Table
	part       parts.Part
	marks      *marks.Marks
	start, end marks.Mark
}

func (a *Archive) newCutter(t *layout.Table, p parts.Part, m *marks.Marks) *cutter {
	first := p.First
	if p.Pooled() {
		first -= t.Heading.FirstPooled
	}
	start := marks.Mark{Unit: int(first), Offset: int64(p.At)}
	end := marks.Mark{Unit: start.Unit + int(p.Units), Offset: start.Offset + int64(p.Stored)}
	return &cutter{poolCursor{Archive: a, volume: t.First().Volume}, t, p, m, start, end}
}

// cut returns parts that cover the excerpt's share of the cutter's. Only the first and the last
// may reach outside the excerpt.
func (c *cutter) cut(e excerpt) ([]parts.Part, error) {
	from := c.start.Offset + int64(max(e.offset-c.part.Offset, 0))
	to := c.start.Offset + int64(min(e.end()-c.part.Offset, c.part.Size))
	first, second := c.around(from)
	penultimate, last := c.around(to - 1)
	cuts := []marks.Mark{first, second, penultimate, last}
	if penultimate.Unit <= second.Unit { // the read is short, so each unit counts
		var err error
		if first, err = c.unitAt(from, first, second); err != nil {
			return nil, err
		}
		if last, err = c.walkOn(first, to); err != nil {
			return nil, err
		}
		cuts = []marks.Mark{first, last}
	}
	var pieces []parts.Part
	for i := 1; i < len(cuts); i++ {
		if !c.isBetween(cuts[i-1], cuts[i]) {
			return nil, c.table.Mismatch()
		}
		pieces = append(pieces, c.between(cuts[i-1], cuts[i]))
	}
	return pieces, nil
}

// around is the marks' Around, within the part.
func (c *cutter) around(offset int64) (before, after marks.Mark) {
	before, after = c.marks.Around(offset)
	if before.Unit <= c.start.Unit {
		before = c.start
	}
	if after.Unit >= c.end.Unit {
		after = c.end
	}
	return before, after
}

// unitAt returns where the unit that has an offset begins. It measures units from the nearer of two marks.
func (c *cutter) unitAt(offset int64, before, after marks.Mark) (marks.Mark, error) {
	if offset-before.Offset > after.Offset-offset {
		return c.walkBack(after, offset)
	}
	end, err := c.walkOn(before, offset+1)
	if err != nil {
		return end, err
	}
	return c.walkBack(end, offset)
}

// walkOn steps from a mark to the first start of a unit at or after an offset.
func (c *cutter) walkOn(m marks.Mark, offset int64) (marks.Mark, error) {
	for m.Offset < offset {
		size, err := c.sizeOf(m.Unit)
		if err != nil {
			return m, err
		}
		m = marks.Mark{Unit: m.Unit + 1, Offset: m.Offset + size}
	}
	return m, nil
}

// walkBack steps from a mark to the last start of a unit at or before an offset.
func (c *cutter) walkBack(m marks.Mark, offset int64) (marks.Mark, error) {
	for m.Offset > offset {
		size, err := c.sizeOf(m.Unit - 1)
		if err != nil {
			return m, err
		}
		m = marks.Mark{Unit: m.Unit - 1, Offset: m.Offset - size}
	}
	return m, nil
}

// sizeOf decodes the block of one of the part's units.
func (c *cutter) sizeOf(unit int) (int64, error) {
	if unit < c.start.Unit || unit >= c.end.Unit {
		return 0, c.table.Mismatch()
	}
	u, err := c.pool.unitOf(c.table, &c.part, c.part.First+int64(unit-c.start.Unit))
	if err != nil {
		return 0, err
	}
	t, err := c.pool.block(u.blockRef, c.pool.limits.Threads)
	if err != nil {
		return 0, err
	}
	return int64(len(t.Unit(u.rank))), nil
}

// isBetween reports whether two marks bound some of the part. With sound marks they do.
func (c *cutter) isBetween(from, to marks.Mark) bool {
	units := c.start.Unit <= from.Unit && from.Unit < to.Unit && to.Unit <= c.end.Unit
	bytes := c.start.Offset <= from.Offset && from.Offset < to.Offset && to.Offset <= c.end.Offset
	return units && bytes
}

// between returns the part's units from one mark up to another.
func (c *cutter) between(from, to marks.Mark) parts.Part {
	p := c.part
	p.Offset += int32(from.Offset - c.start.Offset)
	p.First += int64(from.Unit - c.start.Unit)
	p.Units = int32(to.Unit - from.Unit)
	p.At = int32(from.Offset)
	p.Stored = int32(to.Offset - from.Offset)
	if to == c.end {
		p.Size = c.part.Offset + c.part.Size - p.Offset
	} else {
		p.Size, p.Spelling = p.Stored, 0
	}
	return p
}
