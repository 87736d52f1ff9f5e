package index

import (
	"slices"
	"sync"

	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/format/key"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/spill"
)

// SegmentOdds sends a lookup to one block in 128 for nothing, at under nine bits a term.
const SegmentOdds = 128

// maxSegmentItems bounds the memory for a segment's index. Only headers that are mostly
// | marks have more terms.
const maxSegmentItems = 1 << 24

type itemLists struct{ items, scratch []spill.Item }

var spareLists = sync.Pool{New: func() any { return new(itemLists) }}

// OfSegment returns the pages of the index of a segment's records or families, or none
// if they have too many terms.
func OfSegment(text []byte, e *segment.Encoded) (pages [][]byte) {
	lists := spareLists.Get().(*itemLists)
	defer spareLists.Put(lists)
	items := lists.items[:0]
	var runs int64
	if e.Format.HasFamilies() {
		items = appendFamilyItems(items, e)
	} else {
		var fits bool
		items, runs, fits = appendRecordItems(items, text, e)
		if !fits {
			return nil
		}
	}
	scratch := slices.Grow(lists.scratch[:0], len(items))[:len(items)]
	lists.items, lists.scratch = spill.Sort(items, scratch)
	b := Builder{
		Pages: Pages(int64(len(items)), runs), Blocks: len(e.Blocks), Odds: SegmentOdds,
		Emit: func(page []byte) error {
			pages = append(pages, page)
			return nil
		},
	}
	// Emit never fails.
	_ = b.Add(lists.items)
	_ = b.Finish()
	return pages
}

// appendFamilyItems appends an item for each term of each family.
func appendFamilyItems(items []spill.Item, e *segment.Encoded) []spill.Item {
	var terms [][]byte
	for block := range e.Blocks {
		e.Keys(block, func(name []byte) {
			terms = key.FamilyTerms(terms[:0], name)
			for _, term := range terms {
				items = append(items, TermItem(Hash(term), uint32(block)))
			}
		})
	}
	return items
}

// appendRecordItems appends the items for the records' terms and runs, and counts the runs.
// It reports false if there are more than maxSegmentItems.
func appendRecordItems(items []spill.Item, text []byte, e *segment.Encoded) (_ []spill.Item, runs int64, fits bool) {
	owners := ownersOf(e)
	var seen Recent
	c := Collector{
		Term: func(hash uint64, unit uint32) {
			if item := TermItem(hash, owners[unit]); !seen.Has(item) {
				items = append(items, item)
			}
		},
		Run: func(r Run) {
			pair := r.Items()
			items = append(items, pair[:]...)
			runs++
		},
	}
	var terms [][]byte
	var start uint32
	for unit, end := range e.Ends {
		terms = key.HeaderTerms(terms[:0], fasta.RecordHeader(text[start:end]))
		if len(items)+len(terms) > maxSegmentItems {
			return nil, 0, false
		}
		c.Add(uint32(unit), terms)
		start = end
	}
	c.Flush()
	return items, runs, true
}

// ownersOf returns each unit's block, even if the blocks take the units in turn.
func ownersOf(e *segment.Encoded) []uint32 {
	if e.Owners != nil {
		return e.Owners
	}
	owners := make([]uint32, 0, len(e.Ends))
	for i, b := range e.Blocks {
		for range b.Units {
			owners = append(owners, uint32(i))
		}
	}
	return owners
}

// Recent remembers some of the items that it has seen, so that a term that is in every
// header, such as "sp", is not sorted once for each.
type Recent [1 << 10]spill.Item

// Has reports whether item was seen lately, and notes it.
func (r *Recent) Has(item spill.Item) bool {
	item.Key++ // so that no item is like an empty slot
	slot := &r[(item.Key>>tagBits+uint64(item.Value))%uint64(len(r))]
	seen := *slot == item
	*slot = item
	return seen
}
