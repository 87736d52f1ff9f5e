package seek

import (
	"bytes"
	"errors"
	"slices"
	"sync/atomic"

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
	crowd  *crowd         // if not nil, the hit stands for all of these
}

func cloneEntry(e segment.Entry) *segment.Entry {
	e.ID, e.AC = bytes.Clone(e.ID), bytes.Clone(e.AC)
	return &e
}

// A fetcher decodes what one call wants.
type fetcher struct {
	*Archive
	held  atomic.Int64 // bytes kept
	quota int64        // if not 0, the call could ask for less, and must not keep more than this
}

// errQuota tells a call to ask for less at a time.
var errQuota = errors.New("too much was asked for at once")

// hold counts bytes that the call keeps.
func (f *fetcher) hold(size int) error {
	held := f.held.Add(int64(size))
	if f.quota > 0 && held > f.quota {
		return errQuota
	}
	return f.limits.Afford("the text found", held)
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

// fetchBlocks gives each hit its text. It decodes each block once, several at a time.
func (f *fetcher) fetchBlocks(hits []*hit) error {
	var refs []blockRef
	own := map[blockRef][]*hit{}
	for _, h := range hits {
		if own[h.blockRef] == nil {
			refs = append(refs, h.blockRef)
		}
		own[h.blockRef] = append(own[h.blockRef], h)
	}
	return f.eachBlock(refs, f.held.Load(), func(i, threads int) error { return f.fetchBlock(refs[i], own[refs[i]], threads) })
}

// fetch sets the record of each hit. A hit may be listed more than once.
func (f *fetcher) fetch(hits []*hit) error {
	listed := map[*hit]bool{}
	hits = slices.DeleteFunc(hits, func(h *hit) bool {
		again := listed[h]
		listed[h] = true
		return again
	})
	slices.SortFunc(hits, func(a, b *hit) int { return a.compare(b.unitRef) })
	missing := slices.DeleteFunc(slices.Clone(hits), func(h *hit) bool { return h.text != nil })
	if err := f.fetchBlocks(missing); err != nil {
		return err
	}
	var m measurer
	for _, h := range hits {
		var e segment.Entry
		if h.segment.Format.HasFamilies() {
			e = *h.entry
		} else {
			e = m.entry(h.text)
		}
		if h.segment.Open {
			var err error
			if e, err = f.finish(h, e); err != nil {
				return err
			}
		}
		h.record = newRecord(h.segment.Format, e, h.text, h.change)
	}
	return nil
}

// fetchBlock decodes the text of one block's hits, and for families the entries too.
func (f *fetcher) fetchBlock(ref blockRef, hits []*hit, threads int) error {
	if ref.segment.Format.HasFamilies() && hits[0].entry == nil {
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
	if err != nil || position < h.segment.Units-1 {
		return e, err
	}
	kept := len(h.text)
	if e, h.text, err = f.join(h.segment, e, h.text, true); err != nil {
		return e, err
	}
	return e, f.hold(len(h.text) - kept)
}
