package write

import (
	"bytes"

	"github.com/protzip/protzip/internal/block/family"
	"github.com/protzip/protzip/internal/block/opaque"
	"github.com/protzip/protzip/internal/block/records"
	"github.com/protzip/protzip/internal/block/reparsed"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/index"
	"github.com/protzip/protzip/internal/marks"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
	"github.com/protzip/protzip/internal/work"
)

const (
	// smallText is the most text on which the models may not repay their start.
	smallText = 4 << 10

	// countedLines is the least text of families whose header counts its lines.
	countedLines = 256 << 10

	// streamOverhead is about what describing a stream adds to a header.
	streamOverhead = 3
)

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
	if !generalMayWin(pile, e, p) {
		return e, nil
	}
	general, err := reparsed.Encode(pile.Text, e, p)
	if err != nil || storedSize(general) < storedSize(e) {
		return general, err
	}
	return e, nil
}

// generalMayWin reports whether the general codec is worth trying on a pile that the models code as e.
func generalMayWin(pile parts.Pile, e *segment.Encoded, p segment.Params) bool {
	switch {
	case p.Method != segment.MethodAuto:
		return false
	case len(pile.Text) <= smallText:
		return pile.Doubtful || !e.FewProteins || p.Level == 1
	}
	// The estimate is from a sample, and tends to be high.
	return pile.Doubtful && opaque.Estimate(pile.Text)*3/4 < storedSize(e)
}

// storedSize returns about what e's blocks add to an archive.
func storedSize(e *segment.Encoded) (size int) {
	for _, b := range e.Blocks {
		for _, s := range b.Streams {
			size += streamOverhead + len(s.Data)
		}
	}
	return size
}

// pack makes a segment of text's encoding. s has the flags that come from its neighbours.
func pack(text []byte, e *segment.Encoded, s container.Summary, indexed bool, threads int) (p *container.Packed) {
	s.Format, s.Lead = e.Format, e.Lead
	s.Records, s.Residues = e.Records, e.Residues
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
			pages = index.OfSegment(text, e, threads)
		}
	})
	for _, page := range pages {
		p.Extend(container.IndexPage, nil, page)
	}
	if e.Format.HasFamilies() && len(text) >= countedLines {
		p.Extend(container.Lines, wire.AppendNumbers(nil, mostLines(text)), nil)
	}
	return p
}

// addMarks gives a shuffled segment of many blocks the offsets of its units, whose ends are given.
func addMarks(p *container.Packed, ends []uint32) {
	if p.Order.Length == 0 || len(p.Blocks) <= marks.FewBlocks {
		return
	}
	m := marks.New(marks.Stride(int64(p.Units), p.End-p.Body))
	var start uint32
	for _, end := range ends {
		m.Add(int(end - start))
		start = end
	}
	fields, data := m.Encode()
	p.Extend(container.Marks, fields, data)
}

// mostLines returns at least the number of lines in text.
func mostLines(text []byte) int {
	lines := detect.CountLines(text)
	if bytes.IndexByte(text, '\r') >= 0 {
		lines *= 2 // mixed line ends make at most twice the lines of the commoner kind
	}
	return lines + 1
}
