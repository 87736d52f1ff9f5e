// Package msa compresses the rows of multiple sequence alignments.
//
// Every method first splits an alignment into a matrix of match columns and the
// insertions between them, so that padding and case cost neither bytes nor time.
// MTF and PBWT then code the matrix by columns, as CoMSA does. Tree, Mixed and Max
// give each row a similar row as its parent, as CHAPAO does, and code it by rows.
//
// The package sees rows only: names, markup and file formats are the caller's.
package msa

import (
	"fmt"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/aligned"
)

// An Alignment is a list of rows of any bytes. Ragged rows, A3M insertions, empty
// rows and no rows at all are allowed.
type Alignment [][]byte

// A Method is a way to code rows.
type Method uint8

// The methods.
const (
	MTF   Method = iota // gPBWT, move-to-front, RLE-0 and a range coder: the quickest
	PBWT                // as MTF, with the weighted frequency count in place of move-to-front
	Tree                // each row's differences from its parent in a minimum spanning arborescence
	Mixed               // each row predicted from the rows near it in that tree
	Max                 // as Mixed, with more rows and more contexts: the smallest
)

// Options are an encoder's choices. Only Method is needed to decode.
type Options struct {
	Method Method
	// Window and Overlap shape Tree's search: rows are sorted by likelihood, and two
	// rows may be linked if they share a window of Window rows. Neighbouring windows
	// share Overlap rows. A zero Window is 30, and a zero Overlap two thirds of Window.
	Window, Overlap int
	// Threads is the most goroutines to use. It never changes the output.
	Threads int
}

// Encoded is a group of alignments in compressed form.
type Encoded struct {
	Links   []byte    // the row counts and the trees, for DecodeLinks
	Rows    []byte    // the rows, for Decode
	Parents [][]int32 // what DecodeLinks returns for Links
}

// MaxBytes is the most that one group may hold, counting each row as a byte more
// than its length.
const MaxBytes = aligned.MaxBytes

// Encode compresses a group of alignments. They share one adaptive model, so that
// small ones are cheap. It panics if the method is unknown or the group is larger
// than MaxBytes.
func Encode(alignments []Alignment, o Options) Encoded {
	if o.Method > Max {
		panic(fmt.Sprintf("msa: cannot encode with method %d", o.Method))
	}
	rows, parents := aligned.Encode(convert[aligned.Alignment](alignments), aligned.Options{
		Method: aligned.Method(o.Method), Window: o.Window, Overlap: o.Overlap, Threads: o.Threads,
	})
	return Encoded{Links: aligned.EncodeLinks(parents, aligned.PlainLinks), Rows: rows, Parents: parents}
}

// DecodeLinks returns, for each alignment of a group, each row's parent, or -1 if it
// has none. Parents form a forest, and may come after their children. It fails, with
// an error that wraps bitstream.ErrCorrupt, if links is malformed or has more than
// maxRows rows in all, or more than maxRows+1 alignments.
func DecodeLinks(links []byte, maxRows int) ([][]int32, error) {
	return aligned.DecodeLinks(links, aligned.PlainLinks, maxRows)
}

// Decode restores the alignments that Encode compressed with method m, given the
// parents from DecodeLinks. It fails, with an error that wraps bitstream.ErrCorrupt,
// if the data is malformed or the rows hold more than maxBytes in all. The data has
// no checksum, so damage can also show as wrong rows.
func Decode(m Method, parents [][]int32, rows []byte, maxBytes, threads int) ([]Alignment, error) {
	if m > Max {
		return nil, fmt.Errorf("%w: bad alignment method", bitstream.ErrCorrupt)
	}
	alignments, err := aligned.Decode(aligned.Method(m), parents, rows, maxBytes, threads)
	if err != nil {
		return nil, err
	}
	return convert[Alignment](alignments), nil
}

func convert[To, From ~[][]byte](alignments []From) []To {
	converted := make([]To, len(alignments))
	for i, a := range alignments {
		converted[i] = To(a)
	}
	return converted
}
