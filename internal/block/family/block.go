package family

import (
	"slices"

	"github.com/protzip/protzip/internal/codec/markup"
	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/segment"
)

// A block is a block's text taken apart. Units that differ only in their prose
// share one family, which is coded once.
type block struct {
	aligntext.Document
	units []unit
	keyed bool // some unit has an ID or an AC
	lead  bool // the first unit is a lead
	size  int  // the text's bytes, which bound every count
}

// A unit is a family with prose of its own.
type unit struct {
	family int // index in Families
	prose  [][]byte
	keys   [2][]byte // the ID and the AC, which the prose has too
}

// newBlock finds the distinct families of a document whose text has size bytes.
func newBlock(doc *aligntext.Document, size int) *block {
	b := &block{Document: aligntext.Document{Words: doc.Words}, lead: doc.Families[0].Lead, size: size}
	index := map[string]int{}
	var key []byte
	for _, f := range doc.Families {
		u := unit{family: len(b.Families), prose: f.Prose}
		if !f.Lead {
			u.keys[0], u.keys[1] = f.Keys()
			b.keyed = b.keyed || len(u.keys[0])+len(u.keys[1]) > 0
		}
		if len(doc.Families) > 1 && len(f.Rows)*f.Width <= maxShared {
			key = b.appendBare(key[:0], f)
			if first, ok := index[string(key)]; ok {
				u.family = first
			} else {
				index[string(key)] = u.family
			}
		}
		b.units = append(b.units, u)
		if u.family == len(b.Families) {
			b.Families = append(b.Families, f)
		}
	}
	return b
}

// appendBare appends what the copies of a family have in common: its lines' kinds, and its
// text with one byte for each line's prose. That byte keeps the white space and line ends on
// either side of it apart.
func (b *block) appendBare(dst []byte, f aligntext.Family) []byte {
	f.Prose = slices.Repeat([][]byte{{'#'}}, len(f.Prose))
	for i := range f.Lines {
		dst = append(dst, byte(f.Lines[i].Kind))
	}
	dst = append(dst, byte(aligntext.Kinds))
	dst, _ = f.Append(dst, b.Words, len(dst)+b.size)
	return dst
}

// maxShared is the most symbols in a family that the encoder looks for copies of.
const maxShared = 1 << 18

// family returns unit i's family, with the unit's prose.
func (b *block) family(i int) *aligntext.Family {
	f := b.Families[b.units[i].family]
	f.Prose = b.units[i].prose
	return &f
}

func (b *block) entry(i int) segment.Entry {
	if i == 0 && b.lead {
		return segment.Entry{Lead: true}
	}
	u := &b.units[i]
	f := &b.Families[u.family]
	return segment.Entry{ID: u.keys[0], AC: u.keys[1], Length: f.Columns, Rows: len(f.Rows)}
}

// A block's streams, in order. Each but the first is there only if the layout needs it.
const (
	layoutStream = iota
	linkStream
	rowStream
	gapStream // only if the links are a segment.RecordForest
	nameStream
	useStream
	patternStream
	keyStream
	proseStream
	markupStream
	streamCount
)

// needs reports which streams the block has.
func (b *block) needs() [streamCount]bool {
	var rows, names, notes, prose, markup bool
	for i := range b.Families {
		f := &b.Families[i]
		rows = rows || len(f.Rows) > 0
		names = names || len(f.Names) > 0
		notes = notes || len(f.Notes) > 0
		prose = prose || len(f.Prose) > 0
		markup = markup || slices.ContainsFunc(f.Lines, func(l aligntext.Line) bool {
			return l.Kind.HasTag() || l.Kind == aligntext.Consensus
		})
	}
	return [...]bool{
		layoutStream: true, linkStream: rows, rowStream: rows, nameStream: names,
		useStream: notes, patternStream: notes, keyStream: b.keyed, proseStream: prose, markupStream: markup,
	}
}

// marked returns the families as the markup codec sees them.
func (b *block) marked() []markup.Family {
	families := make([]markup.Family, len(b.Families))
	for i, f := range b.Families {
		families[i] = markup.Family{Names: len(f.Names), Rows: f.Rows, Tracks: f.Tracks}
	}
	return families
}
