package family

import (
	"bytes"
	"fmt"
	"slices"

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

var (
	errStreams = fmt.Errorf("%w: a family block has the wrong streams", bitstream.ErrCorrupt)
	errMisfit  = fmt.Errorf("%w: a family's streams do not fit its layout", bitstream.ErrCorrupt)
)

// codecs lists what each stream may be coded with. The rows check their own.
var codecs = [streamCount][]segment.Codec{
	layoutStream:  {segment.FamilyLayout},
	linkStream:    {segment.RowLinks},
	nameStream:    {segment.HeaderQuick, segment.HeaderMixed},
	useStream:     {segment.FamilyIndex},
	patternStream: {segment.HeaderQuick, segment.HeaderMixed},
	proseStream:   {segment.Zstd, segment.TextMixed},
	markupStream:  {segment.MarkupQuick, segment.MarkupMixed},
}

// A decoder is a block whose links and layout have been read.
type decoder struct {
	doc     *aligntext.Document
	size    int
	parents [][]int32
	has     [streamCount]bool
	streams [streamCount]segment.Stream
}

func newDecoder(b *segment.Block) (*decoder, error) {
	if len(b.Streams) <= rowStream || b.Size > maxText {
		return nil, errStreams
	}
	parents, err := msa.DecodeLinks(b.Streams[linkStream].Data, aligntext.MaxLines(b.Size)+b.Units)
	if err != nil {
		return nil, err
	}
	if len(parents) != b.Units || b.Units == 0 {
		return nil, errMisfit
	}
	d := &decoder{
		doc:  &aligntext.Document{Families: make([]aligntext.Family, b.Units), Words: []string{""}},
		size: b.Size, parents: parents,
	}
	for i := range parents {
		d.doc.Families[i].Rows = make([][]byte, len(parents[i]))
	}
	if err := codeLayout(bitstream.NewRangeDecoder(b.Streams[layoutStream].Data), d.doc, b.Size); err != nil {
		return nil, err
	}
	d.has = needs(d.doc)
	rest := b.Streams
	for i, has := range d.has {
		if !has {
			continue
		}
		if len(rest) == 0 || i != rowStream && !slices.Contains(codecs[i], rest[0].Codec) {
			return nil, errStreams
		}
		d.streams[i], rest = rest[0], rest[1:]
	}
	if len(rest) > 0 {
		return nil, errStreams
	}
	return d, nil
}

// Entries describes a block's units. It decodes no rows, names or markup.
func Entries(b *segment.Block) ([]segment.Entry, error) {
	d, err := newDecoder(b)
	if err != nil {
		return nil, err
	}
	if err := d.prose(); err != nil {
		return nil, err
	}
	entries := make([]segment.Entry, b.Units)
	for i := range entries {
		entries[i] = describe(&d.doc.Families[i])
	}
	return entries, nil
}

// Decode restores a block's text, in buf if that has the room.
func Decode(b *segment.Block, threads int, buf []byte) (segment.Text, error) {
	d, err := newDecoder(b)
	if err != nil {
		return segment.Text{}, err
	}
	if err := work.All(threads, func() error { return d.rows(threads) }, d.prose); err != nil {
		return segment.Text{}, err
	}
	if err := work.All(threads, d.markup, d.namesAndNotes); err != nil {
		return segment.Text{}, err
	}
	text := segment.Text{Data: buf[:0], Ends: make([]uint32, b.Units)}
	if cap(buf) < b.Size {
		text.Data = make([]byte, 0, b.Size)
	}
	for i := range text.Ends {
		var ok bool
		if text.Data, ok = d.doc.Append(text.Data, i, b.Size); !ok {
			return segment.Text{}, errMisfit
		}
		text.Ends[i] = uint32(len(text.Data))
	}
	return text, nil
}

func (d *decoder) rows(threads int) error {
	alignments, err := rows.Decode(d.streams[rowStream], d.parents, aligntext.MaxRowBytes(d.size), threads)
	if err != nil {
		return err
	}
	room := aligntext.MaxTrackBytes(d.size)
	for i, alignment := range alignments {
		f := &d.doc.Families[i]
		copy(f.Rows, alignment)
		used, ok := f.Place(room)
		if !ok {
			return errMisfit
		}
		room -= used
	}
	return nil
}

func (d *decoder) markup() error {
	if !d.has[markupStream] {
		return nil
	}
	return markup.Decode(d.streams[markupStream].Data, d.doc.Families, d.parents)
}

func (d *decoder) namesAndNotes() error {
	if !d.has[nameStream] {
		return nil
	}
	hints, s := nameHints(d.doc, d.parents), d.streams[nameStream]
	names, err := header.Decode(s.Codec, s.Data, len(hints.Parents), d.size, hints)
	if err != nil {
		return err
	}
	notes, named := 0, 0
	for i := range d.doc.Families {
		f := &d.doc.Families[i]
		names = names[copy(f.Names, names):]
		for _, name := range f.NoteNames() {
			notes, named = notes+1, named+len(f.Names[name])
		}
	}
	if named > d.size {
		return errMisfit
	}
	if notes == 0 {
		return nil
	}
	uses := make([]int32, notes)
	likes, err := codeUses(bitstream.NewRangeDecoder(d.streams[useStream].Data), d.doc, d.parents, uses)
	if err != nil {
		return err
	}
	s = d.streams[patternStream]
	patterns, err := header.Decode(s.Codec, s.Data, len(likes), d.size, header.Hints{Parents: likes})
	if err != nil {
		return err
	}
	return fillNotes(d.doc, patterns, uses, d.size)
}

func (d *decoder) prose() error {
	if !d.has[proseStream] {
		return nil
	}
	var text []byte
	var err error
	if s := d.streams[proseStream]; s.Codec == segment.Zstd {
		text, err = general.Decompress(nil, s.Data, d.size)
	} else {
		text, err = header.DecodeText(s.Data, d.size)
	}
	if err != nil {
		return err
	}
	more := true
	for i := range d.doc.Families {
		for j := range d.doc.Families[i].Prose {
			if !more {
				return errMisfit
			}
			d.doc.Families[i].Prose[j], text, more = bytes.Cut(text, []byte{'\n'})
		}
	}
	if more {
		return errMisfit
	}
	return nil
}
