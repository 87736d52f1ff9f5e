package msa

import (
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/forest"
)

func encodeLinks(parents [][]int32) []byte {
	c, m := bitstream.NewRangeEncoder(), new(linkModel)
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
func DecodeLinks(links []byte, maxRows int) ([][]int32, error) {
	c, m := bitstream.NewRangeDecoder(links), new(linkModel)
	maxRows = min(maxRows, MaxBytes)
	count := number(c, &m.count, 0)
	if count > maxRows+1 {
		return nil, corrupt("count")
	}
	parents := [][]int32{}
	for range count {
		rows := number(c, &m.rows, 0)
		if maxRows -= rows; maxRows < 0 || c.Err() != nil {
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

type linkModel struct {
	count, rows bitstream.Number
	linked      bitstream.Prob
}

func (m *linkModel) code(c *bitstream.Range, parents []int32) error {
	c.Bool(&m.linked, false)
	return nil
}
