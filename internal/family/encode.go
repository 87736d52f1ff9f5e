package family

import (
	"bytes"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/aligntext"
	"github.com/protzip/protzip/internal/general"
	"github.com/protzip/protzip/internal/header"
	"github.com/protzip/protzip/internal/markup"
	"github.com/protzip/protzip/internal/rows"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
	"github.com/protzip/protzip/msa"
)

// A block's streams, in order. The first three are always there, and each of the
// others only if the layout has a line that needs it.
const (
	layoutStream = iota
	linkStream
	rowStream
	nameStream
	useStream
	patternStream
	proseStream
	markupStream
	streamCount
)

// maxMixedProse is the most prose in a block that is worth the slow text model;
// more than this is not annotation but text that failed to parse.
const maxMixedProse = 8 << 20

// A summary is what the container wants to know of a block.
type summary struct {
	rows, residues int64
	keys           [][]byte
}

// needs reports which streams a document has.
func needs(doc *aligntext.Document) (has [streamCount]bool) {
	has[layoutStream], has[linkStream], has[rowStream] = true, true, true
	for i := range doc.Families {
		f := &doc.Families[i]
		has[nameStream] = has[nameStream] || len(f.Names) > 0
		has[useStream] = has[useStream] || len(f.Notes) > 0
		has[proseStream] = has[proseStream] || len(f.Prose) > 0
		for j := 0; j < len(f.Lines) && !has[markupStream]; j++ {
			has[markupStream] = f.Lines[j].Kind.HasTag() || f.Lines[j].Kind == aligntext.Consensus
		}
	}
	has[patternStream] = has[useStream]
	return has
}

// encodeBlock codes a document whose text has size bytes.
func encodeBlock(doc *aligntext.Document, size int, p segment.Params) ([]segment.Stream, summary) {
	var streams [streamCount]segment.Stream
	var sum summary
	has := needs(doc)
	fast := p.Level == 1 && p.Method != segment.MethodPBWT && p.Method != segment.MethodTree
	nameCodec, markupCodec, effort := segment.HeaderMixed, segment.MarkupMixed, markup.Mixed
	if fast {
		nameCodec, markupCodec, effort = segment.HeaderQuick, segment.MarkupQuick, markup.Quick
	} else if p.Level >= 9 {
		effort = markup.Max
	}

	alignments := make([]msa.Alignment, len(doc.Families))
	for i := range alignments {
		alignments[i] = doc.Families[i].Rows
	}
	var parents [][]int32
	streams[linkStream], streams[rowStream], parents = rows.Encode(alignments, p)

	// The coders below return errors only when they decode.
	jobs := []func(){func() {
		if has[markupStream] {
			streams[markupStream] = segment.Stream{Role: segment.Annotation, Codec: markupCodec, Data: markup.Encode(doc.Families, parents, effort)}
		}
	}, func() {
		var names [][]byte
		for i := range doc.Families {
			names = append(names, doc.Families[i].Names...)
			sum.rows += int64(len(doc.Families[i].Rows))
		}
		hints := nameHints(doc, parents)
		for _, n := range hints.Lengths {
			sum.residues += int64(n)
		}
		if has[nameStream] {
			streams[nameStream] = segment.Stream{Role: segment.Headers, Codec: nameCodec, Data: header.Encode(nameCodec, names, hints)}
		}
	}, func() {
		if has[proseStream] {
			streams[proseStream] = encodeProse(doc, fast)
		}
	}, func() {
		if has[useStream] {
			patterns, uses := findPatterns(doc)
			r := bitstream.NewRangeEncoder()
			likes, _ := codeUses(r, doc, parents, uses)
			streams[useStream] = segment.Stream{Role: segment.Headers, Codec: segment.FamilyIndex, Data: r.Finish()}
			streams[patternStream] = segment.Stream{Role: segment.Headers, Codec: nameCodec, Data: header.Encode(nameCodec, patterns, header.Hints{Parents: likes})}
		}
	}, func() {
		r := bitstream.NewRangeEncoder()
		_ = codeLayout(r, doc, size)
		streams[layoutStream] = segment.Stream{Role: segment.Layout, Codec: segment.FamilyLayout, Data: r.Finish()}
	}}
	work.Do(p.Threads, len(jobs), func(i int) { jobs[i]() })

	for i := range doc.Families {
		entry := describe(&doc.Families[i])
		for _, key := range [][]byte{entry.ID, entry.AC} {
			if len(key) > 0 {
				sum.keys = append(sum.keys, key)
			}
		}
	}
	var present []segment.Stream
	for i, s := range streams {
		if has[i] {
			present = append(present, s)
		}
	}
	return present, sum
}

// nameHints lists each name's parent, as an index among all the block's names, and residues.
func nameHints(doc *aligntext.Document, parents [][]int32) header.Hints {
	var h header.Hints
	for i := range doc.Families {
		f, first := &doc.Families[i], int32(len(h.Parents))
		for name := range f.Names {
			parent, length := int32(-1), 0
			if name < len(f.Rows) {
				length = aligntext.Residues(f.Rows[name])
				if parents[i][name] >= 0 {
					parent = first + parents[i][name]
				}
			}
			h.Parents, h.Lengths = append(h.Parents, parent), append(h.Lengths, int32(length))
		}
	}
	return h
}

// encodeProse codes the prose lines with a line feed between each two.
func encodeProse(doc *aligntext.Document, fast bool) segment.Stream {
	var lines [][]byte
	for i := range doc.Families {
		lines = append(lines, doc.Families[i].Prose...)
	}
	text := bytes.Join(lines, []byte{'\n'})
	if fast || len(text) > maxMixedProse {
		const level = 3 // prose is a small part of a block, so it can afford more than the fastest zstd
		return segment.Stream{Role: segment.Annotation, Codec: segment.Zstd, Data: general.Compress(nil, text, level)}
	}
	return segment.Stream{Role: segment.Annotation, Codec: segment.TextMixed, Data: header.EncodeText(text)}
}

func describe(f *aligntext.Family) segment.Entry {
	if f.Lead {
		return segment.Entry{Lead: true}
	}
	id, ac := f.Keys()
	return segment.Entry{ID: id, AC: ac, Length: f.Columns, Rows: len(f.Rows)}
}
