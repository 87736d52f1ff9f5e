package index

import (
	"slices"
	"sync/atomic"

	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/format/key"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/spill"
	"github.com/protzip/protzip/internal/work"
)

// SegmentOdds sends a lookup to one block in 128 for nothing, at under nine bits a term.
const SegmentOdds = 128

// maxSegmentItems bounds the memory for a segment's index. Only headers that are mostly
// | marks have more terms.
const maxSegmentItems = 1 << 24

// indexShare is the records whose terms a thread takes at a time. No run goes on past them.
const indexShare = 1 << 15

// OfSegment returns the pages of the index of a segment's records or families, or none
// if they have too many terms.
func OfSegment(text []byte, e *segment.Encoded, threads int) (pages [][]byte) {
	var items []spill.Item
	var runs int64
	if e.Format.HasFamilies() {
		items = familyItems(e)
	} else {
		var fits bool
		items, runs, fits = recordItems(text, e, threads)
		if !fits {
			return nil
		}
	}
	items, _ = spill.Sort(items, heap.Make[spill.Item](len(items)), threads)
	b := Builder{
		Pages: Pages(int64(len(items)), runs), Blocks: len(e.Blocks), Odds: SegmentOdds,
		Emit: func(page []byte) error {
			pages = append(pages, page)
			return nil
		},
	}
	// Emit never fails.
	_ = b.Add(items)
	_ = b.Finish()
	return pages
}

// familyItems returns an item for each term of each family.
func familyItems(e *segment.Encoded) (items []spill.Item) {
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

// recordItems returns the items for the records' terms and runs, and counts the runs.
// It reports false if there are more than maxSegmentItems.
func recordItems(text []byte, e *segment.Encoded, threads int) (items []spill.Item, runs int64, fits bool) {
	owners := ownersOf(e)
	records := segment.Text{Data: text, Ends: e.Ends}
	lists := make([][]spill.Item, len(e.Ends)/indexShare+1)
	var allItems, allRuns atomic.Int64
	work.Ranges(threads, len(e.Ends), indexShare, func(from, to int) {
		list := make([]spill.Item, 0, to-from)
		var seen Recent
		c := Collector{
			Term: func(hash uint64, unit uint32) {
				if item := TermItem(hash, owners[unit]); !seen.Has(item) {
					list = append(list, item)
				}
			},
			Run: func(r Run) {
				pair := r.Items()
				list = append(list, pair[:]...)
				allRuns.Add(1)
			},
		}
		var terms [][]byte
		counted := 0 // of the list, in allItems
		count := func() {
			allItems.Add(int64(len(list) - counted))
			counted = len(list)
		}
		for unit := from; unit < to && allItems.Load() <= maxSegmentItems; unit++ {
			terms = key.HeaderTerms(terms[:0], fasta.RecordHeader(records.Unit(unit)))
			c.Add(uint32(unit), terms)
			if len(list)-counted > indexShare {
				count()
			}
		}
		c.Flush()
		count()
		lists[from/indexShare] = list
	})
	if allItems.Load() > maxSegmentItems {
		return nil, 0, false
	}
	return slices.Concat(lists...), allRuns.Load(), true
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
