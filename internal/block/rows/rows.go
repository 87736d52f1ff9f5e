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

// The lowest levels that give alignments a tree, and the slow, mixing models.
const (
	firstTree  = 2
	FirstMixed = 7
)

// efforts is, by level, how hard rows look for their parents.
var efforts = [...]int{2: 1, 3: 2, 4: 3, 5: 4, 6: 5, 7: 5, 8: 6, 9: 6}

func method(p segment.Params) aligned.Method {
	switch {
	case p.Method == segment.MethodTree:
		return aligned.Tree
	case p.Level < firstTree:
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

// TreeOptions is Options for rows whose parents serve other streams too. A level that has
// no tree gets the quickest, unless a method was asked for by name.
func TreeOptions(p segment.Params) aligned.Options {
	o := Options(p)
	if p.Level < firstTree && p.Method == segment.MethodAuto {
		o.Method = aligned.Quick
		o.Effort = efforts[firstTree]
	}
	return o
}

// LinkCodecs are the codecs of a links stream, by form.
var LinkCodecs = []segment.Codec{aligned.PlainLinks: segment.RowLinks, aligned.RunLinks: segment.RowLinkRuns}

// Encode compresses alignments. parents is what DecodeLinks returns for links.
func Encode(alignments []aligned.Alignment, o aligned.Options) (links, residues segment.Stream, parents [][]int32) {
	rows, parents := aligned.Encode(alignments, o)
	return encodeLinks(parents), segment.Stream{Role: segment.Residues, Codec: codecs[o.Method], Data: rows}, parents
}

// encodeLinks stores parents in the form that is smallest, the first of equals.
func encodeLinks(parents [][]int32) (best segment.Stream) {
	for form, codec := range LinkCodecs {
		data := aligned.EncodeLinks(parents, aligned.LinkForm(form))
		if form == 0 || len(data) < len(best.Data) {
			best = segment.Stream{Role: segment.Links, Codec: codec, Data: data}
		}
	}
	return best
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
