package seek

import (
	"bytes"
	"errors"
	"math"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/archive/stream"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/escape"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
)

// A scan visits all of an archive's records and families. It goes through package stream and
// not the cache, which it would only flush. For each unit it passes on a summary: the
// format and the entry, and then the text if that is needed.
type scan struct {
	*Archive
	withText bool
	visit    func(Record) bool
}

// errEnough unwinds a scan whose visitor has had enough.
var errEnough = errors.New("the scan was stopped")

// Scan passes each record to visit, in the order of the input, until that returns false.
// Without withText, only the entries count.
func (a *Archive) Scan(withText bool, visit func(Record) bool) error {
	if err := a.checkRecords(); err != nil {
		return err
	}
	s := &scan{a, withText, visit}
	err := stream.Walk{Map: a.Map, Limits: a.limits, Decode: s.summarize, Space: s.space}.Run(s.take)
	if err == errEnough {
		return nil
	}
	return err
}

// summarySize is a guess at the bytes of a summary, less its text.
const summarySize = 16

func (s *scan) space(pool long.Totals) int64 {
	if s.withText {
		return summarySize*pool.Records + pool.Bytes
	}
	return summarySize * pool.Records
}

// summarize is the stream.Decoder that gives the summaries of a block's units.
func (s *scan) summarize(seg *layout.Segment, block int, src container.Source, threads int, buf []byte) (segment.Text, error) {
	text, err := s.textIfNeeded(seg, block, src, threads)
	if err != nil {
		return segment.Text{}, err
	}
	var entries []segment.Entry
	if text.Data == nil || seg.Format.HasFamilies() {
		if entries, err = seg.Entries(block, src); err != nil {
			return segment.Text{}, err
		}
	}
	out := segment.Text{Data: buf[:0], Ends: make([]uint32, seg.Blocks[block].Units)}
	if size := len(text.Data) + 2*summarySize*len(out.Ends); size > cap(buf) {
		out.Data = make([]byte, 0, size)
	}
	var m measurer
	for rank := range out.Ends {
		var unit []byte
		if text.Data != nil {
			unit = text.Unit(rank)
		}
		if entries != nil {
			out.Data = appendEntry(out.Data, seg.Format, entries[rank])
		} else {
			out.Data = appendEntry(out.Data, seg.Format, m.entry(unit))
		}
		if s.withText || escape.In(unit) {
			out.Data = append(out.Data, unit...)
		}
		out.Ends[rank] = uint32(len(out.Data))
	}
	return out, nil
}

// textIfNeeded decodes a block's text to pass it on, or to measure what its escapes stand for.
func (s *scan) textIfNeeded(seg *layout.Segment, block int, src container.Source, threads int) (segment.Text, error) {
	if !s.withText {
		if needed, err := s.holdsJSON(seg); err != nil || !needed {
			return segment.Text{}, err
		}
	}
	if err := layout.AffordSegment(s.limits, seg.Header); err != nil {
		return segment.Text{}, err
	}
	return seg.Text(block, src, threads, nil)
}

func appendEntry(dst []byte, format segment.Format, e segment.Entry) []byte {
	dst = wire.AppendChunk(wire.AppendNumbers(dst, int(format), e.Length), e.ID)
	if format.HasFamilies() {
		dst = wire.AppendChunk(wire.AppendNumbers(dst, e.Rows), e.AC)
	}
	return dst
}

// parseSummary is the inverse of summarize, for one unit. Without a text it returns nil.
func parseSummary(summary []byte) (format segment.Format, e segment.Entry, text []byte) {
	c := wire.Cursor{Rest: summary}
	format = segment.Format(c.Number(math.MaxUint8))
	e.Length = c.Number(math.MaxInt)
	e.ID = c.Chunk()
	if format.HasFamilies() {
		e.Rows = c.Number(math.MaxInt)
		e.AC = c.Chunk()
	}
	if len(c.Rest) > 0 {
		text = bytes.Clone(c.Rest)
	}
	return format, e, text
}

func (s *scan) take(u stream.Item) (err error) {
	format, entry, text := parseSummary(u.Stored)
	if u.GoesOn() {
		if entry, text, err = s.join(u.Pile, entry, text, s.withText); err != nil {
			return err
		}
	}
	if !s.visit(newRecord(format, entry, text, u.Change)) {
		return errEnough
	}
	return nil
}
