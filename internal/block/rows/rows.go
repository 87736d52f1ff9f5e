// Package rows stores groups of alignments as a block's streams.
package rows

import (
	"fmt"
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/msa"
)

var codecs = []segment.Codec{
	msa.MTF:   segment.RowsMTF,
	msa.PBWT:  segment.RowsPBWT,
	msa.Tree:  segment.RowsTree,
	msa.Mixed: segment.RowsMixed,
	msa.Max:   segment.RowsMax,
}

func method(p segment.Params) msa.Method {
	switch {
	case p.Method == segment.MethodTree:
		return msa.Tree
	case p.Level == 1:
		return msa.MTF
	case p.Method == segment.MethodPBWT:
		return msa.PBWT
	case p.Level == 9:
		return msa.Max
	}
	return msa.Mixed
}

// Encode compresses alignments with the method that p asks for. parents is what
// msa.DecodeLinks returns for links.
func Encode(alignments []msa.Alignment, p segment.Params) (links, residues segment.Stream, parents [][]int32) {
	m := method(p)
	e := msa.Encode(alignments, msa.Options{Method: m, Window: p.TreeWindow, Overlap: p.TreeOverlap, Threads: p.Threads})
	links = segment.Stream{Role: segment.Links, Codec: segment.RowLinks, Data: e.Links}
	residues = segment.Stream{Role: segment.Residues, Codec: codecs[m], Data: e.Rows}
	return links, residues, e.Parents
}

// Decode restores the alignments, whose rows may hold at most maxBytes in all.
func Decode(residues segment.Stream, parents [][]int32, maxBytes, threads int) ([]msa.Alignment, error) {
	m := slices.Index(codecs, residues.Codec)
	if m < 0 {
		return nil, fmt.Errorf("%w: alignment rows with the codec %s", bitstream.ErrCorrupt, residues.Codec)
	}
	return msa.Decode(msa.Method(m), parents, residues.Data, maxBytes, threads)
}
