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
	var terms [][]byte
	var runs int64
	if e.Format.HasFamilies() {
		for block := range e.Blocks {
			e.Keys(block, func(name []byte) {
				terms = key.FamilyTerms(terms[:0], name)
				for _, term := range terms {
					items = append(items, TermItem(Hash(term), uint32(block)))
				}
			})
		}
	} else {
		owners := e.Owners
		for block := 0; e.Owners == nil && block < len(e.Blocks); block++ {
			owners = append(owners, slices.Repeat([]uint32{uint32(block)}, e.Blocks[block].Units)...)
		}
		var seen Recent
		c := Collector{
			Term: func(hash uint64, unit uint32) {
				if item := TermItem(hash, owners[unit]); !seen.Has(item) {
					items = append(items, item)
				}
			},
			Run: func(r Run) {
				pair := r.Items()
				items, runs = append(items, pair[:]...), runs+1
			},
		}
		var start uint32
		for unit, end := range e.Ends {
			terms, start = key.HeaderTerms(terms[:0], fasta.RecordHeader(text[start:end])), end
			if len(items)+len(terms) > maxSegmentItems {
				return nil
			}
			c.Add(uint32(unit), terms)
		}
		c.Flush()
	}
	items, lists.scratch = spill.Sort(items, slices.Grow(lists.scratch[:0], len(items))[:len(items)])
	lists.items = items
	b := Builder{
		Pages: Pages(int64(len(items)), runs), Blocks: len(e.Blocks), Odds: SegmentOdds,
		Emit: func(page []byte) error { pages = append(pages, page); return nil },
	}
	// Emit never fails.
	_ = b.Add(items)
	_ = b.Finish()
	return pages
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
