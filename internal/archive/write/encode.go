package write

import (
	"bytes"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/block/opaque"
	"github.com/protzip/protzip/internal/block/reparsed"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

const (
	// unindexedSize is the largest lone segment of records that goes without an index.
	// Searching all of its names is quick, and an index could outweigh its residues.
	unindexedSize = 16 << 20

	// slowGlue is the most of a tar's headers that the slow codecs get. Fetching any file
	// decodes them all.
	slowGlue = 128 << 10
)

// An encoder turns bundles of input into segments.
type encoder struct {
	params        segment.Params
	shard, verify bool
	memory        int64 // within which the archive is to open; 0 for no limit
}

// A task is a bundle that is ready to be coded.
type task struct {
	parts.Bundle
	text    []byte // the input; it is intact if verify is set
	alone   bool   // it is the whole input
	piles   []parts.Pile
	table   []parts.Part // nil for a plain segment
	heading parts.Heading
}

// prepare divides a bundle among its piles and the sketcher, which may be nil. It may
// overwrite text.
func (c encoder) prepare(text []byte, b parts.Bundle, alone bool, sketcher *long.Sketcher) (t *task, err error) {
	// A pile shares its alignments' sequences at less cost than the pool, if it has them all. A
	// method that the user has named needs them whole.
	b.PoolsRows = (c.shard || !alone) && c.params.Method == segment.MethodAuto
	t = &task{Bundle: b, text: text, alone: alone}
	var pool parts.Pool
	if sketcher != nil {
		sketcher.Saw(text)
	}
	if sketcher != nil && b.UsesPool() {
		pool = sketcher
		t.heading.FirstPooled = sketcher.Next()
	}
	if pile, ok := b.Plain(text); ok && pool == nil {
		t.piles = []parts.Pile{pile}
		return t, nil
	}
	t.heading.Tar, t.heading.Offset = b.Tar, b.Offset
	t.heading.Sum = xxh3.Hash(text)
	t.piles, t.table, t.heading.Copied, err = b.Store(text, pool, !c.verify)
	if len(t.piles) == 0 {
		t.piles = []parts.Pile{{}} // a segment without blocks carries the table
	}
	return t, err
}

// encode returns a task's segments.
func (c encoder) encode(t *task, threads int) ([]*container.Packed, error) {
	packed := make([]*container.Packed, len(t.piles))
	// Glue has little work for several threads, so it goes beside the other piles.
	packAll := func(glue bool) (err error) {
		for i, pile := range t.piles {
			if pile.Glue == glue && err == nil {
				packed[i], err = c.packPile(t, i, threads)
			}
		}
		return err
	}
	packContent := func() error { return packAll(false) }
	packGlue := func() error { return packAll(true) }
	if err := work.All(threads, packContent, packGlue); err != nil {
		return nil, err
	}
	packed[len(packed)-1].Last = t.Last
	var table layout.Need
	if t.table != nil {
		t.describe(packed)
		table = layout.HeadingNeed(&t.heading)
	}
	if err := c.afford(packed, table); err != nil {
		return nil, err
	}
	usesPool := t.heading.Pooled > 0 || t.heading.Recall // it is then verified with the whole archive
	if c.verify && !usesPool {
		if err := verifyAlone(packed, t.text, threads); err != nil {
			return nil, err
		}
	}
	return packed, nil
}

// packPile makes the segment of a task's pile.
func (c encoder) packPile(t *task, i, threads int) (*container.Packed, error) {
	pile := t.piles[i]
	p := c.params
	p.Threads, p.Continued = threads, t.Continued
	if pile.Glue && len(pile.Text) > slowGlue {
		p.Level = min(p.Level, defaultLevel)
	}
	e, err := t.encodePile(i, p)
	if err != nil {
		return nil, err
	}
	flags := container.Summary{Open: t.Open, Continued: t.Continued}
	packed := pack(pile.Text, e, flags, c.wantsIndex(t, pile.Text, e), threads)
	addMarks(packed, e.Ends)
	return packed, nil
}

// encodePile codes a pile so that each of its parts is whole units, and counts those.
func (t *task) encodePile(i int, p segment.Params) (*segment.Encoded, error) {
	pile := t.piles[i]
	e, err := model(pile, p)
	if err != nil || t.table == nil || !e.Format.HasUnits() {
		return e, err
	}
	if e.Format.HasFamilies() && !e.Lead && !parts.CountUnits(t.table, i, e.Ends) {
		// A cut file took in the next.
		if e, err = reparsed.Encode(pile.Text, t.familiesByPart(i), p); err != nil {
			return nil, err
		}
	}
	// In a bundle with a table, a lead can only be all there is, or the rest of a cut unit.
	strayLead := e.Lead && !t.Continued && len(e.Ends)+len(t.piles) > 2
	if strayLead || !parts.CountUnits(t.table, i, e.Ends) {
		return opaque.Encode(pile.Text, p) // its parts ran into each other
	}
	return e, nil
}

// wantsIndex reports whether a pile, which is coded as e, gets an index.
func (c encoder) wantsIndex(t *task, text []byte, e *segment.Encoded) bool {
	switch {
	case !e.Format.HasUnits(), t.Continued: // nothing looks those up
		return false
	case t.Open && !bytes.ContainsAny(text, "\r\n"): // it may not hold the whole ID
		return false
	case c.shard || !t.alone:
		return true
	}
	return len(e.Blocks) > 1 && (e.Format.HasFamilies() || len(text) > unindexedSize)
}

// familiesByPart describes a pile of families, taking each of its parts by itself.
func (t *task) familiesByPart(i int) *segment.Encoded {
	e := &segment.Encoded{Format: t.piles[i].Format}
	for _, p := range t.table {
		if p.Source != parts.InPile || !p.InPile(i) {
			continue
		}
		stored := t.piles[i].Text[p.At:][:p.Stored]
		ends, _ := aligntext.Split(stored, e.Format)
		for _, end := range ends {
			e.Ends = append(e.Ends, uint32(p.At)+end)
		}
		rows, residues := detect.Census(e.Format, stored)
		e.Records += rows
		e.Residues += residues
	}
	return e
}

// afford returns ErrMemory if some segments would not open within the limit, beside what else
// they need. The plan allows for the costliest text of each kind, but not for all kinds at once.
func (c encoder) afford(segments []*container.Packed, need layout.Need) error {
	for _, p := range segments {
		need = need.Plus(layout.SegmentNeed(&p.Header))
	}
	return afford(c.memory, "decoding this text, unless the window is smaller,", need.With(1))
}

// describe gives a bundle's first segment its table.
func (t *task) describe(packed []*container.Packed) {
	h := &t.heading
	h.Piles, h.Glue = len(packed), t.piles[0].Glue
	for i := range t.table {
		p := &t.table[i]
		if p.Pooled() {
			h.Items += int64(p.Units)
		} else {
			h.Items += layout.PartItems(p, &packed[p.Pile].Header)
			t.countCopy(p)
		}
	}
	h.Describe(t.table)
	table, width := parts.EncodeTable(t.table)
	kind := container.Parts
	if width == parts.Roomy {
		kind = container.RoomyParts
	}
	packed[0].Extend(kind, h.Fields(), table)
}

// countCopy counts a part of a pile if it is a copy.
func (t *task) countCopy(p *parts.Part) {
	if p.Source == parts.Copy && p.Units > 0 {
		pile := t.piles[p.Pile]
		t.heading.Copied.Add(pile.Format, pile.Text[p.At:][:p.Stored], p.Units)
	}
}
