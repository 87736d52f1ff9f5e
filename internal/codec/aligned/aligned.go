// Package aligned compresses the rows of multiple sequence alignments. Package msa is
// its public face.
//
// Every method first splits an alignment into a matrix of match columns and the
// insertions between them, so that padding and case cost neither bytes nor time.
// MTF and PBWT then code the matrix by columns, as CoMSA does. Tree, Quick, Mixed and
// Max give each row a similar row as its parent, as CHAPAO does, and code it by rows.
// Gaps holds the rest of rows whose letters the caller codes.
//
// A file's name begins with its method: pbwt (with MTF), tree, quick, mixed (with Max) or gaps.
// Those that begin with search find the parents, and the rest are shared.
//
// The package sees rows only: names, markup and file formats are the caller's.
package aligned

import (
	"fmt"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/wire"
	"github.com/protzip/protzip/internal/work"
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
	Quick               // each row's changes from its parent in that tree, predicted from counts
)

// hasTree reports whether m gives rows parents.
func (m Method) hasTree() bool { return m >= Tree }

// mixes reports whether m predicts with a mixer.
func (m Method) mixes() bool { return m == Mixed || m == Max }

// Options are an encoder's choices. Only Method is needed to decode.
type Options struct {
	Method Method
	// Window and Overlap shape Tree's search: rows are sorted by likelihood, and two
	// rows may be linked if they share a window of Window rows. Neighbouring windows
	// share Overlap rows. A zero Window is 30, and a zero Overlap two thirds of Window.
	Window, Overlap int
	// Effort, from 1 to MaxEffort, is how hard Quick, Mixed and Max look for parents.
	// Zero is the method's usual effort.
	Effort int
	// Links is the form that the parents should suit.
	Links LinkForm
	// Threads is the most goroutines to use. It never changes the output.
	Threads int
}

// MaxBytes is the most that one group may hold, counting each row as a byte more
// than its length.
const MaxBytes = 1 << 30

// Encode compresses a group of alignments. They share one adaptive model, so that
// small ones are cheap. The parents are for EncodeLinks. It panics if the method is
// unknown or the group is larger than MaxBytes.
func Encode(alignments []Alignment, o Options) (rows []byte, parents [][]int32) {
	total := 0
	for _, a := range alignments {
		total += a.size() + len(a)
	}
	if o.Method > Quick || total > MaxBytes {
		panic(fmt.Sprintf("msa: cannot encode %d bytes with method %d", total, o.Method))
	}
	g := newGroup(alignments, o.Method, o.Threads)
	parents = make([][]int32, len(alignments))
	work.Do(o.Threads, len(parents), func(i int) {
		alone := o
		alone.Threads = max(o.Threads/len(parents), 1)
		parents[i] = findParents(g.grids[i], &g.alphabet, alone)
	})
	shapes, parts := bitstream.NewRangeEncoder(), make([][]byte, g.parts)
	// An encoder has no way to fail.
	_ = g.plant(parents)
	_ = g.codeShapes(shapes, o.Method, total)
	_ = g.codeParts(parts, false, o.Method, o.Threads)

	rows = wire.AppendChunk(nil, shapes.Finish())
	for _, part := range parts[:g.parts-1] {
		rows = wire.AppendChunk(rows, part)
	}
	return append(rows, parts[g.parts-1]...), parents
}

// Decode restores the alignments that Encode compressed with method m, given the
// parents that it returned. It fails, with an error that wraps bitstream.ErrCorrupt,
// if the data is malformed or the rows hold more than maxBytes in all. The data has
// no checksum, so damage can also show as wrong rows.
func Decode(m Method, parents [][]int32, rows []byte, maxBytes, threads int) ([]Alignment, error) {
	if m > Quick {
		return nil, corrupt("method")
	}
	g := &group{grids: make([]*grid, len(parents))}
	for i, p := range parents {
		g.grids[i] = &grid{rows: len(p)}
	}
	if err := g.plant(parents); err != nil {
		return nil, err
	}
	in := wire.Cursor{Rest: rows}
	shapes := in.Chunk()
	if in.Bad {
		return nil, corrupt("part length")
	}
	if err := g.codeShapes(bitstream.NewRangeDecoder(shapes), m, min(maxBytes, MaxBytes)); err != nil {
		return nil, err
	}
	parts := make([][]byte, g.parts)
	for i := range g.parts - 1 {
		parts[i] = in.Chunk()
	}
	parts[g.parts-1] = in.Rest
	if in.Bad {
		return nil, corrupt("part length")
	}
	if err := g.codeParts(parts, true, m, threads); err != nil {
		return nil, err
	}
	alignments := make([]Alignment, len(parents))
	err := work.Each(threads, len(parents), func(i int) (err error) {
		alignments[i], err = g.grids[i].join()
		return err
	})
	if err != nil {
		return nil, err
	}
	return alignments, nil
}

func (a Alignment) size() int {
	n := 0
	for _, row := range a {
		n += len(row)
	}
	return n
}

func corrupt(what string) error {
	return fmt.Errorf("%w: bad alignment %s", bitstream.ErrCorrupt, what)
}
