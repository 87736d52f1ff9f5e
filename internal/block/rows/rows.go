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
var efforts = [...]int{2: 1, 3: 2, 4: 3, 5: 4, 6: 5, 7: 5, 8: 6, 9: 6}

func method(p segment.Params) aligned.Method {
	switch {
	case p.Method == segment.MethodTree:
		return aligned.Tree
	case p.Level == 1:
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

// Encode compresses alignments with the method that p asks for. parents is what
// aligned.DecodeLinks returns for links.
func Encode(alignments []aligned.Alignment, p segment.Params) (links, residues segment.Stream, parents [][]int32) {
	m := method(p)
	e := aligned.Encode(alignments, aligned.Options{Method: m, Effort: efforts[p.Level], Window: p.TreeWindow, Overlap: p.TreeOverlap, Threads: p.Threads})
	links = segment.Stream{Role: segment.Links, Codec: segment.RowLinks, Data: e.Links}
	residues = segment.Stream{Role: segment.Residues, Codec: codecs[m], Data: e.Rows}
	return links, residues, e.Parents
}

// Decode restores the alignments, whose rows may hold at most maxBytes in all.
func Decode(residues segment.Stream, parents [][]int32, maxBytes, threads int) ([]aligned.Alignment, error) {
	m := slices.Index(codecs, residues.Codec)
	if m < 0 {
		return nil, fmt.Errorf("%w: alignment rows with the codec %s", bitstream.ErrCorrupt, residues.Codec)
	}
	return aligned.Decode(aligned.Method(m), parents, residues.Data, maxBytes, threads)
}
