package protzip

import (
	"bytes"
	"fmt"
	"io"
	"sort"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/work"
)

// ReadAt reads the original text at an offset, as [io.ReaderAt] describes. It decodes the
// blocks that hold the range. Proteins are stored among their relatives, so a range of
// them may take most of the blocks of their segment, or with Long of the archive; one
// large read is then much quicker than many small ones.
func (a *Archive) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 {
		return 0, fmt.Errorf("offset %d is negative", offset)
	}
	err = work.Guard(func() error {
		for n < len(p) {
			at := offset + int64(n)
			if at >= a.size {
				return io.EOF
			}
			b := a.bundleAt(at)
			// What is read at one time is held twice, beside the blocks that it comes from.
			size := min(int64(len(p)-n), b.offset+b.size-at, max(a.options.Memory/8, 1))
			if err := a.readBundle(b, p[n:][:size], int32(at-b.offset)); err != nil {
				return err
			}
			n += int(size)
		}
		return nil
	})
	return n, err
}

// bundleAt returns the bundle that holds an offset of the input.
func (a *Archive) bundleAt(offset int64) *bundle {
	return a.bundles[sort.Search(len(a.bundles), func(i int) bool { return a.bundles[i].offset > offset })-1]
}

// overlapping returns the range of the parts that have some of the bytes from one offset up to another.
func overlapping(all []parts.Part, from, to int32) (first, end int) {
	first = sort.Search(len(all), func(i int) bool { return all[i].Offset+all[i].Size > from })
	return first, sort.Search(len(all), func(i int) bool { return all[i].Offset >= to })
}

// A need is a piece of a block that a read wants.
type need struct {
	segment int
	piece
	text []byte
}

// readBundle fills dst from an offset within a bundle.
func (a *Archive) readBundle(b *bundle, dst []byte, offset int32) error {
	all, err := a.partsOf(b)
	if err != nil {
		return err
	}
	first, end := overlapping(all, offset, offset+int32(len(dst)))
	// A part that is read only in part is kept, as the next read is likely to want the rest.
	for _, i := range []int{first, end - 1} {
		p := all[i]
		if first == end || p.Units == 0 && p.Spelling == 0 || p.Offset >= offset && p.Offset+p.Size <= offset+int32(len(dst)) {
			continue
		}
		text, err := cached(a.cache, cacheKey{cachedPart, int64(b.first), int64(i)}, func() ([]byte, int64, error) {
			text := make([]byte, p.Size)
			return text, int64(p.Size), a.readParts(b, all[i:i+1], text, p.Offset)
		})
		if err != nil {
			return err
		}
		if copy(dst[max(p.Offset-offset, 0):], text[max(offset-p.Offset, 0):]); i == first {
			first++
		} else {
			end--
		}
	}
	return a.readParts(b, all[first:end], dst, offset)
}

// readParts puts parts into dst, which begins at an offset within their bundle. Only
// parts that are plain bytes may reach outside it.
func (a *Archive) readParts(b *bundle, all []parts.Part, dst []byte, offset int32) error {
	var needs []*need
	ends := make([]int, len(all)) // of each part's needs
	clipped := make([]parts.Part, len(all))
	for i, p := range all {
		if p.Units == 0 && p.Spelling == 0 {
			from, to := max(p.Offset, offset), min(p.Offset+p.Size, offset+int32(len(dst)))
			p.At, p.Offset, p.Size, p.Stored = p.At+from-p.Offset, from, to-from, min(to-from, p.Stored-(from-p.Offset))
		}
		for unit := int64(0); p.Pooled() && unit < int64(p.Units); unit++ {
			u, err := a.unitInPool(b.pool, p.First+unit)
			if err != nil {
				return err
			}
			needs = append(needs, &need{segment: u.segment, piece: piece{block: u.block, rank: u.rank}})
		}
		if s := b.first + int(p.Pile); !p.Pooled() {
			l, err := a.layout(s)
			if err != nil {
				return err
			}
			l.pieces(&p, func(pc piece) { needs = append(needs, &need{segment: s, piece: pc}) })
		}
		ends[i], clipped[i] = len(needs), p
	}
	f := &fetcher{Archive: a}
	err := byBlock(f, needs, func(n *need) blockRef { return blockRef{n.segment, n.block} }, func(ref blockRef, own []*need, threads int) error {
		t, err := a.block(ref, threads)
		for i := 0; err == nil && i < len(own); i++ {
			own[i].text = bytes.Clone(own[i].of(t))
			err = f.hold(len(own[i].text))
		}
		return err
	})
	var stored, printed []byte
	for i, from := 0, 0; err == nil && i < len(clipped); i, from = i+1, ends[i] {
		stored = stored[:0]
		for _, n := range needs[from:ends[i]] {
			stored = append(stored, n.text...)
		}
		if printed = clipped[i].Spelling.Print(printed[:0], stored); len(printed) != int(clipped[i].Size) {
			return container.Damage(b.piles[0].Start, mismatchedParts)
		}
		copy(dst[clipped[i].Offset-offset:], printed)
	}
	return err
}

// partsOf returns a bundle's parts. A plain segment is given some: one for all its bytes
// if its blocks take the units in turn, and else one for each run of units.
func (a *Archive) partsOf(b *bundle) ([]parts.Part, error) {
	if b.heading != nil {
		t, err := a.table(b)
		if err != nil {
			return nil, err
		}
		return t.parts, nil
	}
	h := b.piles[0]
	if h.Order.Length == 0 {
		return []parts.Part{{Size: int32(h.Size), Stored: int32(h.Size)}}, nil
	}
	return cached(a.cache, cacheKey{kind: cachedSlices, a: int64(b.first)}, func() (all []parts.Part, _ int64, err error) {
		l, err := a.layout(b.first)
		if err != nil {
			return nil, 0, err
		}
		// Only its block knows how long a unit is.
		ends := make([][]uint32, len(h.Blocks))
		err = a.eachBlock(a.blocksOf(b.first, b.first+1), 0, func(i, threads int) error {
			t, err := a.block(blockRef{b.first, i}, threads)
			ends[i] = append([]uint32{0}, t.Ends...)
			return err
		})
		const partSize = 64 << 10
		var p parts.Part
		for position := 0; err == nil && position < h.Units; position++ {
			block, rank := l.at(position)
			p.Size, p.Units = p.Size+int32(ends[block][rank+1]-ends[block][rank]), p.Units+1
			if p.Size >= partSize || position == h.Units-1 {
				all, p = append(all, p), parts.Part{Offset: p.Offset + p.Size, First: int64(position + 1)}
			}
		}
		return all, parts.PartMemory * int64(len(all)), err
	})
}
