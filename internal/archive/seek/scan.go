package seek

import (
	"bytes"
	"math"
	"slices"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/archive/stream"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/escape"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
)

// A scan visits a selection in the order of the input. It goes through package stream and
// not the cache, which it would only flush. For each unit it passes on a summary: the
// format and the entry, and then the text if that is needed.
type scan struct {
	*selector
	number int64 // of the next record or family, from 0
}

// unwanted is the whole summary of a unit that is not selected. Any other is longer.
const unwanted = "-"

func (s *selector) scan() error {
	sc := &scan{selector: s}
	return stream.Walk{Map: s.Map, Limits: s.limits, Decode: sc.summarize, Space: sc.space}.Run(sc.take)
}

// Guesses at the bytes of a summary, less its text; and of a header within one.
const (
	summarySize = 16
	headerSize  = 64
)

func (s *scan) space(pool long.Totals) int64 {
	switch {
	case s.Match != nil: // how much will match is not known
		return int64(len(unwanted)) * pool.Records
	case !s.NoText:
		return summarySize*pool.Records + pool.Bytes
	case s.headers:
		return summarySize*pool.Records + min(headerSize*pool.Records, pool.Bytes)
	}
	return summarySize * pool.Records
}

// summarize is the stream.Decoder that gives the summaries of a block's units.
func (s *scan) summarize(seg *layout.Segment, block int, src container.Source, threads int, buf []byte) (segment.Text, error) {
	wanted := make([]bool, seg.Blocks[block].Units)
	entries, err := s.choose(wanted, seg, block, src)
	if err != nil {
		return segment.Text{}, err
	}
	var text segment.Text
	if slices.Contains(wanted, true) {
		text, err = s.textIfNeeded(seg, block, src, threads)
		if err == nil && entries == nil && (text.Data == nil || seg.Format.HasFamilies()) {
			entries, err = s.entriesOf(seg, block, src)
		}
		if err != nil {
			return segment.Text{}, err
		}
	}
	out := segment.Text{Data: buf[:0], Ends: make([]uint32, len(wanted))}
	if !slices.Contains(wanted, false) {
		out.Data = slices.Grow(out.Data, len(text.Data)+2*summarySize*len(wanted))
	}
	var m measurer
	for rank := range out.Ends {
		var unit []byte
		if text.Data != nil {
			unit = text.Unit(rank)
		}
		switch {
		case !wanted[rank]:
			out.Data = append(out.Data, unwanted...)
		case entries != nil:
			out.Data = s.appendSummary(out.Data, seg.Format, entries[rank], unit)
		default:
			e := m.entry(unit)
			e.Header = fasta.RecordHeader(unit)
			out.Data = s.appendSummary(out.Data, seg.Format, e, unit)
		}
		out.Ends[rank] = uint32(len(out.Data))
	}
	return out, nil
}

// choose marks the units of a block that may be selected. It returns their entries, if it needed them.
func (s *scan) choose(wanted []bool, seg *layout.Segment, block int, src container.Source) ([]segment.Entry, error) {
	if s.passesOver(seg) {
		return nil, nil
	}
	if s.Match == nil {
		for rank := range wanted {
			wanted[rank] = true
		}
		return nil, nil
	}
	entries, err := s.entriesOf(seg, block, src)
	if err != nil {
		return nil, err
	}
	for rank := range entries {
		wanted[rank] = s.mayMatch(&entries[rank], seg.Format)
	}
	if !seg.Open {
		return entries, nil
	}
	last, err := s.unitAt(seg, seg.Units-1) // its header may go on in the next segment
	if err == nil && last.block == block && seg.Format.HasRecords() {
		wanted[last.rank] = true
	}
	return entries, err
}

// mayMatch judges a stored entry. Whether its backslashes are escapes is known only at its spot in the input.
func (s *scan) mayMatch(e *segment.Entry, format segment.Format) bool {
	switch {
	case s.Match.Match(e.Header):
		return true
	case format.HasFamilies():
		return s.Match.Match(e.ID) || s.Match.Match(e.AC)
	}
	return escape.In(e.Header) && s.Match.Match(escape.Decode(e.Header))
}

func (s *scan) entriesOf(seg *layout.Segment, block int, src container.Source) ([]segment.Entry, error) {
	entries, err := seg.Entries(block, src)
	if err == nil && s.headers && seg.Format == segment.Stockholm {
		err = describeFamilies(entries, seg, block, src)
	}
	return entries, err
}

// textIfNeeded decodes a block's text to pass it on, or to measure what its escapes stand for.
func (s *scan) textIfNeeded(seg *layout.Segment, block int, src container.Source, threads int) (segment.Text, error) {
	if s.NoText {
		if needed, err := s.holdsJSON(seg); err != nil || !needed {
			return segment.Text{}, err
		}
	}
	if err := layout.AffordSegment(s.limits, seg.Header); err != nil {
		return segment.Text{}, err
	}
	return seg.Text(block, src, threads, nil)
}

// appendSummary leaves out a header that is not wanted, or that the text has.
func (s *scan) appendSummary(dst []byte, format segment.Format, e segment.Entry, unit []byte) []byte {
	if s.NoText && !escape.In(unit) {
		unit = nil
	}
	if !s.headers || unit != nil && format.HasRecords() {
		e.Header = nil
	}
	dst = wire.AppendNumbers(dst, int(format), e.Length)
	dst = wire.AppendChunk(dst, e.ID)
	dst = wire.AppendChunk(dst, e.Header)
	if format.HasFamilies() {
		dst = wire.AppendChunk(wire.AppendNumbers(dst, e.Rows), e.AC)
	}
	return append(dst, unit...)
}

// parseSummary is the inverse of appendSummary. Without a text it returns nil.
func parseSummary(summary []byte) (format segment.Format, e segment.Entry, text []byte) {
	c := wire.Cursor{Rest: summary}
	format = segment.Format(c.Number(math.MaxUint8))
	e.Length = c.Number(math.MaxInt)
	e.ID = c.Chunk()
	e.Header = c.Chunk()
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
	number := s.number
	s.number++
	if s.members.confines() && s.members.from(number) == nil {
		return errEnough
	}
	if string(u.Stored) == unwanted {
		return nil
	}
	file, wanted := s.members.fileOf(number)
	if !wanted {
		return nil
	}
	format, entry, text := parseSummary(u.Stored)
	if u.GoesOn() {
		entry, text, err = s.complete(u.Pile, entry, text)
		if err != nil {
			return err
		}
	}
	found := Found{Record: newRecord(format, entry, text, u.Change), File: file}
	switch {
	case !s.headers:
	case text != nil && (u.GoesOn() || !found.Family):
		found.Header = headerOf(found.Record)
	default:
		found.Header = string(entry.Header)
	}
	return s.offer(found)
}

// complete is join, with the whole text only if the unit may be given with it or its header needs it.
func (s *scan) complete(seg *layout.Segment, entry segment.Entry, first []byte) (_ segment.Entry, whole []byte, err error) {
	if first == nil {
		first, err = s.lastUnit(seg)
		if err != nil {
			return entry, nil, err
		}
	}
	withText := !s.NoText
	if s.headers && seg.Format.HasRecords() {
		entry.Header = fasta.RecordHeader(first)
		ruledOut := s.Match != nil && !s.mayMatch(&entry, seg.Format)
		withText = cutsHeader(first) || withText && !ruledOut
	}
	return s.join(seg, entry, first, withText)
}
