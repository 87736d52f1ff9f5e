package family

import (
	"bytes"
	"math"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/block/rows"
	"github.com/protzip/protzip/internal/codec/aligned"
	"github.com/protzip/protzip/internal/codec/header"
	"github.com/protzip/protzip/internal/codec/markup"
	"github.com/protzip/protzip/internal/codec/zstd"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// maxMixedProse is the most prose in a block that is worth the slow text model;
// more than this is not annotation but text that failed to parse.
const maxMixedProse = 8 << 20

// An encoder makes a block's streams.
type encoder struct {
	*block
	kin     kinship
	params  segment.Params
	shared  bool // the families have sequences in common
	fast    bool // the streams other than the rows use their quick codecs
	has     [streamCount]bool
	streams [streamCount]segment.Stream
}

// A summary is what the container wants to know of a block.
type summary struct {
	rows, residues int64
	keys           [][]byte
}

// encode fails with errLimits or errGaps. shared is what rows.Share said of the block.
func (b *block) encode(p segment.Params, shared bool) ([]segment.Stream, summary, error) {
	e := &encoder{block: b, params: p, shared: shared, has: b.needs()}
	e.fast = p.Level < rows.FirstMixed
	if b.rowBytes() > aligned.MaxBytes {
		return nil, summary{}, errLimits
	}
	err := work.All(p.Threads, e.rows, e.layout, func() error {
		e.prose()
		e.keys()
		return nil
	})
	if err != nil {
		return nil, summary{}, err
	}
	later := []func(){e.markup, e.names, e.notes} // these need the rows' parents
	work.Do(p.Threads, len(later), func(i int) { later[i]() })
	e.has[gapStream] = e.streams[gapStream].Codec == segment.RowGaps
	var streams []segment.Stream
	for i, s := range e.streams {
		if e.has[i] {
			streams = append(streams, s)
		}
	}
	return streams, e.summary(), nil
}

// rowBytes counts the rows as aligned.MaxBytes does. With their fill they can outgrow the text.
func (b *block) rowBytes() (n int) {
	for i := range b.Families {
		for _, row := range b.Families[i].Rows {
			n += len(row) + 1
		}
	}
	return n
}

// layout fails where a decoder would.
func (e *encoder) layout() error {
	r := bitstream.NewRangeEncoder()
	err := e.codeLayout(r, len(e.units))
	e.streams[layoutStream] = segment.Stream{Role: segment.Layout, Codec: segment.FamilyLayout, Data: r.Finish()}
	return err
}

// A rowCoding is one way to code a block's rows.
type rowCoding struct {
	links, residues, gaps segment.Stream
	kin                   kinship
}

func (c *rowCoding) size() int { return len(c.links.Data) + len(c.residues.Data) + len(c.gaps.Data) }

// rows codes the rows. Merging small families pays only if they are related, so
// where it would at least halve the alignments, both ways are tried.
func (e *encoder) rows() error {
	if !e.has[rowStream] {
		e.kin, _ = e.unrelated()
		return nil
	}
	apart, merged := e.rowSets(false), e.rowSets(true)
	var best *rowCoding
	if e.shared {
		best = e.ungappedRows(apart)
	} else {
		best = e.alignedRows(apart)
	}
	if best == nil {
		return errGaps
	}
	if 2*len(merged) <= len(apart) {
		if other := e.alignedRows(merged); other.size() < best.size() {
			best = other
		}
	}
	e.streams[linkStream] = best.links
	e.streams[rowStream] = best.residues
	e.streams[gapStream] = best.gaps
	e.kin = best.kin
	return nil
}

func (e *encoder) alignedRows(sets []rowSet) *rowCoding {
	links, residues, forests := rows.Encode(e.alignments(sets), rows.Options(e.params))
	return &rowCoding{links: links, residues: residues, kin: e.kinship(sets, forests)}
}

// ungappedRows codes the rows' letters and gaps apart. It returns nil if they are past that form's limits.
func (e *encoder) ungappedRows(sets []rowSet) *rowCoding {
	u, ok := rows.EncodeUngapped(e.alignments(sets), e.params)
	if !ok {
		return nil
	}
	return &rowCoding{links: u.Links, residues: u.Residues, gaps: u.Gaps, kin: e.sharedKinship(u)}
}

func (e *encoder) names() {
	if !e.has[nameStream] {
		return
	}
	names := make([][]byte, 0, len(e.kin.names.Parents))
	for i := range e.Families {
		names = append(names, e.Families[i].Names...)
	}
	best := &e.streams[nameStream]
	for _, codec := range e.nameCodecs() {
		s := lineStream(codec, names, e.kin.names)
		if best.Data == nil || len(s.Data) < len(best.Data) {
			*best = s
		}
	}
}

// nameCodecs returns the codecs to try on names and notes. The slow one is usually the
// smaller, but only the quick one knows where UniRef's notes repeat a row's name.
func (e *encoder) nameCodecs() []segment.Codec {
	if e.fast {
		return []segment.Codec{segment.HeaderWords}
	}
	return []segment.Codec{segment.HeaderMixed, segment.HeaderWords}
}

func lineStream(codec segment.Codec, lines [][]byte, h header.Hints) segment.Stream {
	return segment.Stream{Role: segment.Headers, Codec: codec, Data: header.Encode(codec, lines, h)}
}

func (e *encoder) notes() {
	if !e.has[useStream] {
		return
	}
	best := math.MaxInt
	for _, codec := range e.nameCodecs() {
		patterns, uses := findPatterns(e.Families, codec)
		r := bitstream.NewRangeEncoder()
		likes, _ := codeUses(r, e.Families, e.kin.notes, uses) // uses are numbered in order, so all are valid
		used := segment.Stream{Role: segment.Headers, Codec: segment.FamilyNotes, Data: r.Finish()}
		text := lineStream(codec, patterns, header.Hints{Parents: likes})
		if size := len(used.Data) + len(text.Data); size < best {
			best = size
			e.streams[useStream] = used
			e.streams[patternStream] = text
		}
	}
}

func (e *encoder) markup() {
	if !e.has[markupStream] {
		return
	}
	codec, effort := segment.MarkupMixed, markup.Mixed
	if e.fast {
		codec, effort = segment.MarkupQuick, markup.Quick
	} else if e.params.Level == 9 {
		effort = markup.Max
	}
	data := markup.Encode(e.marked(), e.kin.parents, effort)
	e.streams[markupStream] = segment.Stream{Role: segment.Annotation, Codec: codec, Data: data}
}

// keys codes a line for each unit: its ID, a space, and its AC.
func (e *encoder) keys() {
	if !e.has[keyStream] {
		return
	}
	lines := make([][]byte, len(e.units))
	for i, u := range e.units {
		lines[i] = bytes.Join(u.keys[:], []byte{' '})
	}
	e.streams[keyStream] = lineStream(e.nameCodecs()[0], lines, header.Hints{})
	e.streams[keyStream].Role = segment.Annotation
}

// prose codes the prose lines, less their unit's keys, with a line feed between each two.
func (e *encoder) prose() {
	if !e.has[proseStream] {
		return
	}
	var text []byte
	for _, u := range e.units {
		for _, line := range u.prose {
			text = appendPattern(text, line, u.keys[:])
			text = append(text, '\n')
		}
	}
	text = text[:len(text)-1]
	s := segment.Stream{Role: segment.Annotation}
	switch {
	case e.params.Level == 1, len(text) > maxMixedProse:
		const level = 3 // prose is a small part of a block, so it can afford more than the fastest zstd
		s.Codec = segment.Zstd
		s.Data = zstd.Compress(nil, text, level)
	case e.fast:
		s.Codec = segment.HeaderWords
		s.Data = header.Encode(s.Codec, bytes.Split(text, []byte{'\n'}), header.Hints{})
	default:
		s.Codec = segment.TextMixed
		s.Data = header.EncodeText(text)
	}
	e.streams[proseStream] = s
}

func (e *encoder) summary() (s summary) {
	residues := make([]int64, len(e.Families))
	lengths := e.kin.names.Lengths
	for i := range e.Families {
		for _, n := range lengths[:len(e.Families[i].Rows)] {
			residues[i] += int64(n)
		}
		lengths = lengths[len(e.Families[i].Names):]
	}
	for _, u := range e.units {
		s.rows += int64(len(e.Families[u.family].Rows))
		s.residues += residues[u.family]
		for _, key := range u.keys {
			if len(key) > 0 {
				s.keys = append(s.keys, key)
			}
		}
	}
	return s
}
