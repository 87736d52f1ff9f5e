package seek

import (
	"bytes"
	"io"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/format/parts"
)

// ReadAt reads the original text at an offset that is not negative, as io.ReaderAt describes.
func (a *Archive) ReadAt(p []byte, offset int64) (n int, err error) {
	// What is read at one time is held twice, beside the blocks that it comes from.
	most := max(a.limits.Memory/8, 1)
	for n < len(p) {
		at := offset + int64(n)
		if at >= a.Size() {
			return n, io.EOF
		}
		b, start, err := a.bundleAt(at)
		if err != nil {
			return n, err
		}
		size := min(int64(len(p)-n), start+b.Size()-at, most)
		if err := a.readBundle(b, window{p[n:][:size], int32(at - start)}); err != nil {
			return n, err
		}
		n += int(size)
	}
	return n, nil
}

// bundleAt returns the bundle that holds an offset of the input, and where that begins.
func (a *Archive) bundleAt(offset int64) (b *layout.Bundle, start int64, err error) {
	first, err := a.Find(layout.Input, offset)
	if err != nil {
		return nil, 0, err
	}
	return first.Bundle, first.InFile(layout.Input), nil
}

// A window is a buffer for a stretch of a bundle's input.
type window struct {
	buf    []byte
	offset int32
}

func (w window) end() int32 { return w.offset + int32(len(w.buf)) }

// put copies in what it has room for of the text at an offset.
func (w window) put(text []byte, offset int32) {
	copy(w.buf[max(offset-w.offset, 0):], text[max(w.offset-offset, 0):])
}

// clip returns a part cut down to the window, and whether all that is left lies within it.
// Only plain bytes can be cut.
func (w window) clip(p parts.Part) (_ parts.Part, within bool) {
	from, to := max(p.Offset, w.offset), min(p.Offset+p.Size, w.end())
	if p.Units > 0 || p.Spelling != 0 {
		return p, to-from == p.Size
	}
	skipped := from - p.Offset
	p.At += skipped
	p.Stored = min(to-from, p.Stored-skipped)
	p.Offset, p.Size = from, to-from
	return p, true
}

// readBundle fills a window on a bundle.
func (a *Archive) readBundle(b *layout.Bundle, w window) error {
	all, err := a.partsOf(b)
	if err != nil {
		return err
	}
	var inside []parts.Part
	first, end := layout.Overlapping(all, w.offset, w.end())
	for i := first; i < end; i++ {
		p, within := w.clip(all[i])
		if within {
			inside = append(inside, p)
			continue
		}
		// A part that is read only in part is kept, as the next read is likely to want the rest.
		text, err := cached(a.cache, cacheKey{cachedPart, b.First().Start, i}, func() ([]byte, int64, error) {
			text := make([]byte, p.Size)
			return text, int64(p.Size), a.readParts(b, []parts.Part{p}, window{text, p.Offset})
		})
		if err != nil {
			return err
		}
		w.put(text, p.Offset)
	}
	return a.readParts(b, inside, w)
}

// readParts puts parts into a window that has room for them. It assembles them twice: first
// to learn which pieces they need, so that each block is decoded once, and then in earnest.
func (a *Archive) readParts(b *layout.Bundle, some []parts.Part, w window) error {
	store := &pieceStore{bundle: b, pool: poolCursor{Archive: a, volume: b.First().Volume}}
	assembler := layout.Assembler{Store: store}
	for i := range some {
		if _, _, err := assembler.Append(nil, &some[i]); err != nil {
			return err
		}
	}
	if err := store.fetch(); err != nil {
		return err
	}
	var text []byte
	for i := range some {
		var short int
		var err error
		if text, short, err = assembler.Append(text[:0], &some[i]); err != nil {
			return err
		}
		if short != 0 {
			return b.Mismatch()
		}
		w.put(text, some[i].Offset)
	}
	return nil
}

// A pieceStore is a layout.Store that notes what it is asked for, until it has fetched that.
// It then gives the same pieces, in the same order.
type pieceStore struct {
	bundle  *layout.Bundle
	pool    poolCursor
	pieces  []*wantedPiece
	fetched bool
}

type wantedPiece struct {
	blockRef
	piece layout.Piece
	text  []byte
}

func (s *pieceStore) Order(pile int) (*layout.Order, error) {
	return s.pool.order(s.bundle.Piles[pile])
}

func (s *pieceStore) AppendPiece(dst []byte, pile int, p layout.Piece) []byte {
	if s.fetched {
		return s.appendNext(dst, 1)
	}
	s.pieces = append(s.pieces, &wantedPiece{blockRef: blockRef{s.bundle.Piles[pile], p.Block}, piece: p})
	return dst
}

func (s *pieceStore) AppendPooled(dst []byte, first, count int64) ([]byte, error) {
	if s.fetched {
		return s.appendNext(dst, int(count)), nil
	}
	for place := first; place < first+count; place++ {
		u, err := s.pool.unitAt(place)
		if err != nil {
			return dst, err
		}
		s.pieces = append(s.pieces, &wantedPiece{blockRef: u.blockRef, piece: layout.Piece{From: u.rank, To: u.rank + 1}})
	}
	return dst, nil
}

func (s *pieceStore) appendNext(dst []byte, count int) []byte {
	for _, p := range s.pieces[:count] {
		dst = append(dst, p.text...)
	}
	s.pieces = s.pieces[count:]
	return dst
}

func (s *pieceStore) fetch() error {
	s.fetched = true
	f := &fetcher{Archive: s.pool.Archive}
	return byBlock(f, s.pieces, func(ref blockRef, own []*wantedPiece, threads int) error {
		t, err := f.block(ref, threads)
		if err != nil {
			return err
		}
		for _, p := range own {
			p.text = bytes.Clone(p.piece.Of(t))
			if err := f.hold(len(p.text)); err != nil {
				return err
			}
		}
		return nil
	})
}

// partsOf returns the parts in which a bundle is read by byte. For a plain segment that is one
// for all its bytes if its blocks take the units in turn, and else one for each run of units.
func (a *Archive) partsOf(b *layout.Bundle) ([]parts.Part, error) {
	s := b.First()
	switch {
	case b.Heading != nil:
		t, err := a.table(b)
		if err != nil {
			return nil, err
		}
		return t.Parts, nil
	case !s.IsShuffled():
		return []parts.Part{{Size: int32(s.Size), Stored: int32(s.Size)}}, nil
	}
	return cached(a.cache, cacheKey{kind: cachedRuns, offset: s.Start}, func() ([]parts.Part, int64, error) {
		runs, err := a.measureRuns(s)
		return runs, parts.PartMemory * int64(len(runs)), err
	})
}

// measureRuns divides a segment into runs of units. Only its block knows how long a unit is.
func (a *Archive) measureRuns(s *layout.Segment) (runs []parts.Part, err error) {
	const runSize = 64 << 10
	order, err := a.order(s)
	if err != nil {
		return nil, err
	}
	starts := make([][]uint32, len(s.Blocks))
	err = a.eachBlock(blocksOf(s), 0, func(i, threads int) error {
		t, err := a.block(blockRef{s, i}, threads)
		starts[i] = append([]uint32{0}, t.Ends...)
		return err
	})
	if err != nil {
		return nil, err
	}
	var run parts.Part
	for position := range s.Units {
		block, rank := order.At(position)
		run.Size += int32(starts[block][rank+1] - starts[block][rank])
		run.Units++
		if run.Size >= runSize || position == s.Units-1 {
			runs = append(runs, run)
			run = parts.Part{Offset: run.Offset + run.Size, First: int64(position + 1)}
		}
	}
	return runs, nil
}
