package archivetest

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/block/opaque"
	"github.com/protzip/protzip/internal/block/records"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/index"
	"github.com/protzip/protzip/internal/segment"
)

// tiny is how forged blocks of records are coded. Tests decode them thousands of times, and
// of the residue codecs CAD has the smallest tables to build.
var tiny = segment.Params{Level: 1, Method: segment.MethodCAD, K: 15, Threads: 1}

// Headers returns those of an archive's segments.
func Headers(t rapid.TB, archive []byte) []*container.Header {
	t.Helper()
	all, err := container.Index(bytes.NewReader(archive), 0, int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// Flipped returns a copy of an archive with one bit changed at each offset.
func Flipped(archive []byte, offsets ...int64) []byte {
	damaged := bytes.Clone(archive)
	for _, at := range offsets {
		damaged[at] ^= 1
	}
	return damaged
}

// Seal returns an archive of some segments, numbered and chained as they come.
func Seal(t rapid.TB, segments ...*container.Packed) []byte {
	t.Helper()
	var archive bytes.Buffer
	w := container.NewWriter(&archive)
	for _, p := range segments {
		if err := w.Write(p); err != nil {
			t.Fatal(err)
		}
	}
	return archive.Bytes()
}

// Repack returns one of an archive's segments, to be changed and sealed again.
func Repack(t testing.TB, archive []byte, h *container.Header) *container.Packed {
	t.Helper()
	p, err := container.Repack(h, archive[h.Body:h.End])
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// Forge returns a last segment that stores text as plain bytes, as an early archive has
// what it had no model for. If edit is not nil, it changes the encoding ahead of the checksums.
func Forge(t testing.TB, text []byte, edit func(e *segment.Encoded)) *container.Packed {
	t.Helper()
	e, err := opaque.Encode(text, segment.Params{Level: 1, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	if edit != nil {
		edit(e)
	}
	return container.Pack(text, e, container.Summary{Format: e.Format, Last: true}, 1)
}

// dealtBlocks is the number of blocks in a segment from Dealt or Shuffled.
const dealtBlocks = 3

// inTurn returns the owners of so many units, if the blocks take one each in turn.
func inTurn(units int) (owners []uint32) {
	for i := range units {
		owners = append(owners, uint32(i%dealtBlocks))
	}
	return owners
}

// deal codes each record in the block that owns it. A Writer shuffles them only in large inputs.
func deal(t rapid.TB, units [][]byte, owners []uint32) (text []byte, e *segment.Encoded) {
	t.Helper()
	e = &segment.Encoded{Format: segment.FASTA, Owners: owners}
	texts := make([][]byte, slices.Max(owners)+1)
	for i, block := range owners {
		text = append(text, units[i]...)
		texts[block] = append(texts[block], units[i]...)
		e.Ends = append(e.Ends, uint32(len(text)))
	}
	for _, own := range texts {
		coded, ok := records.Encode(own, tiny)
		if !ok || len(coded.Blocks) != 1 {
			t.Fatal("a few records are not one block")
		}
		e.Blocks = append(e.Blocks, coded.Blocks[0])
	}
	return text, e
}

// Owned returns a last segment with each record in the block that owns it. No block may be empty.
func Owned(t rapid.TB, units [][]byte, owners []uint32) *container.Packed {
	t.Helper()
	text, e := deal(t, units, owners)
	p := container.Pack(text, e, container.Summary{Format: e.Format, Last: true}, 1)
	for _, page := range index.OfSegment(text, e, 1) {
		p.Extend(container.IndexPage, nil, page)
	}
	return p
}

// Dealt returns an archive with an indexed segment for each list of records. Its three blocks
// take one record each in turn.
func Dealt(t testing.TB, lists ...[][]byte) []byte {
	t.Helper()
	var segments []*container.Packed
	for i, units := range lists {
		p := Owned(t, units, inTurn(len(units)))
		p.Last = i == len(lists)-1
		segments = append(segments, p)
	}
	return Seal(t, segments...)
}

// SmallArchive returns 18 short records, and an archive from Dealt with six in each segment.
func SmallArchive(t testing.TB) (units [][]byte, archive []byte) {
	t.Helper()
	for i := range 18 {
		units = append(units, AppendRecord(nil, string(rune('a'+i)), []byte(AminoAcids[i:]), 60))
	}
	return units, Dealt(t, units[:6], units[6:12], units[12:])
}

// Shuffled returns an archive with the records of each FASTA segment dealt as by Dealt.
// Those segments lose their indexes.
func Shuffled(t testing.TB, archive []byte) []byte {
	t.Helper()
	var segments []*container.Packed
	for _, h := range Headers(t, archive) {
		if h.Format == segment.FASTA && len(h.Blocks) == 1 && h.Units >= dealtBlocks {
			segments = append(segments, shuffle(t, archive, h))
		} else {
			segments = append(segments, Repack(t, archive, h))
		}
	}
	return Seal(t, segments...)
}

func shuffle(t testing.TB, archive []byte, h *container.Header) *container.Packed {
	t.Helper()
	s := layout.Segment{Header: h}
	stored, err := s.Text(0, container.InFile(bytes.NewReader(archive)), 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	units := make([][]byte, h.Units)
	for i := range units {
		units[i] = stored.Unit(i)
	}
	text, e := deal(t, units, inTurn(len(units)))
	p := container.Pack(text, e, h.Summary, 1)
	for _, x := range h.Extensions {
		if x.Kind.Required() {
			p.Extend(x.Kind, x.Fields, archive[x.Offset:][:x.Length])
		}
	}
	return p
}
