package protzip

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/protzip/protzip/internal/block/family"
	"github.com/protzip/protzip/internal/block/opaque"
	"github.com/protzip/protzip/internal/block/records"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/segment"
)

// unindexedSize is the largest lone segment of records that goes without filters.
// Searching all of its names is quick, and filters could outweigh its residues.
const unindexedSize = 16 << 20

// An encoder turns pieces of input into segments.
type encoder struct {
	params        segment.Params
	shard, verify bool
}

// encode packs one piece, which is alone if it is the whole input.
func (c encoder) encode(data []byte, piece detect.Piece, alone bool, threads int) (*container.Packed, error) {
	p := c.params
	p.Threads, p.Continued = threads, piece.Continued
	var e *segment.Encoded
	var ok bool
	switch {
	case piece.Format.HasRecords():
		e, ok = records.Encode(data, p)
	case piece.Format.HasFamilies():
		e, ok = family.Encode(data, piece.Format, p)
	}
	if !ok || !container.Fits(e) {
		var err error
		if e, err = opaque.Encode(data, piece.Format == segment.UTF16, p); err != nil {
			return nil, err
		}
	}
	summary := container.Summary{
		Format: e.Format, Last: piece.Last, Lead: e.Lead, Open: piece.Open, Continued: piece.Continued,
		Records: e.Records, Residues: e.Residues,
	}
	if e.Format.HasRecords() && piece.Continued {
		summary.Records = 0
	} else if e.Format.HasRecords() && e.Records == int64(len(e.Ends)) {
		summary.Lead = false // headerless residues are a record, though a lead to the codec
	}
	indexed := c.shard || !alone || len(e.Blocks) > 1 && (e.Format.HasFamilies() || len(data) > unindexedSize)
	// Nothing looks up a continuation, and a piece that ends within its first line
	// may not hold the whole ID.
	if e.Keys == nil || piece.Continued || piece.Open && !bytes.ContainsAny(data, "\r\n") {
		indexed = false
	}
	packed := container.Pack(data, e, summary, indexed, threads)
	if c.verify {
		if err := verify(*packed, data, threads); err != nil {
			return nil, fmt.Errorf("verification failed: %w", err)
		}
	}
	return packed, nil
}

// verify writes p as an archive of its own, reads that back and compares it with data.
func verify(p container.Packed, data []byte, threads int) error {
	p.Last, p.Open, p.Continued = true, false, false
	var archive bytes.Buffer
	if err := container.NewWriter(&archive).Write(&p); err != nil {
		return err
	}
	r, err := NewReader(&archive, &ReaderOptions{Threads: threads, Memory: 1 << 62})
	if err != nil {
		return err
	}
	defer r.Close()
	rest := expected(data)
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

// hasUnits reports whether a format is made of records or families.
func hasUnits(f segment.Format) bool { return f.HasRecords() || f.HasFamilies() }

// decodeBlock returns the checked text of h's block i. It may reuse buf.
func decodeBlock(h *container.Header, i int, src container.Source, threads int, buf []byte) (segment.Text, error) {
	b := &h.Blocks[i]
	stored, err := b.Load(src)
	if err != nil {
		return segment.Text{}, err
	}
	var t segment.Text
	switch {
	case h.Format.HasRecords():
		t, err = records.Decode(stored, threads, buf)
	case h.Format.HasFamilies():
		t, err = family.Decode(stored, threads, buf)
	default:
		t, err = opaque.Decode(stored, buf)
	}
	if err != nil {
		return segment.Text{}, undecodable(b, err)
	}
	if err := b.Check(t); err != nil {
		return segment.Text{}, err
	}
	return t, nil
}

// decodeEntries returns an entry for each unit of h's block i.
func decodeEntries(h *container.Header, i int, src container.Source) ([]segment.Entry, error) {
	b := &h.Blocks[i]
	stored, err := b.Load(src)
	if err != nil {
		return nil, err
	}
	decode := records.Entries
	if h.Format.HasFamilies() {
		decode = family.Entries
	}
	entries, err := decode(stored)
	if err == nil && len(entries) != b.Units {
		err = fmt.Errorf("%d entries for %d units", len(entries), b.Units)
	}
	if err != nil {
		return nil, undecodable(b, err)
	}
	if h.Format.HasRecords() && !h.Lead {
		entries[0].Lead = false // headerless residues
	}
	return entries, nil
}

func undecodable(b *container.Block, err error) error {
	return &CorruptError{Offset: b.Offset, Err: fmt.Errorf("a block does not decode: %w", err)}
}
