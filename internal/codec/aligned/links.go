package aligned

import (
	"math/bits"
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/forest"
)

// A LinkForm is a way to store parents.
type LinkForm uint8

// The forms.
const (
	PlainLinks LinkForm = iota
	RunLinks            // a parent may also be the row after the last one's, as where rows repeat a list of others
)

// EncodeLinks stores the row counts and the trees of a group.
func EncodeLinks(parents [][]int32, form LinkForm) []byte {
	c, m := bitstream.NewRangeEncoder(), &linkModel{form: form}
	number(c, &m.count, len(parents))
	for _, p := range parents {
		number(c, &m.rows, len(p))
		_ = m.code(c, p) // an encoder has no way to fail
	}
	return c.Finish()
}

// DecodeLinks returns, for each alignment of a group, each row's parent, or -1 if it
// has none. Parents form a forest, and may come after their children. It fails, with
// an error that wraps bitstream.ErrCorrupt, if links is malformed or has more than
// maxRows rows in all, or more than maxRows+1 alignments.
func DecodeLinks(links []byte, form LinkForm, maxRows int) ([][]int32, error) {
	c, m := bitstream.NewRangeDecoder(links), &linkModel{form: form}
	maxRows = min(maxRows, MaxBytes)
	count := number(c, &m.count, 0)
	if count > maxRows+1 {
		return nil, corrupt("count")
	}
	parents := [][]int32{}
	for range count {
		rows := number(c, &m.rows, 0)
		maxRows -= rows
		if maxRows < 0 || c.Err() != nil {
			return nil, corrupt("row count")
		}
		p := roots(rows)
		if err := m.code(c, p); err != nil {
			return nil, err
		}
		if _, ok := forest.Order(p); !ok {
			return nil, corrupt("tree")
		}
		parents = append(parents, p)
	}
	return parents, c.Err()
}

// roots returns the parents of n rows that have none.
func roots(n int) []int32 { return slices.Repeat([]int32{-1}, n) }

// A linkModel codes each parent as none, as the same as the row above's, as a short
// way off, or as any row of the batch, favouring those that are parents already.
type linkModel struct {
	form        LinkForm
	follows     [8]bitstream.Prob // by the last three such flags
	count, rows bitstream.Number
	linked      bitstream.Prob
	kind        [linkKinds][linkKinds]bitstream.Prob // by the kind before
	later       [2]bitstream.Prob
	distance    [2]bitstream.Number
	popularity  fenwick
}

const (
	linkNone = iota
	linkSame
	linkNear
	linkFar
	linkKinds
)

// nearShare is the ratio of a batch's rows to the distance that counts as near.
const nearShare = 16

func (m *linkModel) code(c *bitstream.Range, parents []int32) error {
	if !c.Bool(&m.linked, slices.ContainsFunc(parents, func(p int32) bool { return p >= 0 })) {
		return nil
	}
	for from := 0; from < len(parents); from += batchRows {
		if err := m.codeBatch(c, parents[from:min(from+batchRows, len(parents))], from); err != nil {
			return err
		}
	}
	return nil
}

// codeBatch codes the parents of the rows that start at base.
func (m *linkModel) codeBatch(c *bitstream.Range, parents []int32, base int) error {
	m.popularity.reset(len(parents))
	before, above, later := uint32(linkNone), -1, false
	followed := 0
	for i := range parents {
		p := int(parents[i]) - base
		if m.form == RunLinks && above+1 < len(parents) {
			follows := c.Bool(&m.follows[followed], p == above+1)
			followed = followed<<1&7 | bit.Of[int](follows)
			if follows {
				above++
				parents[i] = int32(base + above)
				continue
			}
		}
		distance := max(p-i, i-p)
		kind := uint32(linkFar)
		switch {
		case p < 0:
			kind = linkNone
		case p == above:
			kind = linkSame
		case distance <= 2+len(parents)/nearShare:
			kind = linkNear
		}
		kind = c.Tree(m.kind[before][:], kind)
		switch before = kind; kind {
		case linkNone:
			continue
		case linkSame:
			p = above
		case linkNear:
			later = c.Bool(&m.later[bit.Of[int](later)], p > i)
			p = i + (2*bit.Of[int](later)-1)*(1+number(c, &m.distance[bit.Of[int](later)], distance-1))
		case linkFar:
			p = m.popularity.code(c, p)
		}
		if p < 0 || p >= len(parents) || c.Err() != nil {
			return corrupt("link")
		}
		m.popularity.raise(p)
		parents[i], above = int32(base+p), p
	}
	return nil
}

// A fenwick tree holds a frequency for each row, starting at 1. Element i is the sum
// of the i&-i frequencies before row i, and element 0 the sum of all.
type fenwick []uint32

func (f *fenwick) reset(n int) {
	*f = resize(*f, n+1)
	for i := range *f {
		(*f)[i] = uint32(i & -i)
	}
	(*f)[0] = uint32(n)
}

func (f fenwick) raise(row int) {
	f[0]++
	for i := row + 1; i < len(f); i += i & -i {
		f[i]++
	}
}

// before returns the sum of the frequencies before row.
func (f fenwick) before(row int) (sum uint32) {
	for ; row > 0; row &= row - 1 {
		sum += f[row]
	}
	return sum
}

// of returns a row's frequency.
func (f fenwick) of(row int) uint32 {
	n := f[row+1]
	for i, stop := row, (row+1)&row; i > stop; i &= i - 1 {
		n -= f[i]
	}
	return n
}

func (f fenwick) code(c *bitstream.Range, row int) int {
	target := c.Target(f[0])
	var start uint32
	if !c.Decoding() {
		start = f.before(row)
	} else {
		row = 0
		for step := 1 << bits.Len(uint(len(f))) >> 1; step > 0; step >>= 1 {
			if row+step < len(f) {
				below := bit.Of[uint32](start+f[row+step] <= target)
				row, start = row+step&-int(below), start+f[row+step]&-below
			}
		}
	}
	c.Take(start, f.of(row))
	return row
}
