package rows

import (
	"fmt"
	"math"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/aligned"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/codec/homology"
	"github.com/protzip/protzip/internal/codec/residue"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// A row of a search's alignment is a database sequence, trimmed, and a pattern of gaps. Related
// queries find the same sequences under other patterns, which hides them from the row codecs.
// So the letters of all a block's rows may be coded as unaligned records, and the gaps apart.

// firstSearch is the lowest level that looks for a sequence's relatives.
const firstSearch = 2

// Ungapped is a block's rows, coded as letters and gaps. Rows are numbered through all the
// alignments in turn.
type Ungapped struct {
	Links, Residues, Gaps segment.Stream

	forest *editscript.Forest
	Kin    []aligned.Kin // by row
	// Relatives are the row that each is most like, in any alignment, or -1.
	Relatives []int32
}

// EncodeUngapped compresses alignments, none of which is empty. It reports false if they are
// past the limits of this form.
func EncodeUngapped(alignments []aligned.Alignment, p segment.Params) (*Ungapped, bool) {
	gaps, letters, offsets, ok := aligned.Separate(alignments)
	if !ok || len(offsets)-1 > homology.MaxRecords {
		return nil, false
	}
	oneBlock := homology.Limits{
		Weight:   func(int, bool) int { return 0 },
		Capacity: func(int, int) int { return math.MaxInt },
	}
	b := homology.NewPlan(letters, offsets, oneBlock, max(p.Level, firstSearch), 1).Block(0)
	defer b.Release()
	u := &Ungapped{
		Links:    segment.Stream{Role: segment.Links, Codec: segment.RecordForest, Data: b.Encode()},
		Residues: segment.Stream{Role: segment.Residues, Codec: residue.CodecFor(p.Level, len(b.Codes))},
		Gaps:     segment.Stream{Role: segment.Layout, Codec: segment.RowGaps},
	}
	u.learn(&b.Forest)
	work.Do(p.Threads, 2, func(job int) {
		if job == 0 {
			u.Residues.Data = residue.Encode(u.Residues.Codec, b.Sequences, b.Codes, &b.Script)
		} else {
			u.Gaps.Data = gaps.Encode(u.Kin)
		}
	})
	return u, true
}

// learn takes what the other models want to know from a forest that has been coded.
func (u *Ungapped) learn(f *editscript.Forest) {
	u.Relatives = f.Relatives()
	u.Kin = make([]aligned.Kin, len(f.Turns))
	for row := range u.Kin {
		start, end := f.Span(row)
		u.Kin[row] = aligned.Kin{Letters: int32(end - start), Rank: f.Records[f.Originals[row]]}
	}
}

// ReadLinks prepares to decode the streams of so many rows, which hold at most maxBytes.
func (u *Ungapped) ReadLinks(rows, maxBytes int) (err error) {
	lettersFit := u.Residues.Codec == segment.HomologyLanes || u.Residues.Codec == segment.HomologyMixed
	codecsFit := lettersFit && u.Links.Codec == segment.RecordForest && u.Gaps.Codec == segment.RowGaps
	if !codecsFit || rows > homology.MaxRecords {
		return fmt.Errorf("%w: the streams of rows without their gaps", bitstream.ErrCorrupt)
	}
	u.forest, err = editscript.DecodeForest(u.Links.Data, rows, maxBytes)
	if err == nil {
		u.learn(u.forest)
	}
	return err
}

// Lengths returns each row's length, with its gaps. It follows ReadLinks, and decodes no letters.
func (u *Ungapped) Lengths(maxBytes int) ([]int32, error) {
	gaps, err := aligned.DecodeGaps(u.Gaps.Data, u.Kin, maxBytes)
	if err != nil {
		return nil, err
	}
	return gaps.Lengths(), nil
}

// Decode restores the rows, in *buf if that has the room. It follows ReadLinks.
func (u *Ungapped) Decode(buf *[]byte, maxBytes, threads int) ([][]byte, error) {
	f := u.forest
	letters := heap.Reuse([]byte(nil), f.Len())
	var gaps *aligned.Gaps
	err := work.All(threads,
		func() error { return residue.Decode(letters, u.Residues, &f.Script) },
		func() (err error) {
			gaps, err = aligned.DecodeGaps(u.Gaps.Data, u.Kin, maxBytes)
			return err
		})
	if err != nil {
		return nil, err
	}
	var turned []byte
	return gaps.Fill(buf, func(row int) []byte {
		start, end := f.Span(row)
		if f.Turns[row] < editscript.Reversed {
			return letters[start:end]
		}
		turned = f.Turns[row].Append(turned[:0], letters[start:end])
		return turned
	})
}
