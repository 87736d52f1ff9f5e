package protzip

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/block/family"
	"github.com/protzip/protzip/internal/block/opaque"
	"github.com/protzip/protzip/internal/block/records"
	"github.com/protzip/protzip/internal/block/reparsed"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/index"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
	"github.com/protzip/protzip/internal/work"
)

const (
	// unindexedSize is the largest lone segment of records that goes without an index.
	// Searching all of its names is quick, and an index could outweigh its residues.
	unindexedSize = 16 << 20

	// smallText is the most text on which the models may not repay their start.
	smallText = 4 << 10

	// slowGlue is the most of a tar's headers that the slow codecs get. Fetching any file
	// decodes them all.
	slowGlue = 128 << 10

	// countedLines is the least text of families whose header counts its lines.
	countedLines = 256 << 10
)

// An encoder turns bundles of input into segments.
type encoder struct {
	params        segment.Params
	shard, verify bool
	memory        int64 // 0 for no limit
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

// prepare divides a bundle among its piles and the pool, which may be nil. It may
// overwrite text.
func (c encoder) prepare(text []byte, b parts.Bundle, alone bool, pool *long.Sketcher) (*task, error) {
	t := &task{Bundle: b, text: text, alone: alone}
	var sink parts.Pool
	if pool != nil {
		if pool.Saw(text); b.HasProteins() {
			sink, t.heading.FirstPooled = pool, pool.Next()
		}
	}
	if pile, ok := b.Plain(text); ok && sink == nil {
		t.piles = []parts.Pile{pile}
		return t, nil
	}
	t.heading.Tar, t.heading.Offset, t.heading.Sum = b.Tar, b.Offset, xxh3.Hash(text)
	var err error
	t.piles, t.table, t.heading.Copied, err = b.Store(text, sink, !c.verify)
	if len(t.piles) == 0 {
		t.piles = []parts.Pile{{}} // a segment without blocks carries the table
	}
	return t, err
}

// encode returns a task's segments.
func (c encoder) encode(t *task, threads int) ([]*container.Packed, error) {
	packed := make([]*container.Packed, len(t.piles))
	for i, pile := range t.piles {
		p := c.params
		if p.Threads, p.Continued = threads, t.Continued; pile.Glue && len(pile.Text) > slowGlue {
			p.Level = min(p.Level, defaultLevel)
		}
		e, err := model(pile, p)
		if err == nil && t.table != nil && e.Format.HasFamilies() && !e.Lead && !parts.CountUnits(t.table, i, e.Ends) {
			e, err = reparsed.Encode(pile.Text, t.familiesByPart(i), p) // a cut file took in the next
		}
		if err == nil && t.table != nil && hasUnits(e.Format) &&
			(e.Lead && len(e.Ends)+len(t.piles) > 2 && !t.Continued || !parts.CountUnits(t.table, i, e.Ends)) {
			e, err = opaque.Encode(pile.Text, p) // its parts ran into each other
		}
		if err != nil {
			return nil, err
		}
		indexed := c.shard || !t.alone || len(e.Blocks) > 1 && (e.Format.HasFamilies() || len(pile.Text) > unindexedSize)
		// Nothing looks up a continuation, and a segment that ends within its first line
		// may not hold the whole ID.
		if !hasUnits(e.Format) || t.Continued || t.Open && !bytes.ContainsAny(pile.Text, "\r\n") {
			indexed = false
		}
		packed[i] = pack(pile.Text, e, container.Summary{Open: t.Open, Continued: t.Continued}, indexed, threads)
	}
	packed[len(packed)-1].Last = t.Last
	if t.table != nil {
		t.describe(packed)
	}
	if err := c.afford(packed, tableMemory(&t.heading)); err != nil {
		return nil, err
	}
	if c.verify && t.heading.Pooled == 0 && !t.heading.Recall {
		if err := verify(packed, t.text, threads); err != nil {
			return nil, fmt.Errorf("verification failed: %w", err)
		}
	}
	return packed, nil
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
		e.Records, e.Residues = e.Records+rows, e.Residues+residues
	}
	return e
}

// afford returns ErrMemory if a bundle would not open within the Writer's limit. The plan
// allows for the costliest text of each kind, but not for all kinds at once.
func (c encoder) afford(bundle []*container.Packed, held int64) error {
	var costliest int64
	for _, p := range bundle {
		more, perBlock := segmentMemory(&p.Header)
		held, costliest = held+more, max(costliest, perBlock)
	}
	return ReaderOptions{Memory: cmp.Or(c.memory, math.MaxInt64)}.afford("decoding this text, unless the window is smaller,", held+costliest)
}

// describe gives a bundle's first segment its table.
func (t *task) describe(packed []*container.Packed) {
	h := &t.heading
	h.Piles, h.Glue = len(packed), t.piles[0].Glue
	piles := make([]*container.Header, len(packed))
	for i, p := range packed {
		piles[i] = &p.Header
	}
	for i := range t.table {
		p := &t.table[i]
		if h.Items += partItems(p, piles); p.Pooled() {
			continue
		}
		pile := t.piles[p.Pile]
		if stored := pile.Text[p.At:][:p.Stored]; p.Source == parts.Copy && p.Units > 0 {
			h.Copied.Add(pile.Format, stored, p.Units)
		} else if p.Format == segment.FASTA && pile.Aligned {
			p.Format = records.Classify(stored)
		}
		if p.Source == parts.Copy {
			p.Format = t.table[p.Original].Format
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

// model codes a pile with its format's models, or with the general codec if that is smaller.
func model(pile parts.Pile, p segment.Params) (*segment.Encoded, error) {
	var e *segment.Encoded
	var ok bool
	switch {
	case pile.Format.HasRecords():
		e, ok = records.Encode(pile.Text, p)
	case pile.Format.HasFamilies():
		e, ok = family.Encode(pile.Text, pile.Format, p)
	}
	if !ok || !container.Fits(e) {
		return opaque.Encode(pile.Text, p)
	}
	if p.Method != segment.MethodAuto || !pile.Doubtful && (len(pile.Text) > smallText || e.FewProteins && p.Level > 1) {
		return e, nil
	}
	// The estimate is from a sample, and tends to be high.
	if size := storedSize(e); len(pile.Text) <= smallText || opaque.Estimate(pile.Text)*3/4 < size {
		if general, err := reparsed.Encode(pile.Text, e, p); err != nil || storedSize(general) < size {
			return general, err
		}
	}
	return e, nil
}

// storedSize returns about what e's blocks take, with their streams' places in the header.
func storedSize(e *segment.Encoded) (size int) {
	for _, b := range e.Blocks {
		for _, s := range b.Streams {
			size += 3 + len(s.Data)
		}
	}
	return size
}

// pack makes a segment of text's encoding. s has the flags that come from its neighbours.
func pack(text []byte, e *segment.Encoded, s container.Summary, indexed bool, threads int) (p *container.Packed) {
	s.Format, s.Lead, s.Records, s.Residues = e.Format, e.Lead, e.Records, e.Residues
	if e.Format.HasRecords() && s.Continued {
		s.Records = 0
	} else if e.Format.HasRecords() && e.Records == int64(len(e.Ends)) {
		s.Lead = false // headerless residues are a record, though a lead to the codec
	}
	var pages [][]byte
	work.Do(threads, 2, func(job int) {
		if job == 1 {
			p = container.Pack(text, e, s, threads)
		} else if indexed {
			pages = index.OfSegment(text, e)
		}
	})
	for _, page := range pages {
		p.Extend(container.IndexPage, nil, page)
	}
	if e.Format.HasFamilies() && len(text) >= countedLines {
		// Mixed line ends make at most twice the lines of the commoner kind.
		lines := detect.CountLines(text) << bit.Of[int](bytes.IndexByte(text, '\r') >= 0)
		p.Extend(container.Lines, wire.AppendNumbers(nil, lines+1), nil)
	}
	return p
}

// encodeGroup makes a segment of a group of the pool.
func (c encoder) encodeGroup(text []byte, threads int) (*container.Packed, error) {
	p := c.params
	p.Threads = threads
	e, err := model(parts.Pile{Format: segment.FASTA, Text: text}, p)
	if err == nil && !hasUnits(e.Format) { // it is mostly comments, but its records must stay apart
		e = &segment.Encoded{Format: segment.FASTA}
		for at := 0; at < len(text); e.Ends = append(e.Ends, uint32(at)) {
			at += fasta.RecordSize(text[at:])
		}
		e.Records, e.Residues = detect.Census(e.Format, text)
		e, err = reparsed.Encode(text, e, p)
	}
	if err != nil {
		return nil, err
	}
	e.Format = segment.FASTA // even if they happen to be of one length
	packed := pack(text, e, container.Summary{}, false, threads)
	return packed, c.afford([]*container.Packed{packed}, long.GroupBuffers)
}

// verify writes a bundle as an archive of its own, reads that back and compares it with text.
func verify(packed []*container.Packed, text []byte, threads int) error {
	var archive bytes.Buffer
	w := container.NewWriter(&archive)
	for i, original := range packed {
		p := *original
		p.Last, p.Lead, p.Open, p.Continued = i == len(packed)-1, p.Lead || p.Continued, false, false
		p.Extensions, p.Blocks = slices.Clone(p.Extensions), slices.Clone(p.Blocks)
		if err := w.Write(&p); err != nil {
			return err
		}
	}
	r, err := NewReader(&archive, &ReaderOptions{Threads: threads, Memory: 1 << 62})
	if err != nil {
		return err
	}
	defer r.Close()
	rest := expected(text)
	if _, err := r.WriteTo(&rest); err != nil || len(rest) == 0 {
		return err
	}
	return errDiffers
}

var errDiffers = errors.New("a segment does not decode to its input")

// expected is an io.Writer that accepts only the bytes it holds.
type expected []byte

func (e *expected) Write(p []byte) (int, error) {
	rest, ok := bytes.CutPrefix(*e, p)
	if !ok {
		return 0, errDiffers
	}
	*e = rest
	return len(p), nil
}
