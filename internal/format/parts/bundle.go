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

var glue = class{glue: true}

// A span is a part of the input, before it is stored.
type span struct {
	size     int32
	class    class
	spelling Spelling
	doubtful bool
	member   bool // it lies in a tar's member
}

func (a span) joins(b span) bool {
	return a.class == glue && b.class == glue && a.spelling == b.spelling && a.size < partSize
}

// A Bundle is the input that is coded at one time.
type Bundle struct {
	Offset    int64 // in the input
	Size      int
	Last      bool // the input ends with it
	Open      bool // its last unit goes on in the next bundle
	Continued bool // all of it belongs to the previous bundle's last unit
	Tar       bool // it is part of a tar

	spans    []span
	headless bool
	runOn    bool // some records begin within a line, and would be lost in what precedes them
}

// Plain returns the bundle's text as one pile, if it needs no table: it is of one format,
// apart from a title, and is stored as it stands.
func (b *Bundle) Plain(text []byte) (Pile, bool) {
	p, spans := Pile{Text: text}, b.spans
	if len(spans) > 1 && spans[0].class == glue && spans[0].spelling == 0 && !b.Tar {
		spans = spans[1:]
	}
	doubtful := 0
	for _, s := range spans {
		if s.spelling != 0 || s.class.Kind != spans[0].class.Kind || s.class == glue && b.Tar || b.runOn {
			return Pile{}, false
		}
		if p.Format = s.class.Format; s.doubtful {
			doubtful += int(s.size)
		}
	}
	p.Doubtful = doubtful > len(text)/2
	return p, true
}

// HasProteins reports whether Store would send some of the bundle to a Pool.
func (b *Bundle) HasProteins() bool {
	return slices.ContainsFunc(b.spans, func(s span) bool { return b.pools(s) })
}

func (b *Bundle) pools(s span) bool {
	return s.class == class{Kind: detect.Kind{Format: segment.FASTA}} && !b.headless
}
