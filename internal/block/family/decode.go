package family

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/block/lines"
	"github.com/protzip/protzip/internal/block/rows"
	"github.com/protzip/protzip/internal/codec/aligned"
	"github.com/protzip/protzip/internal/codec/header"
	"github.com/protzip/protzip/internal/codec/markup"
	"github.com/protzip/protzip/internal/codec/zstd"
	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

var (
	errStreams = fmt.Errorf("%w: a family block has the wrong streams", bitstream.ErrCorrupt)
	errMisfit  = fmt.Errorf("%w: a family's streams do not fit its layout", bitstream.ErrCorrupt)
)

// codecs lists what each stream may be coded with.
var codecs = [streamCount][]segment.Codec{
	layoutStream:  {segment.FamilyLayout},
	linkStream:    append([]segment.Codec{segment.RecordForest}, rows.LinkCodecs...),
	gapStream:     {segment.RowGaps},
	nameStream:    lines.Codecs,
	useStream:     {segment.FamilyNotes},
	patternStream: lines.Codecs,
	keyStream:     lines.Codecs,
	proseStream:   {segment.Zstd, segment.TextMixed, segment.HeaderWords},
	markupStream:  {segment.MarkupQuick, segment.MarkupMixed},
}

// accepts reports whether a stream may have a codec. The rows check their own.
func accepts(stream int, codec segment.Codec) bool {
	return stream == rowStream || slices.Contains(codecs[stream], codec)
}

// A decoder is a block whose layout has been read.
type decoder struct {
	block
	kin     kinship
	has     [streamCount]bool
	streams [streamCount]segment.Stream
}

func newDecoder(b *segment.Block) (*decoder, error) {
	if len(b.Streams) == 0 || b.Size > maxText {
		return nil, errStreams
	}
	d := &decoder{block: block{Document: aligntext.Document{Words: []string{""}}, size: b.Size}}
	if err := d.codeLayout(bitstream.NewRangeDecoder(b.Streams[layoutStream].Data), b.Units); err != nil {
		return nil, err
	}
	d.has = d.needs()
	d.has[gapStream] = len(b.Streams) > linkStream && b.Streams[linkStream].Codec == segment.RecordForest
	rest := b.Streams
	for i, has := range d.has {
		if !has {
			continue
		}
		if len(rest) == 0 || !accepts(i, rest[0].Codec) {
			return nil, errStreams
		}
		d.streams[i], rest = rest[0], rest[1:]
	}
	if len(rest) > 0 {
		return nil, errStreams
	}
	return d, nil
}

// Entries describes a block's units. It decodes only the layout and the keys.
func Entries(b *segment.Block) ([]segment.Entry, error) {
	d, err := newDecoder(b)
	if err != nil {
		return nil, err
	}
	if err := d.keys(); err != nil {
		return nil, err
	}
	entries := make([]segment.Entry, b.Units)
	for i := range entries {
		entries[i] = d.entry(i)
	}
	return entries, nil
}

// Prose returns each unit's lines of annotation, such as "#=GF DE". It decodes no rows.
func Prose(b *segment.Block) ([][][]byte, error) {
	d, err := newDecoder(b)
	if err != nil {
		return nil, err
	}
	if err := d.prose(); err != nil {
		return nil, err
	}
	prose := make([][][]byte, len(d.units))
	for i := range prose {
		prose[i] = d.units[i].prose
	}
	return prose, nil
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
	text := segment.Text{Data: heap.Reuse(buf, b.Size)[:0], Ends: make([]uint32, b.Units)}
	for i := range text.Ends {
		data, ok := d.family(i).Append(text.Data, d.Words, b.Size)
		if !ok {
			return segment.Text{}, errMisfit
		}
		text.Data = data
		text.Ends[i] = uint32(len(text.Data))
	}
	return text, nil
}

// rows decodes the rows, and makes room for the tracks that follow them.
func (d *decoder) rows(threads int) error {
	var err error
	switch {
	case d.has[gapStream]:
		err = d.ungappedRows(threads)
	case d.has[rowStream]:
		err = d.alignedRows(threads)
	default:
		d.kin, _ = d.unrelated()
	}
	if err != nil {
		return err
	}
	room := aligntext.MaxTrackBytes(d.size)
	for i := range d.Families {
		used, ok := d.Families[i].Place(room)
		if !ok {
			return errMisfit
		}
		room -= used
	}
	return nil
}

func (d *decoder) alignedRows(threads int) error {
	sets, forests, err := d.rowLinks()
	if err != nil {
		return err
	}
	alignments, err := rows.Decode(d.streams[rowStream], forests, aligntext.MaxRowBytes(d.size), threads)
	if err != nil {
		return err
	}
	d.setRows(sets, slices.Concat(alignments...))
	d.kin = d.kinship(sets, forests)
	return nil
}

func (d *decoder) ungappedRows(threads int) error {
	count := 0
	for i := range d.Families {
		count += len(d.Families[i].Rows)
	}
	u := &rows.Ungapped{Links: d.streams[linkStream], Residues: d.streams[rowStream], Gaps: d.streams[gapStream]}
	if err := u.ReadLinks(count, d.size); err != nil {
		return err
	}
	all, err := u.Decode(new([]byte), aligntext.MaxRowBytes(d.size), threads)
	if err != nil {
		return err
	}
	d.setRows(d.rowSets(false), all)
	d.kin = d.sharedKinship(u)
	return nil
}

// setRows gives the sets' members their rows, which are as many.
func (d *decoder) setRows(sets []rowSet, all aligned.Alignment) {
	for _, set := range sets {
		for _, m := range set {
			d.Families[m.family].Rows[m.row] = all[0]
			all = all[1:]
		}
	}
}

// rowLinks returns the row sets, and the forest of each. Only the number of forests says
// whether families were merged.
func (d *decoder) rowLinks() ([]rowSet, [][]int32, error) {
	forests, err := rows.DecodeLinks(d.streams[linkStream], aligntext.MaxLines(d.size))
	if err != nil {
		return nil, nil, err
	}
	sets := d.rowSets(false)
	if len(forests) < len(sets) {
		sets = d.rowSets(true)
	}
	sameRows := func(set rowSet, forest []int32) bool { return len(set) == len(forest) }
	if !slices.EqualFunc(sets, forests, sameRows) {
		return nil, nil, errMisfit
	}
	return sets, forests, nil
}

func (d *decoder) markup() error {
	if !d.has[markupStream] {
		return nil
	}
	return markup.Decode(d.streams[markupStream].Data, d.marked(), d.kin.parents)
}

func (d *decoder) namesAndNotes() error {
	if !d.has[nameStream] {
		return nil
	}
	hints := d.kin.names
	names, err := lines.Decode(d.streams[nameStream], len(hints.Parents), d.size, hints)
	if err != nil {
		return err
	}
	notes := 0
	named := 0 // bytes of names on the notes' lines
	for i := range d.Families {
		f := &d.Families[i]
		names = names[copy(f.Names, names):]
		for _, name := range f.NoteNames() {
			notes++
			named += len(f.Names[name])
		}
	}
	if named > d.size {
		return errMisfit
	}
	if notes == 0 {
		return nil
	}
	uses := make([]int32, notes)
	likes, err := codeUses(bitstream.NewRangeDecoder(d.streams[useStream].Data), d.Families, d.kin.notes, uses)
	if err != nil {
		return err
	}
	s := d.streams[patternStream]
	patterns, err := lines.Decode(s, len(likes), d.size, header.Hints{Parents: likes})
	if err != nil {
		return err
	}
	return fillNotes(d.Families, s.Codec, patterns, uses, d.size)
}

func (d *decoder) keys() error {
	if !d.has[keyStream] {
		return nil
	}
	s := d.streams[keyStream]
	keys, err := lines.Decode(s, len(d.units), d.size+len(d.units), header.Hints{})
	for i, line := range keys {
		if id, ac, _ := bytes.Cut(line, []byte{' '}); len(id)+len(ac) > 0 {
			d.units[i].keys = [2][]byte{id, ac}
		}
	}
	return err
}

// prose decodes the keys, and then the prose, which repeats them.
func (d *decoder) prose() error {
	if err := d.keys(); err != nil {
		return err
	}
	if !d.has[proseStream] {
		return nil
	}
	text, err := d.prosePatterns()
	if err != nil {
		return err
	}
	x := expander{store: make([]byte, 0, len(text)), limit: d.size}
	more := true
	for _, u := range d.units {
		for j := range u.prose {
			if !more {
				return errMisfit
			}
			var pattern []byte
			pattern, text, more = bytes.Cut(text, []byte{'\n'})
			u.prose[j], err = x.expand(pattern, u.keys[:])
			if err != nil {
				return err
			}
		}
	}
	if more {
		return errMisfit
	}
	return nil
}

// prosePatterns returns the pattern of each prose line, with a line feed between each two.
func (d *decoder) prosePatterns() ([]byte, error) {
	s := d.streams[proseStream]
	switch s.Codec {
	case segment.Zstd:
		return zstd.Decompress(nil, s.Data, d.size)
	case segment.TextMixed:
		return header.DecodeText(s.Data, d.size)
	}
	count := 0
	for _, u := range d.units {
		count += len(u.prose)
	}
	patterns, err := lines.Decode(s, count, d.size, header.Hints{})
	return bytes.Join(patterns, []byte{'\n'}), err
}
