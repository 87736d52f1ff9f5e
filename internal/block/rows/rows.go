// Package rows stores groups of alignments as a block's streams.
package rows

import (
	"fmt"
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/aligned"
	"github.com/protzip/protzip/internal/segment"
)

var codecs = []segment.Codec{
	aligned.MTF:   segment.RowsMTF,
	aligned.PBWT:  segment.RowsPBWT,
	aligned.Tree:  segment.RowsTree,
	aligned.Mixed: segment.RowsMixed,
	aligned.Max:   segment.RowsMax,
	aligned.Quick: segment.RowsQuick,
}

// FirstMixed is the lowest level that gives alignments the slow, mixing models.
const FirstMixed = 7

// efforts is, by level, how hard rows look for their parents.
var efforts = [...]int{1: 1, 2: 1, 3: 2, 4: 3, 5: 4, 6: 5, 7: 5, 8: 6, 9: 6}

func method(p segment.Params) aligned.Method {
	switch {
	case p.Method == segment.MethodTree:
		return aligned.Tree
	case p.Method == segment.MethodPBWT && p.Level == 1:
		return aligned.MTF
	case p.Method == segment.MethodPBWT:
		return aligned.PBWT
	case p.Level == 9:
		return aligned.Max
	case p.Level >= FirstMixed:
		return aligned.Mixed
	}
	return aligned.Quick
}

// Options returns how to code rows as p asks.
func Options(p segment.Params) aligned.Options {
	return aligned.Options{
		Method: method(p), Effort: efforts[p.Level], Links: aligned.RunLinks,
		Window: p.TreeWindow, Overlap: p.TreeOverlap, Threads: p.Threads,
	}
}

// LinkCodecs are the codecs of a links stream, by form.
var LinkCodecs = []segment.Codec{aligned.PlainLinks: segment.RowLinks, aligned.RunLinks: segment.RowLinkRuns}

// Encode compresses alignments. parents is what DecodeLinks returns for links.
func Encode(alignments []aligned.Alignment, o aligned.Options) (links, residues segment.Stream, parents [][]int32) {
	rows, parents := aligned.Encode(alignments, o)
	links = segment.Stream{Role: segment.Links, Codec: LinkCodecs[o.Links], Data: aligned.EncodeLinks(parents, o.Links)}
	residues = segment.Stream{Role: segment.Residues, Codec: codecs[o.Method], Data: rows}
	return links, residues, parents
}

// DecodeLinks returns the parents of each alignment's rows, of which there may be maxRows in all.
func DecodeLinks(links segment.Stream, maxRows int) ([][]int32, error) {
	form := slices.Index(LinkCodecs, links.Codec)
	if form < 0 {
		return nil, fmt.Errorf("%w: alignment links with the codec %s", bitstream.ErrCorrupt, links.Codec)
	}
	return aligned.DecodeLinks(links.Data, aligned.LinkForm(form), maxRows)
}

// Decode restores the alignments, whose rows may hold at most maxBytes in all.
func Decode(residues segment.Stream, parents [][]int32, maxBytes, threads int) ([]aligned.Alignment, error) {
	m := slices.Index(codecs, residues.Codec)
	if m < 0 {
		return nil, fmt.Errorf("%w: alignment rows with the codec %s", bitstream.ErrCorrupt, residues.Codec)
	}
	return aligned.Decode(aligned.Method(m), parents, residues.Data, maxBytes, threads)
}
