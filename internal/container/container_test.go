package container

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/segment"
)

// countsOf returns the unit counts that owners implies.
func countsOf(owners []uint32) []uint32 {
	blocks := make([]uint32, slices.Max(owners)+1)
	for _, b := range owners {
		blocks[b]++
	}
	return blocks
}

func shuffledOwners(units, blocks int) []uint32 {
	owners := make([]uint32, units)
	for i := range owners {
		owners[i] = uint32(i % blocks)
	}
	rand.New(rand.NewPCG(1, 2)).Shuffle(units, func(i, j int) { owners[i], owners[j] = owners[j], owners[i] })
	return owners
}

func orderSize(t *testing.T, owners []uint32) int {
	t.Helper()
	blocks := countsOf(owners)
	data := EncodeOrder(blocks, owners)
	got := make([]uint32, len(owners))
	if !codeOrder(bitstream.NewRangeDecoder(data), blocks, got) || !slices.Equal(got, owners) {
		t.Fatalf("%d owners in %d blocks do not round-trip", len(owners), len(blocks))
	}
	return len(data)
}

func TestOrderRoundTrips(t *testing.T) {
	t.Parallel()
	for blocks := 2; blocks < 9; blocks++ {
		for units := blocks; units < 60; units++ {
			orderSize(t, shuffledOwners(units, blocks))
		}
	}
	orderSize(t, shuffledOwners(maxBlocks, maxBlocks))
}

func TestOrderCost(t *testing.T) {
	t.Parallel()
	const units, blocks = 200_000, 45
	owners := shuffledOwners(units, blocks)
	entropy := units * math.Log2(blocks) / 8
	if got := orderSize(t, owners); float64(got) > entropy*1.003 {
		t.Errorf("shuffled units take %d bytes; their entropy is %.0f", got, entropy)
	}
	slices.Sort(owners)
	slices.Reverse(owners)
	if got := orderSize(t, owners); got > 3*blocks {
		t.Errorf("%d runs take %d bytes", blocks, got)
	}
}

func BenchmarkDecodeOrder(b *testing.B) {
	owners := shuffledOwners(486_000, 45)
	blocks := countsOf(owners)
	data := EncodeOrder(blocks, owners)
	for b.Loop() {
		codeOrder(bitstream.NewRangeDecoder(data), blocks, owners)
	}
}

// sampleSegment returns an archive of one segment with an extension and a unit order.
func sampleSegment() ([]byte, *Header) {
	text := []byte(">a\n>b\n>c\n")
	e := &segment.Encoded{Format: segment.FASTA}
	e.Ends, e.Owners = []uint32{3, 6, 9}, []uint32{0, 1, 0}
	e.Blocks = []segment.Block{
		{Units: 2, Size: 6, Streams: []segment.Stream{{Data: []byte(">a\n>c\n")}}},
		{Units: 1, Size: 3, Streams: []segment.Stream{{Data: []byte(">b\n")}}},
	}
	p := Pack(text, e, Summary{Format: e.Format, Last: true}, 1)
	p.Extend(IndexPage, []byte("fields"), []byte("page"))
	var archive bytes.Buffer
	NewWriter(&archive).Write(p)
	return archive.Bytes(), &p.Header
}

func TestCheckCoversTextAndEnds(t *testing.T) {
	t.Parallel()
	_, h := sampleSegment()
	for _, c := range []struct {
		data string
		ends []uint32
		ok   bool
	}{
		{">a\n>c\n", []uint32{3, 6}, true},
		{">a\n>d\n", []uint32{3, 6}, false},
		{">a\n>c\n", []uint32{2, 6}, false},
		{">a\n>c\n", []uint32{7, 6}, false},
		{">a\n>c\n", nil, false},
	} {
		if err := h.Blocks[0].Check(segment.Text{Data: []byte(c.data), Ends: c.ends}); (err == nil) != c.ok {
			t.Errorf("Check(%q, %v) = %v", c.data, c.ends, err)
		}
	}
}

// readAll does everything that the package can with an archive.
func readAll(archive []byte) error {
	s := NewScanner(bytes.NewReader(archive))
	for {
		h, err := s.Next()
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return err
		}
		body, err := s.Body(nil)
		if err != nil {
			return err
		}
		src := h.InBody(body)
		owners, orderErr := h.Owners(src)
		h.Members(owners)
		_, filtersErr := h.LoadFilters(src)
		if err := errors.Join(orderErr, filtersErr, h.CheckStored(src)); err != nil {
			return err
		}
	}
}

// This test counts what the process allocates, so it runs alone.
func TestForgedHeaders(t *testing.T) {
	for name, c := range map[string]struct {
		forge func(h *Header)
		newer bool
	}{
		"long stream":                {forge: func(h *Header) { h.Blocks[1].Streams[0].Length = maxSection }},
		"longer stream":              {forge: func(h *Header) { h.Blocks[1].Streams[0].Length = -1 }},
		"long filters":               {forge: func(h *Header) { h.Filters.Length = 1 << 30 }},
		"too much text":              {forge: func(h *Header) { h.Blocks[0].Size = MaxSize }},
		"no units":                   {forge: func(h *Header) { h.Blocks[0].Units = 0 }},
		"units beyond text":          {forge: func(h *Header) { h.Blocks[0].Units = 7 }},
		"other units":                {forge: func(h *Header) { h.Blocks[0].Units, h.Blocks[1].Units = 1, 2 }},
		"other order":                {forge: func(h *Header) { h.orderSum++ }},
		"order of one":               {forge: func(h *Header) { h.Blocks = h.Blocks[:1] }},
		"many streams":               {forge: func(h *Header) { h.Blocks[0].Streams = make([]Stream, maxStreams+1) }},
		"open at the end":            {forge: func(h *Header) { h.Open = true }},
		"continued first":            {forge: func(h *Header) { h.Continued = true }},
		"second first":               {forge: func(h *Header) { h.Number = 1 }},
		"long extension":             {forge: func(h *Header) { h.Extensions[0].Length = maxSection }},
		"other extension":            {forge: func(h *Header) { h.Extensions[0].crc++ }},
		"many extensions":            {forge: func(h *Header) { h.Extensions = make([]Extension, MaxExtensions+1) }},
		"unknown required extension": {forge: func(h *Header) { h.Extensions[0].Kind, h.Extensions[0].required = 200, true }, newer: true},
		"unknown codec":              {forge: func(h *Header) { h.Blocks[0].Streams[0].Codec = 200 }, newer: true},
		"unknown format":             {forge: func(h *Header) { h.Format = 200 }, newer: true},
	} {
		archive, h := sampleSegment()
		c.forge(h)
		forged := append(seal(version, h.fields()), archive[h.Body:]...)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := readAll(forged)
		runtime.ReadMemStats(&after)
		if _, damaged := errors.AsType[*CorruptError](err); damaged == c.newer || errors.Is(err, ErrNewer) != c.newer {
			t.Errorf("%s: %v", name, err)
		}
		if n := after.TotalAlloc - before.TotalAlloc; n > 4<<20 {
			t.Errorf("%s: %d bytes allocated", name, n)
		}
	}
}

func TestUnknownSkippableExtensionIsCheckedAndPassedOver(t *testing.T) {
	t.Parallel()
	archive, h := sampleSegment()
	h.Extensions[0].Kind = 200
	later := append(seal(version, h.fields()), archive[h.Body:]...)
	if err := readAll(later); err != nil {
		t.Error(err)
	}
	later[bytes.Index(later, []byte("page"))]++
	if _, damaged := errors.AsType[*CorruptError](readAll(later)); !damaged {
		t.Error("damage to it goes unseen")
	}
}

func TestNewerVersion(t *testing.T) {
	t.Parallel()
	archive, h := sampleSegment()
	newer := seal(version+1, h.fields())
	for _, data := range [][]byte{newer, append(archive, newer...), []byte(magic + "\x07")} {
		if err := readAll(data); !errors.Is(err, ErrNewer) {
			t.Errorf("%q: %v", data, err)
		}
	}
}

func TestResyncPassesFalseHeaders(t *testing.T) {
	t.Parallel()
	archive, _ := sampleSegment()
	junk := bytes.Repeat([]byte(magic+"\x01\xff\xff\x3f"), 200_000) // each claims a megabyte
	s := NewScanner(bytes.NewReader(append(junk, archive...)))
	if err := s.Resync(); err != nil || s.Offset() != int64(len(junk)) {
		t.Errorf("Resync reached %d, want %d: %v", s.Offset(), len(junk), err)
	}
}

// FuzzHeader seals arbitrary fields, so that they get past the checksum.
func FuzzHeader(f *testing.F) {
	archive, h := sampleSegment()
	f.Add(h.fields(), archive[h.Body:])
	f.Fuzz(func(t *testing.T, fields, body []byte) {
		err := readAll(append(seal(version, fields), body...))
		if _, damaged := errors.AsType[*CorruptError](err); err != nil && !damaged && !errors.Is(err, ErrNewer) {
			t.Fatal(err)
		}
	})
}

// FuzzIndex gives arbitrary bytes to the decoders of the order and the filters.
func FuzzIndex(f *testing.F) {
	owners := shuffledOwners(50, 5)
	f.Add(EncodeOrder(countsOf(owners), owners), uint8(3))
	f.Fuzz(func(t *testing.T, data []byte, n uint8) {
		owners := shuffledOwners(300, 2+int(n))
		blocks := countsOf(owners)
		codeOrder(bitstream.NewRangeDecoder(data), blocks, owners)
		if int(slices.Max(owners)) >= len(blocks) {
			t.Fatal("an owner is no block")
		}
	})
}
