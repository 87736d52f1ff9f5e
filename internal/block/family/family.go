// Package family turns Stockholm, PHYLIP and Clustal text into blocks of streams,
// and back. Its units are whole alignments.
package family

import (
	"cmp"
	"errors"
	"slices"

	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

var errLimits = errors.New("past the limits of a family block")

// Encode codes text, which may begin or end inside a family. It reports false if
// the text is empty, nearly all line ends, or has more than aligned.MaxBytes of rows in a block.
func Encode(text []byte, format segment.Format, p segment.Params) (*segment.Encoded, bool) {
	if len(text) == 0 || len(text) > maxText {
		return nil, false
	}
	e := &segment.Encoded{Format: format}
	e.Ends, e.Lead = aligntext.Split(text, format)
	units := make([][]byte, len(e.Ends))
	whole := segment.Text{Data: text, Ends: e.Ends}
	for i := range units {
		units[i] = whole.Unit(i)
	}
	groups, owners := plan(units, p)
	e.Owners = owners
	e.Blocks = make([]segment.Block, len(groups))
	summaries := make([]summary, len(groups))
	// The largest go first, so that none is left to run alone at the end.
	order := make([]int, len(groups))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(groups[b].size, groups[a].size) })
	err := work.Each(p.Threads, len(order), func(job int) error {
		i := order[job]
		g := groups[i]
		doc, ok := aligntext.Parse(g.units, format, e.Lead && g.first == 0)
		if !ok {
			return errLimits
		}
		own := p // with the block's share of the threads, rounded up
		own.Threads = int((int64(p.Threads)*int64(g.size)-1)/int64(len(text))) + 1
		streams, summary, ok := newBlock(doc, g.size).encode(own, g.shared)
		if !ok {
			return errLimits
		}
		e.Blocks[i] = segment.Block{Units: len(g.units), Size: g.size, Streams: streams}
		summaries[i] = summary
		return nil
	})
	if err != nil {
		return nil, false
	}
	for _, s := range summaries {
		e.Records += s.rows
		e.Residues += s.residues
	}
	e.Keys = func(i int, add func(key []byte)) {
		for _, key := range summaries[i].keys {
			add(key)
		}
	}
	return e, true
}

// maxText keeps offsets in a text, and in rows twice its size, within 31 bits.
const maxText = 1 << 30
