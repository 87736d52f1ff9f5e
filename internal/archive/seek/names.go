package protzip

import (
	"iter"
	"slices"
	"sort"
	"unsafe"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/format/key"
	"github.com/protzip/protzip/internal/index"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/spill"
)

// names are a block's entries, arranged for searching. A record's Length is not set.
type names struct {
	entries []segment.Entry
	byTerm  []spill.Item // each term's short hash and its unit, sorted
}

// shortHash is enough to tell apart the terms of one block, and sorts in two passes.
func shortHash(term []byte) uint64 { return index.Hash(term) % (1 << 22) }

// names returns a block's names. For records, text may give them without more decoding.
func (a *Archive) names(ref blockRef, text *segment.Text) (*names, error) {
	return cached(a.cache, ref.key(cachedNames), func() (_ *names, size int64, err error) {
		h, n := a.segments[ref.segment], new(names)
		if text != nil {
			n.entries = entriesOf(h, *text)
		} else if n.entries, err = decodeEntries(h, ref.block, a.src); err != nil {
			return nil, 0, err
		}
		if last := &n.entries[len(n.entries)-1]; mayCutID(h) && ref.block == len(h.Blocks)-1 {
			if *last, _, err = a.join(ref, *last, nil, false); err != nil {
				return nil, 0, err
			}
			last.Header = last.ID
		}
		var terms [][]byte
		for unit, e := range n.entries {
			if terms = key.HeaderTerms(terms[:0], e.Header); h.Format.HasFamilies() {
				terms = key.FamilyTerms(key.FamilyTerms(terms, e.ID), e.AC)
			}
			for _, term := range terms {
				n.byTerm = append(n.byTerm, spill.Item{Key: shortHash(term), Value: uint32(unit)})
			}
			size += int64(len(e.Header)+len(e.AC)) + int64(unsafe.Sizeof(e))
		}
		n.byTerm, _ = spill.Sort(n.byTerm, make([]spill.Item, len(n.byTerm)))
		n.byTerm = slices.Compact(n.byTerm)
		return n, size + 16*int64(cap(n.byTerm)), nil
	})
}

// entriesOf returns the entries of a block of records, with their own copy of the headers.
func entriesOf(h *container.Header, t segment.Text) []segment.Entry {
	entries, size := make([]segment.Entry, len(t.Ends)), 0
	for i := range entries {
		entries[i] = segment.Entry{Header: fasta.RecordHeader(t.Unit(i)), Lead: h.Lead && t.Unit(i)[0] != '>'}
		size += len(entries[i].Header)
	}
	headers := make([]byte, 0, size)
	for i := range entries {
		e := &entries[i]
		headers = append(headers, e.Header...)
		e.Header = headers[len(headers)-len(e.Header):]
		e.ID = fasta.ID(e.Header)
	}
	return entries
}

// mayCutID reports whether a segment may end within an ID. The Writer gives such a
// segment no index, and it has one unit.
func mayCutID(h *container.Header) bool {
	return h.Open && h.Format.HasRecords() && h.Filters.Length == 0 && h.Find(container.IndexPage) == nil
}

// with yields the units that may have all the terms.
func (n *names) with(terms [][]byte) iter.Seq[int] {
	return func(yield func(int) bool) {
		var fewest []spill.Item
		for i, term := range terms {
			hash := shortHash(term)
			from := sort.Search(len(n.byTerm), func(i int) bool { return n.byTerm[i].Key >= hash })
			own := n.byTerm[from:]
			own = own[:sort.Search(len(own), func(i int) bool { return own[i].Key > hash })]
			if i == 0 || len(own) < len(fewest) {
				fewest = own
			}
		}
		for _, item := range fewest {
			if !yield(int(item.Value)) {
				return
			}
		}
		for unit := 0; len(terms) == 0 && unit < len(n.entries) && yield(unit); unit++ {
		}
	}
}
