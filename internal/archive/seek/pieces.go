package seek

import (
	"bytes"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/segment"
)

// A pieceStore is a layout.Store that notes what it is asked for, until it has fetched that.
// It then gives the same pieces, in the same order.
type pieceStore struct {
	bundle  *layout.Bundle
	pool    poolCursor
	blocks  map[blockRef]*wantedBlock
	refs    []blockRef     // of those, in the order of their first pieces
	turns   []*wantedBlock // the block of each piece
	fetched bool
}

// A wantedBlock is the pieces that a read wants of one block.
type wantedBlock struct {
	pieces []layout.Piece
	// Once it is fetched, it has the block's text, or else a copy of each piece.
	text   segment.Text
	copies [][]byte
}

func (s *pieceStore) Order(pile int) (*layout.Order, error) {
	return s.pool.order(s.bundle.Piles[pile])
}

func (s *pieceStore) AppendPiece(dst []byte, pile int, p layout.Piece) []byte {
	if s.fetched {
		return s.appendNext(dst, 1)
	}
	s.want(blockRef{s.bundle.Piles[pile], p.Block}, p)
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
		s.want(u.blockRef, layout.Piece{From: u.rank, To: u.rank + 1})
	}
	return dst, nil
}

func (s *pieceStore) want(ref blockRef, p layout.Piece) {
	b := s.blocks[ref]
	if b == nil {
		b = new(wantedBlock)
		s.blocks[ref] = b
		s.refs = append(s.refs, ref)
	}
	b.pieces = append(b.pieces, p)
	s.turns = append(s.turns, b)
}

func (s *pieceStore) appendNext(dst []byte, count int) []byte {
	for _, b := range s.turns[:count] {
		if b.copies != nil {
			dst = append(dst, b.copies[0]...)
			b.copies = b.copies[1:]
		} else {
			dst = append(dst, b.pieces[0].Of(b.text)...)
			b.pieces = b.pieces[1:]
		}
	}
	s.turns = s.turns[count:]
	return dst
}

// fetch decodes the blocks. It keeps hold of them if the cache can too, and otherwise copies the pieces out.
func (s *pieceStore) fetch() error {
	s.fetched = true
	f := &fetcher{Archive: s.pool.Archive}
	var size int64
	for _, ref := range s.refs {
		size += int64(ref.segment.Blocks[ref.block].Size)
	}
	allFit := size <= f.cache.budget.Load()
	return f.eachBlock(s.refs, 0, func(i, threads int) error {
		t, err := f.block(s.refs[i], threads)
		b := s.blocks[s.refs[i]]
		if err != nil || allFit {
			b.text = t
			return err
		}
		for _, p := range b.pieces {
			b.copies = append(b.copies, bytes.Clone(p.Of(t)))
			if err := f.hold(len(p.Of(t))); err != nil {
				return err
			}
		}
		return nil
	})
}
