package editscript

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
)

// A Forest describes all the sequences of a block. The originals are the units whose
// sequences are coded, and are numbered in text order; every other unit repeats an
// earlier one of them. Each original may have a parent, before or after it in the text,
// and the script takes them in an order that has every parent ahead of its children.
type Forest struct {
	Turns     []Turn   // by unit
	Originals []uint32 // by unit: the original that it is or repeats
	Parents   []int32  // by original: another original, or -1
	Order     []uint32 // by record of the script: the original. Plant sets it.
	Records   []uint32 // the inverse of Order
	Script

	models []int32 // by unit, once coded: the earlier unit that it was taken from, or -1
}

// Plant orders the originals depth first, with the roots and each one's children in
// text order. It reports false if the parents make a cycle.
func (f *Forest) Plant() bool {
	n := int32(len(f.Parents))
	// Original i's entries are at i+1, so that the roots are the children of -1.
	firstChild, nextSibling := make([]int32, n+1), make([]int32, n+1)
	for i := n; i > 0; i-- {
		above := f.Parents[i-1] + 1
		nextSibling[i], firstChild[above] = firstChild[above], i
	}
	f.Order, f.Records = make([]uint32, 0, n), make([]uint32, n)
	for at := firstChild[0]; at != 0; {
		f.Records[at-1], f.Order = uint32(len(f.Order)), append(f.Order, uint32(at-1))
		if firstChild[at] != 0 {
			at = firstChild[at]
			continue
		}
		for at != 0 && nextSibling[at] == 0 {
			at = f.Parents[at-1] + 1
		}
		at = nextSibling[at]
	}
	return len(f.Order) == int(n)
}

// Span returns where a unit's original lies among the script's residues.
func (f *Forest) Span(unit int) (start, end uint32) {
	record := f.Records[f.Originals[unit]]
	return f.Offsets[record], f.Offsets[record+1]
}

// Relatives returns the unit that each unit is most like, or -1. It follows Encode or DecodeForest.
func (f *Forest) Relatives() []int32 {
	units := make([]int32, 0, len(f.Parents))
	for unit, turn := range f.Turns {
		if turn == Original {
			units = append(units, int32(unit))
		}
	}
	for record, source := range f.Script.Parents() {
		original := f.Order[record]
		if parent := f.Parents[original]; parent >= 0 {
			f.models[units[original]] = units[parent]
		} else if source >= 0 {
			f.models[units[original]] = units[f.Order[source]]
		}
	}
	return f.models
}

// Encode returns the segment.RecordForest stream of a planted forest. Its script must have
// at most MaxLinks(f.Len()) links.
func (f *Forest) Encode() []byte {
	c := bitstream.NewRangeEncoder()
	f.codeTurns(c)
	f.codeParents(c)
	f.codeRepeats(c)
	f.scriptModel(c).encode(&f.Script)
	return c.Finish()
}

// DecodeForest reads the forest of that many units, with at most limit residues in all.
func DecodeForest(data []byte, units, limit int) (*Forest, error) {
	c := bitstream.NewRangeDecoder(data)
	f := &Forest{Turns: make([]Turn, units), Originals: make([]uint32, units)}
	f.Parents = make([]int32, f.codeTurns(c))
	if !f.codeParents(c) || !f.Plant() || !f.codeRepeats(c) || !f.scriptModel(c).decode(&f.Script, len(f.Parents), limit, len(data)) {
		return nil, errCorrupt
	}
	for unit := range units {
		start, end := f.Span(unit)
		limit -= int(end - start)
		if limit < 0 {
			return nil, errCorrupt
		}
	}
	return f, nil
}

func (f *Forest) scriptModel(c *bitstream.Range) *model {
	m := &model{c: c, parents: make([]int32, len(f.Order)), classes: make([]uint8, len(f.Order))}
	for record, original := range f.Order {
		m.parents[record] = f.Parents[original]
		if m.parents[record] >= 0 {
			m.parents[record] = int32(f.Records[m.parents[record]])
		}
	}
	return m
}

// codeTurns codes each unit's turn, in unary, and returns the number of originals.
func (f *Forest) codeTurns(c *bitstream.Range) (originals uint32) {
	var (
		beyond [3 * 3 * 3][turns - 1]bitstream.Prob // by the last three turns, with all reversals alike
		recent int
	)
	for unit, want := range f.Turns {
		turn := Original
		for turn < turns-1 && c.Bool(&beyond[recent][turn], want > turn) {
			turn++
		}
		f.Turns[unit] = turn
		recent = recent%(3*3)*3 + int(min(turn, Reversed))
		if turn == Original {
			f.Originals[unit] = originals
			originals++
		}
	}
	return originals
}

// codeParents codes each original's parent. Where one proteome follows another, that
// is often the original after the last parent.
func (f *Forest) codeParents(c *bitstream.Range) bool {
	var (
		isChild  [4]bitstream.Prob   // by the last two such flags
		follows  [4]bitstream.Prob   // likewise
		distance [2]bitstream.Number // by whether the last one was short

		children, followers, short int
		last                       int32
	)
	const shortDistance = 16
	for i, parent := range f.Parents {
		child := c.Bool(&isChild[children], parent >= 0)
		children = children&1<<1 | bit.Of[int](child)
		if !child {
			f.Parents[i] = -1
			continue
		}
		follower := c.Bool(&follows[followers], parent == last+1)
		followers = followers&1<<1 | bit.Of[int](follower)
		if follower {
			last++
		} else {
			d := c.Signed(&distance[short], parent-int32(i))
			last, short = int32(i)+d, bit.Of[int](max(d, -d) < shortDistance)
		}
		f.Parents[i] = last
		if last < 0 || int(last) >= len(f.Parents) {
			return false
		}
	}
	return c.Err() == nil
}
