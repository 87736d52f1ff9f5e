package protzip

import (
	"bytes"
	"cmp"
	"slices"
	"sync/atomic"

	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/format/escape"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/segment"
)

// A hit is a unit that a query wants, wherever it stands with one change.
type hit struct {
	unitRef
	change parts.Change
	entry  *segment.Entry // a family's, once known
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
	held atomic.Int64 // bytes of text kept
}

// hold counts text that the query keeps.
func (f *fetcher) hold(size int) error {
	return f.options.afford("the text found", f.held.Add(int64(size)))
}

// keep copies the hits' text out of their block.
func (f *fetcher) keep(hits []*hit, t segment.Text) error {
	for _, h := range hits {
		if err := f.hold(len(t.Unit(h.rank))); err != nil {
			return err
		}
		h.text = bytes.Clone(t.Unit(h.rank))
	}
	return nil
}

// byBlock calls job with the items that lie in each block, several blocks at once.
func byBlock[T any](f *fetcher, items []T, blockOf func(T) blockRef, job func(ref blockRef, own []T, threads int) error) error {
	var refs []blockRef
	own := map[blockRef][]T{}
	for _, item := range items {
		ref := blockOf(item)
		if own[ref] = append(own[ref], item); len(own[ref]) == 1 {
			refs = append(refs, ref)
		}
	}
	return f.eachBlock(refs, f.held.Load(), func(i, threads int) error { return job(refs[i], own[refs[i]], threads) })
}

// fetch sets the record of each hit. A hit may be listed more than once.
func (f *fetcher) fetch(hits []*hit) error {
	listed := map[*hit]bool{}
	hits = slices.DeleteFunc(hits, func(h *hit) bool {
		again := listed[h]
		listed[h] = true
		return again
	})
	slices.SortFunc(hits, func(a, b *hit) int { return cmp.Or(a.segment-b.segment, a.block-b.block, a.rank-b.rank) })
	missing := slices.DeleteFunc(slices.Clone(hits), func(h *hit) bool { return h.text != nil })
	if err := byBlock(f, missing, func(h *hit) blockRef { return h.blockRef }, f.fetchBlock); err != nil {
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
			var err error
			if e, err = f.finish(h, e); err != nil {
				return err
			}
		}
		h.record = newRecord(header.Format, e, h.text, h.change)
	}
	return nil
}

// fetchBlock decodes the text of one block's hits, and for families the entries too.
func (f *fetcher) fetchBlock(ref blockRef, hits []*hit, threads int) error {
	if f.segments[ref.segment].Format.HasFamilies() && hits[0].entry == nil {
		n, err := f.names(ref, nil)
		if err != nil {
			return err
		}
		for _, h := range hits {
			h.entry = cloneEntry(n.entries[h.rank])
		}
	}
	t, err := f.block(ref, threads)
	if err != nil {
		return err
	}
	return f.keep(hits, t)
}

// finish joins a hit in an open segment to the rest of its text, if it is the last unit.
func (f *fetcher) finish(h *hit, e segment.Entry) (segment.Entry, error) {
	position, err := f.position(h.unitRef)
	if err != nil || position < f.segments[h.segment].Units-1 {
		return e, err
	}
	kept := len(h.text)
	if e, h.text, err = f.join(h.blockRef, e, h.text, true); err != nil {
		return e, err
	}
	return e, f.hold(len(h.text) - kept)
}

// join completes the unit that ends both a block and an open segment. first is its
// text there, or nil if that has not been decoded.
func (a *Archive) join(ref blockRef, entry segment.Entry, first []byte, withText bool) (segment.Entry, []byte, error) {
	h := a.segments[ref.segment]
	if first == nil {
		t, err := decodeBlock(h, ref.block, a.src, a.options.Threads, nil)
		if err != nil {
			return entry, nil, err
		}
		first = t.Unit(len(t.Ends) - 1)
	}
	end, size := ref.segment+1, int64(len(first))
	for ; a.segments[end-1].Open; end++ {
		size += int64(a.segments[end].Size)
	}
	var whole []byte
	if withText {
		if err := a.options.afford("a record or family", size); err != nil {
			return entry, nil, err
		}
		whole = append(make([]byte, 0, size), first...)
	}
	m := detect.NewMeasure(h.Format, entry)
	m.Add(first)
	for s := ref.segment + 1; s < end; s++ {
		err := a.eachPiece(s, func(piece []byte) {
			if m.Add(piece); withText {
				whole = append(whole, piece...)
			}
		})
		if err != nil {
			return entry, nil, err
		}
	}
	return m.Entry(), whole, nil
}

// eachPiece passes all of segment s's text to take, in order.
func (a *Archive) eachPiece(s int, take func([]byte)) error {
	h := a.segments[s]
	if err := a.options.affordSegment(h); err != nil {
		return err
	}
	l, err := a.layout(s)
	if err != nil {
		return err
	}
	texts := make([]segment.Text, len(h.Blocks))
	held, _ := segmentMemory(h)
	err = a.eachBlock(a.blocksOf(s, s+1), held, func(i, threads int) (err error) {
		texts[i], err = decodeBlock(h, i, a.src, threads, nil)
		return err
	})
	for position := 0; err == nil && position < h.Units; position++ {
		block, rank := l.at(position)
		take(texts[block].Unit(rank))
	}
	return err
}

// newRecord returns a unit as it stood, given its stored entry and text.
func newRecord(format segment.Format, e segment.Entry, stored []byte, change parts.Change) Record {
	text := change.Undo(stored)
	if change.Escaped && escape.In(stored) {
		e.ID = fasta.RecordID(text)
		e.Length = len(fasta.Sequence(nil, text))
	}
	entry := Entry{ID: string(e.ID), AC: string(e.AC), Family: format.HasFamilies(), Length: int64(e.Length), Rows: int64(e.Rows)}
	return Record{entry, detect.Trim(format, text)}
}
