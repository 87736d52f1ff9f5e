package layout_test

import (
	"bytes"
	"fmt"
	"iter"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/protzip/protzip/internal/archive/layout"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/segment"
)

// An ordered is a segment of records, with what it was made from.
type ordered struct {
	*layout.Order
	units  [][]byte
	owners []uint32
	texts  []segment.Text // by block
}

// drawOrdered makes a segment whose blocks take the units in turn, or at random.
func drawOrdered(t *rapid.T, shuffled bool) (o ordered) {
	for block := range rapid.Uint32Range(1, 4).Draw(t, "blocks") {
		units := rapid.IntRange(1, 5).Draw(t, "units")
		o.owners = append(o.owners, slices.Repeat([]uint32{block}, units)...)
	}
	if shuffled {
		o.owners = rapid.Permutation(o.owners).Draw(t, "owners")
	}
	for i := range o.owners {
		o.units = append(o.units, AppendRecord(nil, fmt.Sprint(i), []byte(AminoAcids[i%7:]), 60))
	}
	m := openMap(t, Seal(t, Owned(t, o.units, o.owners)))
	s := Collect(t, m.Each(layout.Segments))[0]
	var err error
	if o.Order, err = s.Order(m.Source); err != nil {
		t.Fatal(err)
	}
	for block := range s.Blocks {
		text, err := s.Text(block, m.Source, 1, nil)
		if err != nil {
			t.Fatal(err)
		}
		o.texts = append(o.texts, text)
	}
	return o
}

// join returns the text of some pieces, and their blocks.
func (o ordered) join(pieces iter.Seq[layout.Piece]) (text []byte, blocks []uint32) {
	for p := range pieces {
		text = append(text, p.Of(o.texts[p.Block])...)
		blocks = append(blocks, uint32(p.Block))
	}
	return text, blocks
}

func TestEveryRangeOfUnitsComesInTheFewestPieces(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		o := drawOrdered(t, rapid.Bool().Draw(t, "shuffled"))
		for to := range len(o.units) + 1 {
			for from := range to + 1 {
				text, blocks := o.join(o.Units(from, to))
				runs := slices.Compact(slices.Clone(o.owners[from:to]))
				if !bytes.Equal(text, slices.Concat(o.units[from:to]...)) || !slices.Equal(blocks, runs) {
					t.Fatalf("units %d up to %d come from the blocks %v as\n%s", from, to, blocks, text)
				}
			}
		}
	})
}

func TestAPositionIsABlockAndARank(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		o := drawOrdered(t, rapid.Bool().Draw(t, "shuffled"))
		for position, want := range o.units {
			block, rank := o.At(position)
			if !bytes.Equal(o.texts[block].Unit(rank), want) || o.Position(block, rank) != position {
				t.Fatalf("position %d is rank %d of block %d, which is position %d", position, rank, block, o.Position(block, rank))
			}
		}
	})
}

func TestAPartWithoutUnitsIsARangeOfBytes(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		o := drawOrdered(t, false)
		whole := slices.Concat(o.units...)
		for from := range whole {
			for _, to := range []int{from + 1, (from + len(whole) + 1) / 2, len(whole)} {
				text, _ := o.join(o.Pieces(&parts.Part{At: int32(from), Stored: int32(to - from)}))
				if !bytes.Equal(text, whole[from:to]) {
					t.Fatalf("bytes %d up to %d are %q", from, to, text)
				}
			}
		}
	})
}
