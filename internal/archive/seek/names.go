package seek

import (
	"iter"
	"slices"
	"sort"
	"unsafe"

	"github.com/protzip/protzip/internal/archive/layout"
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
	byTerm  []spill.Item // each term's short hash and its unit's rank, sorted
}

// shortHash is enough to tell apart the terms of one block, and sorts in two passes.
func shortHash(term []byte) uint64 { return index.Hash(term) % (1 << 22) }

// names returns a block's names. For records, text may give them without more decoding.
func (a *Archive) names(ref blockRef, text *segment.Text) (*names, error) {
	return cached(a.cache, ref.key(cachedNames), func() (*names, int64, error) {
		entries, err := a.entries(ref, text)
		if err != nil {
			return nil, 0, err
		}
		n := newNames(entries, ref.segment.Format)
		return n, n.memory(), nil
	})
}

func (a *Archive) entries(ref blockRef, text *segment.Text) (entries []segment.Entry, err error) {
	s := ref.segment
	if text != nil {
		entries = entriesOf(s, *text)
	} else if entries, err = s.Entries(ref.block, a.Source); err != nil {
		return nil, err
	}
	if mayCutID(s) && ref.block == len(s.Blocks)-1 {
		last := &entries[len(entries)-1]
		*last, _, err = a.join(s, *last, nil, false)
		last.Header = last.ID
	}
	return entries, err
}

// entriesOf returns the entries of a block of records, with their own copy of the headers.
func entriesOf(s *layout.Segment, t segment.Text) []segment.Entry {
	entries := make([]segment.Entry, len(t.Ends))
	size := 0
	for i := range entries {
		entries[i] = segment.Entry{Header: fasta.RecordHeader(t.Unit(i)), Lead: s.Lead && t.Unit(i)[0] != '>'}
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
func mayCutID(s *layout.Segment) bool {
	indexed := s.Filters.Length > 0 || s.Find(container.IndexPage) != nil
	return s.Open && s.Format.HasRecords() && !indexed
}

func newNames(entries []segment.Entry, format segment.Format) *names {
	var byTerm []spill.Item
	var terms [][]byte
	for rank, e := range entries {
		terms = key.HeaderTerms(terms[:0], e.Header)
		if format.HasFamilies() {
			terms = key.FamilyTerms(key.FamilyTerms(terms, e.ID), e.AC)
		}
		for _, term := range terms {
			byTerm = append(byTerm, spill.Item{Key: shortHash(term), Value: uint32(rank)})
		}
	}
	byTerm, _ = spill.Sort(byTerm, make([]spill.Item, len(byTerm)), 1)
	return &names{entries, slices.Compact(byTerm)}
}

func (n *names) memory() int64 {
	size := int64(cap(n.byTerm)) * int64(unsafe.Sizeof(spill.Item{}))
	for _, e := range n.entries {
		size += int64(len(e.Header)+len(e.AC)) + int64(unsafe.Sizeof(e))
	}
	return size
}

// with yields the ranks of the units that may have all the terms. With no term, any may.
func (n *names) with(terms [][]byte) iter.Seq[int] {
	return func(yield func(int) bool) {
		if len(terms) == 0 {
			for rank := range n.entries {
				if !yield(rank) {
					return
				}
			}
			return
		}
		fewest := n.under(terms[0])
		for _, term := range terms[1:] {
			if own := n.under(term); len(own) < len(fewest) {
				fewest = own
			}
		}
		for _, item := range fewest {
			if !yield(int(item.Value)) {
				return
			}
		}
	}
}

// under returns the items with a term's hash.
func (n *names) under(term []byte) []spill.Item {
	hash := shortHash(term)
	from := sort.Search(len(n.byTerm), func(i int) bool { return n.byTerm[i].Key >= hash })
	to := sort.Search(len(n.byTerm), func(i int) bool { return n.byTerm[i].Key > hash })
	return n.byTerm[from:to]
}
