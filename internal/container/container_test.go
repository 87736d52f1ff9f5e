package container

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
)

// blocksFor returns blocks with the unit counts that owners implies.
func blocksFor(owners []uint32) []Block {
	blocks := make([]Block, slices.Max(owners)+1)
	for _, b := range owners {
		blocks[b].Units++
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
	blocks := blocksFor(owners)
	data := encodeOrder(blocks, owners)
	got := make([]uint32, len(owners))
	if !codeOrder(bitstream.NewRangeDecoder(data), blocks, got) || !slices.Equal(got, owners) {
		t.Fatalf("%d owners in %d blocks do not round-trip", len(owners), len(blocks))
	}
	return len(data)
}

func TestOrderRoundTrips(t *testing.T) {
	for blocks := 2; blocks < 9; blocks++ {
		for units := blocks; units < 60; units++ {
			orderSize(t, shuffledOwners(units, blocks))
		}
	}
	orderSize(t, shuffledOwners(maxBlocks, maxBlocks))
}

func TestOrderCost(t *testing.T) {
	const units, blocks = 200_000, 45
	owners := shuffledOwners(units, blocks)
	if got, entropy := orderSize(t, owners), units*math.Log2(blocks)/8; float64(got) > entropy*1.003 {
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
	blocks := blocksFor(owners)
	data := encodeOrder(blocks, owners)
	for b.Loop() {
		codeOrder(bitstream.NewRangeDecoder(data), blocks, owners)
	}
}

func keyed(keys [][]byte) *segment.Encoded {
	return &segment.Encoded{Format: segment.FASTA, Keys: func(_ int, add func([]byte)) {
		for _, key := range keys {
			add(key)
		}
	}}
}

func numberedKeys(format string, n int) (keys [][]byte, hashes []uint64) {
	for i := range n {
		keys = append(keys, fmt.Appendf(nil, format, i))
		hashes = Terms(hashes, keys[i])
	}
	slices.Sort(hashes)
	return keys, slices.Compact(hashes)
}

func parseFilter(stored []byte) Filter {
	c := wire.Cursor{Rest: stored}
	return Filter{c.Number(maxTerms), c.Chunk()}
}

func passes(f Filter, hashes []uint64) (n int) {
	passed := make([]bool, len(hashes))
	f.Match(hashes, passed)
	for _, ok := range passed {
		if ok {
			n++
		}
	}
	return n
}

func TestFilter(t *testing.T) {
	_, absent := numberedKeys("absent%d", 50_000)
	for _, n := range []int{0, 1, 2, 100, 20_000} {
		keys, present := numberedKeys("sp||P%d", n)
		stored := buildFilter(keyed(keys), 0)
		f := parseFilter(stored)
		if got := passes(f, present); got != len(present) {
			t.Errorf("%d keys: %d of %d terms pass", n, got, len(present))
		}
		if got := passes(f, absent); got > len(absent)/100 {
			t.Errorf("%d keys: %d of %d absent terms pass", n, got, len(absent))
		}
		if len(stored) > 8+n*87/80 {
			t.Errorf("%d keys take %d bytes", n, len(stored))
		}
	}
}

// Keys whose points all lie high leave a first gap of many words of zeros.
func TestFilterWithLongGap(t *testing.T) {
	keys, _ := numberedKeys("k%d", 4000)
	keys = slices.DeleteFunc(keys, func(key []byte) bool { return Terms(nil, key)[0] < 7<<61 })
	hashes := Terms(nil, bytes.Join(keys, []byte("|")))
	slices.Sort(hashes)
	if got := passes(parseFilter(buildFilter(keyed(keys), 0)), hashes); got != len(keys) {
		t.Errorf("%d of %d terms pass", got, len(keys))
	}
}

func BenchmarkBuildFilter(b *testing.B) {
	keys, _ := numberedKeys("sp|P%[1]d|NAME%[1]d_ECOLI", 10_000)
	for b.Loop() {
		buildFilter(keyed(keys), 0)
	}
}

func TestUnversioned(t *testing.T) {
	for key, want := range map[string]string{"PF00069.25": "PF00069", "PF00069": "PF00069", "a.": "a.", ".1": ".1", "5.8S": "5.8S", "": ""} {
		if got := Unversioned([]byte(key)); string(got) != want {
			t.Errorf("Unversioned(%q) = %q, want %q", key, got, want)
		}
	}
}

// sampleSegment returns an archive of one segment with filters and a unit order.
func sampleSegment() ([]byte, *Header) {
	text := []byte(">a\n>b\n>c\n")
	e := keyed([][]byte{[]byte("a")})
	e.Ends, e.Owners = []uint32{3, 6, 9}, []uint32{0, 1, 0}
	e.Blocks = []segment.Block{
		{Units: 2, Size: 6, Streams: []segment.Stream{{Data: []byte(">a\n>c\n")}}},
		{Units: 1, Size: 3, Streams: []segment.Stream{{Data: []byte(">b\n")}}},
	}
	p := Pack(text, e, Summary{Format: e.Format, Last: true}, true, 1)
	var archive bytes.Buffer
	NewWriter(&archive).Write(p)
	return archive.Bytes(), &p.Header
}

func TestCheckCoversTextAndEnds(t *testing.T) {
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
		} else if err != nil {
			return err
		}
		body, err := s.Body(nil)
		if err != nil {
			return err
		}
		src := h.InBody(body)
		owners, orderErr := h.Owners(src)
		h.Members(owners)
		filters, filtersErr := h.LoadFilters(src)
		for _, f := range filters {
			passes(f, []uint64{1, 1 << 63, 1<<64 - 1})
		}
		if err := errors.Join(orderErr, filtersErr, h.CheckStored(src)); err != nil {
			return err
		}
	}
}

func TestForgedHeaders(t *testing.T) {
	for name, c := range map[string]struct {
		forge func(h *Header)
		newer bool
	}{
		"long stream":       {forge: func(h *Header) { h.Blocks[1].Streams[0].Length = maxSection }},
		"longer stream":     {forge: func(h *Header) { h.Blocks[1].Streams[0].Length = -1 }},
		"long filters":      {forge: func(h *Header) { h.Filters.Length = 1 << 30 }},
		"too much text":     {forge: func(h *Header) { h.Blocks[0].Size = MaxSize }},
		"no units":          {forge: func(h *Header) { h.Blocks[0].Units = 0 }},
		"units beyond text": {forge: func(h *Header) { h.Blocks[0].Units = 7 }},
		"other units":       {forge: func(h *Header) { h.Blocks[0].Units, h.Blocks[1].Units = 1, 2 }},
		"other order":       {forge: func(h *Header) { h.orderSum++ }},
		"order of one":      {forge: func(h *Header) { h.Blocks = h.Blocks[:1] }},
		"many streams":      {forge: func(h *Header) { h.Blocks[0].Streams = make([]Stream, maxStreams+1) }},
		"open at the end":   {forge: func(h *Header) { h.Open = true }},
		"continued first":   {forge: func(h *Header) { h.Continued = true }},
		"second first":      {forge: func(h *Header) { h.number = 1 }},
		"unknown codec":     {forge: func(h *Header) { h.Blocks[0].Streams[0].Codec = 200 }, newer: true},
		"unknown format":    {forge: func(h *Header) { h.Format = 200 }, newer: true},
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

func TestNewerVersion(t *testing.T) {
	archive, h := sampleSegment()
	newer := seal(version+1, h.fields())
	for _, data := range [][]byte{newer, append(archive, newer...), []byte(magic + "\x07")} {
		if err := readAll(data); !errors.Is(err, ErrNewer) {
			t.Errorf("%q: %v", data, err)
		}
	}
}

func TestResyncPassesFalseHeaders(t *testing.T) {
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
	f.Add(encodeOrder(blocksFor(owners), owners), uint8(3))
	f.Fuzz(func(t *testing.T, data []byte, n uint8) {
		owners := shuffledOwners(300, 2+int(n))
		blocks := blocksFor(owners)
		codeOrder(bitstream.NewRangeDecoder(data), blocks, owners)
		if int(slices.Max(owners)) >= len(blocks) {
			t.Fatal("an owner is no block")
		}
		passes(Filter{int(n), data}, []uint64{0, 1 << 62, 1<<64 - 1})
	})
}
