package parts

import (
	"slices"

	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/segment"
)

// A class is the parts that are coded together.
type class struct {
	detect.Kind
	glue bool // tar headers, padding, titles and separators, in which nothing is sought
}

var (
	glue        = class{glue: true}
	proteins    = class{Kind: detect.Kind{Format: segment.FASTA}}
	alignedRows = class{Kind: detect.Kind{Format: segment.FASTA, Aligned: true}}
	otherBytes  = class{}
)

// A span is a part of the input, before it is stored.
type span struct {
	size     int32
	class    class
	spelling Spelling
	doubtful bool
	member   bool // it lies in a tar's member
}

// joins reports whether b, which follows a, becomes part of it. Only glue does.
func (a span) joins(b span) bool {
	bothGlue := a.class == glue && b.class == glue
	return bothGlue && a.spelling == b.spelling && a.size < partSize
}

// A Bundle is the input that is coded at one time.
type Bundle struct {
	Offset    int64 // in the input
	Size      int
	Last      bool // the input ends with it
	Open      bool // its last unit goes on in the next bundle
	Continued bool // all of it belongs to the previous bundle's last unit
	Tar       bool // it is part of a tar

	PoolsRows bool // the caller's choice: Store sends a Pool alignments in FASTA too

	spans    []span
	headless bool // it lacks its first unit's start or its last one's end, so nothing is put beside it
	runOn    bool // some records begin within a line, and would be lost in what precedes them
}

// Plain returns the bundle's text as one pile, if it needs no table: it is of one format,
// apart from a title, and is stored as it stands.
func (b *Bundle) Plain(text []byte) (Pile, bool) {
	spans := b.spans
	if b.hasTitle() {
		spans = spans[1:]
	}
	p := Pile{Text: text}
	doubtful := 0
	for _, s := range spans {
		if b.needsTable(s) || s.class.Kind != spans[0].class.Kind {
			return Pile{}, false
		}
		p.Format = s.class.Format
		if s.doubtful {
			doubtful += int(s.size)
		}
	}
	p.Doubtful = doubtful > len(text)/2
	return p, true
}

// hasTitle reports whether the bundle begins with glue that a segment can hold as its lead.
func (b *Bundle) hasTitle() bool {
	if b.Tar || len(b.spans) < 2 {
		return false
	}
	return b.spans[0].class == glue && b.spans[0].spelling == 0
}

// needsTable reports whether a span would need a table even among others of its format.
func (b *Bundle) needsTable(s span) bool {
	tarGlue := b.Tar && s.class == glue
	return s.spelling != 0 || tarGlue || b.runOn
}

// hasContent reports whether the bundle has more than glue.
func (b *Bundle) hasContent() bool {
	return len(b.spans) > 1 || len(b.spans) == 1 && b.spans[0].class != glue
}

// UsesPool reports whether Store would send some of the bundle to a Pool.
func (b *Bundle) UsesPool() bool { return slices.ContainsFunc(b.spans, b.suitsPool) }

// suitsPool reports whether a span is whole records of a kind that the pool takes.
func (b *Bundle) suitsPool(s span) bool {
	wanted := s.class == proteins || s.class == alignedRows && b.PoolsRows
	return wanted && !b.headless
}
