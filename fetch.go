package protzip

import (
	"bytes"
	"cmp"
	"slices"
	"sync/atomic"

	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

// A hit is a unit that a query wants.
type hit struct {
	blockRef
	unit   int
	entry  *segment.Entry // nil if not known yet
	text   []byte         // nil if not decoded yet
	record Record         // set by fetch
}

func cloneEntry(e segment.Entry) *segment.Entry {
	e.ID, e.AC = bytes.Clone(e.ID), bytes.Clone(e.AC)
	return &e
}

// A fetcher decodes the hits of one query.
type fetcher struct {
	*Archive
	held    atomic.Int64       // bytes of text kept
	members map[int][][]uint32 // by segment, once needed
}

// keep copies the hits' text out of their block.
func (f *fetcher) keep(hits []*hit, t segment.Text) error {
	for _, h := range hits {
		data := unitText(t, h.unit)
		if err := f.options.afford("the text found", f.held.Add(int64(len(data)))); err != nil {
			return err
		}
		h.text = bytes.Clone(data)
	}
	return nil
}

// fetch sets the record of each hit. A hit may be listed more than once.
func (f *fetcher) fetch(hits []*hit) error {
	slices.SortFunc(hits, compareHits)
	hits = slices.Compact(hits)
	var refs []blockRef
	byBlock := map[blockRef][]*hit{}
	for _, h := range hits {
		if h.text == nil {
			if byBlock[h.blockRef] == nil {
				refs = append(refs, h.blockRef)
			}
			byBlock[h.blockRef] = append(byBlock[h.blockRef], h)
		}
	}
	err := f.eachBlock(refs, f.held.Load(), func(i, threads int) error { return f.fetchBlock(refs[i], byBlock[refs[i]], threads) })
	if err != nil {
		return err
	}
	var symbols []byte
	for _, h := range hits {
		header := f.segments[h.segment]
		var e segment.Entry
		if header.Format.HasFamilies() {
			e = *h.entry
		} else {
			symbols = fasta.Sequence(symbols[:0], h.text)
			e = segment.Entry{ID: fasta.RecordID(h.text), Length: len(symbols)}
		}
		if header.Open {
			if e, err = f.finish(h, e); err != nil {
				return err
			}
		}
		h.record = newRecord(header.Format, e, h.text)
	}
	return nil
}

// fetchBlock decodes the text of one block's hits, and for families the entries too.
func (f *fetcher) fetchBlock(ref blockRef, hits []*hit, threads int) error {
	header := f.segments[ref.segment]
	if header.Format.HasFamilies() && hits[0].entry == nil {
		entries, err := decodeEntries(header, ref.block, f.src)
		if err != nil {
			return err
		}
		for _, h := range hits {
			h.entry = cloneEntry(entries[h.unit])
		}
	}
	t, err := decodeBlock(header, ref.block, f.src, threads, nil)
	if err != nil {
		return err
	}
	return f.keep(hits, t)
}

// finish joins a hit in an open segment to the rest of its text, if it is the last unit.
func (f *fetcher) finish(h *hit, e segment.Entry) (segment.Entry, error) {
	position, err := f.position(h)
	if err != nil || position < f.segments[h.segment].Units-1 {
		return e, err
	}
	kept := len(h.text)
	if e, h.text, err = f.join(h.blockRef, e, h.text, true); err != nil {
		return e, err
	}
	return e, f.options.afford("the text found", f.held.Add(int64(len(h.text)-kept)))
}

// position returns a hit's number within its segment.
func (f *fetcher) position(h *hit) (int, error) {
	if f.members[h.segment] == nil {
		header := f.segments[h.segment]
		owners, err := header.Owners(f.src)
		if err != nil {
			return 0, err
		}
		if f.members == nil {
			f.members = map[int][][]uint32{}
		}
		f.members[h.segment] = header.Members(owners)
	}
	return int(f.members[h.segment][h.block][h.unit]), nil
}

func compareHits(a, b *hit) int {
	return cmp.Or(a.segment-b.segment, a.block-b.block, a.unit-b.unit)
}

// sort puts hits, which are in compareHits order, in file order. Only hits in
// different blocks of one shuffled segment need that segment's unit order.
func (f *fetcher) sort(hits []*hit) error {
	for len(hits) > 1 {
		n := 1
		for n < len(hits) && hits[n].segment == hits[0].segment {
			n++
		}
		if hits[0].block != hits[n-1].block && f.segments[hits[0].segment].Order.Length > 0 {
			if _, err := f.position(hits[0]); err != nil {
				return err
			}
			members := f.members[hits[0].segment]
			slices.SortFunc(hits[:n], func(a, b *hit) int {
				return cmp.Compare(members[a.block][a.unit], members[b.block][b.unit])
			})
		}
		hits = hits[n:]
	}
	return nil
}
