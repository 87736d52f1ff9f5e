package layout

import (
	"iter"
	"sort"
	"sync"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/segment"
)

// An Order says where a segment's units lie. A unit's position is its number in the
// segment's text, and its rank its number within its block.
type Order struct {
	owners, ranks        []uint32 // by position; nil if the blocks take the units in turn
	firstUnit, firstByte []int    // by block, the sums over those before it; then the totals

	positions func() [][]uint32 // by block and rank
}

// Order returns the segment's Order. If that is damaged, it returns with the error the Order
// in which the blocks take the units in turn.
func (s *Segment) Order(src container.Source) (*Order, error) {
	owners, err := s.Owners(src)
	o := &Order{owners: owners, firstUnit: []int{0}, firstByte: []int{0}}
	o.positions = sync.OnceValue(func() [][]uint32 { return s.Members(owners) })
	for i, b := range s.Blocks {
		o.firstUnit = append(o.firstUnit, o.firstUnit[i]+b.Units)
		o.firstByte = append(o.firstByte, o.firstByte[i]+b.Size)
	}
	if owners == nil {
		return o, err
	}
	o.ranks = make([]uint32, len(owners))
	taken := make([]uint32, len(s.Blocks))
	for position, block := range owners {
		o.ranks[position] = taken[block]
		taken[block]++
	}
	return o, nil
}

// Memory returns the most bytes that the Order holds.
func (o *Order) Memory() int64 { return 12*int64(len(o.owners)) + 40*int64(len(o.firstUnit)) }

// IsShuffled reports whether the segment's text is other than its blocks' texts in turn.
func (s *Segment) IsShuffled() bool { return s.Header.Order.Length > 0 }

// At returns the block and the rank of the unit at a position.
func (o *Order) At(position int) (block, rank int) {
	if o.owners != nil {
		return int(o.owners[position]), int(o.ranks[position])
	}
	block = sort.SearchInts(o.firstUnit, position+1) - 1
	return block, position - o.firstUnit[block]
}

// Position is the inverse of At.
func (o *Order) Position(block, rank int) int {
	if o.owners == nil {
		return o.firstUnit[block] + rank
	}
	return int(o.positions()[block][rank])
}

// A Piece is a run of a block's units, or a range of its bytes.
type Piece struct {
	Block    int
	Bytes    bool
	From, To int
}

// Of returns the piece, given its block's text.
func (p Piece) Of(t segment.Text) []byte {
	if p.Bytes {
		return t.Data[p.From:p.To]
	}
	var start uint32
	if p.From > 0 {
		start = t.Ends[p.From-1]
	}
	return t.Data[start:t.Ends[p.To-1]]
}

// Pieces yields what makes up the stored text of a part that lies in the segment.
func (o *Order) Pieces(p *parts.Part) iter.Seq[Piece] {
	if p.Units == 0 {
		return o.bytes(int(p.At), int(p.At+p.Stored))
	}
	return o.Units(int(p.First), int(p.First)+int(p.Units))
}

// Units yields the pieces that make up the units from one position up to another.
func (o *Order) Units(from, to int) iter.Seq[Piece] {
	return func(yield func(Piece) bool) {
		for position := from; position < to; {
			block, rank := o.At(position)
			units := o.runEnd(block, position, to) - position
			if !yield(Piece{Block: block, From: rank, To: rank + units}) {
				return
			}
			position += units
		}
	}
}

// runEnd returns where the units from a position on stop being a block's, or else limit.
func (o *Order) runEnd(block, position, limit int) int {
	if o.owners == nil {
		return min(o.firstUnit[block+1], limit)
	}
	for position < limit && int(o.owners[position]) == block {
		position++
	}
	return position
}

func (o *Order) bytes(from, to int) iter.Seq[Piece] {
	return func(yield func(Piece) bool) {
		for at := from; at < to; {
			block := sort.SearchInts(o.firstByte, at+1) - 1
			start, end := o.firstByte[block], min(to, o.firstByte[block+1])
			if !yield(Piece{Block: block, Bytes: true, From: at - start, To: end - start}) {
				return
			}
			at = end
		}
	}
}
