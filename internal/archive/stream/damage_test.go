package protzip

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/block/records"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// dealt returns an archive with a segment for each group of records, whose units
// are dealt to three blocks in turn. The Writer does that only for large inputs.
func dealt(t testing.TB, groups ...[][]byte) []byte {
	const blocks = 3
	var archive bytes.Buffer
	w := container.NewWriter(&archive)
	for g, units := range groups {
		e := &segment.Encoded{Format: segment.FASTA}
		var text []byte
		var hands [blocks][]byte
		for i, unit := range units {
			text, hands[i%blocks] = append(text, unit...), append(hands[i%blocks], unit...)
			e.Ends, e.Owners = append(e.Ends, uint32(len(text))), append(e.Owners, uint32(i%blocks))
		}
		for _, hand := range hands {
			part, ok := records.Encode(hand, segment.Params{Level: 1, Threads: 1})
			if !ok || len(part.Blocks) != 1 {
				t.Fatal("a few records are not one block")
			}
			e.Blocks = append(e.Blocks, part.Blocks[0])
		}
		w.Write(pack(text, e, container.Summary{Last: g == len(groups)-1}, true, 1))
	}
	return archive.Bytes()
}

// smallArchive returns 18 short records, and an archive of them in three segments.
func smallArchive(t testing.TB) (units [][]byte, archive []byte) {
	for i := range 18 {
		units = append(units, appendRecord(nil, string(rune('a'+i)), []byte(aminoAcids[i:]), 60))
	}
	return units, dealt(t, units[:6], units[6:12], units[12:])
}

func salvage(t testing.TB, archive []byte) ([]byte, []Loss) {
	t.Helper()
	var out bytes.Buffer
	losses, err := Salvage(&out, bytes.NewReader(archive), nil)
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes(), losses
}

// checkRefused checks that Reader and Inspect find an archive damaged at or before
// the given offset, and give no wrong text.
func checkRefused(t *testing.T, archive, input []byte, offset int) {
	t.Helper()
	got, err := decompress(archive, nil)
	if !bytes.HasPrefix(input, got) {
		t.Fatalf("damage at %d: wrong output", offset)
	}
	_, inspectErr := Inspect(bytes.NewReader(archive))
	for _, err := range []error{err, inspectErr} {
		if damage, ok := errors.AsType[*CorruptError](err); !ok || damage.Offset > int64(offset) {
			t.Fatalf("damage at %d: %v", offset, err)
		}
	}
}

// keptUnits returns the units of smallArchive whose blocks pass keep.
func keptUnits(units [][]byte, hs []*container.Header, keep func(h *container.Header, b container.Block) bool) (text []byte) {
	for i, unit := range units {
		if h := hs[i/6]; keep(h, h.Blocks[i%3]) {
			text = append(text, unit...)
		}
	}
	return text
}

func TestEveryCut(t *testing.T) {
	units, archive := smallArchive(t)
	hs := headers(t, archive)
	for n := 1; n < len(archive); n += stride(11) {
		cut := archive[:n]
		checkRefused(t, cut, bytes.Join(units, nil), n)
		if _, err := OpenArchive(bytes.NewReader(cut), int64(n), nil); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Fatalf("opening %d bytes: %v", n, err)
		}
		want := keptUnits(units, hs, func(_ *container.Header, b container.Block) bool { return b.Offset+int64(b.Length) <= int64(n) })
		if got, losses := salvage(t, cut); !bytes.Equal(got, want) || len(losses) == 0 {
			t.Fatalf("salvaged from %d bytes:\n%s\nwant:\n%s", n, got, want)
		}
		if got, losses := salvage(t, slices.Concat(cut, archive)); !bytes.HasSuffix(got, bytes.Join(units, nil)) || len(losses) == 0 {
			t.Fatalf("salvaged from %d bytes and a whole archive: %v\n%s", n, losses, got)
		}
	}
}

func TestEveryBitFlip(t *testing.T) {
	units, archive := smallArchive(t)
	hs := headers(t, archive)
	for bit := 0; bit < 8*len(archive); bit += stride(37) {
		at := int64(bit / 8)
		flipped := bytes.Clone(archive)
		flipped[at] ^= 1 << (bit % 8)
		checkRefused(t, flipped, bytes.Join(units, nil), bit/8)
		if bit%8 != bit/8%8 && !testing.Short() {
			continue
		}
		want := keptUnits(units, hs, func(h *container.Header, b container.Block) bool {
			return (at < h.Start || at >= h.Body) && (at < b.Offset || at >= b.Offset+int64(b.Length))
		})
		got, losses := salvage(t, flipped)
		if len(losses) == 1 && strings.Contains(losses[0].String(), "out of order") {
			got = bytes.Join(slices.SortedFunc(slices.Values(splitRecords(got)), bytes.Compare), nil)
		}
		if !bytes.Equal(got, want) || len(losses) != 1 {
			t.Fatalf("flip at %d: %v\n%s\nwant:\n%s", at, losses, got, want)
		}
		if a, err := OpenArchive(bytes.NewReader(flipped), int64(len(flipped)), nil); err == nil {
			for m, err := range a.Lookup("h") {
				if !isDamage(err) && !bytes.Equal(texts(m.Records), units[7]) {
					t.Fatalf("flip at %d: lookup gives %v, %v", at, m, err)
				}
			}
		}
	}
}

func TestMisplacedSegments(t *testing.T) {
	units, archive := smallArchive(t)
	split := func(archive []byte) (parts [][]byte) {
		for _, h := range headers(t, archive) {
			parts = append(parts, archive[h.Start:h.End])
		}
		return parts
	}
	s, other := split(archive), split(dealt(t, units[3:6], units[:3], units[6:]))
	for name, parts := range map[string][][]byte{
		"first dropped":  {s[1], s[2]},
		"middle dropped": {s[0], s[2]},
		"last dropped":   {s[0], s[1]},
		"swapped":        {s[0], s[2], s[1]},
		"repeated":       {s[0], s[1], s[1], s[2]},
		"foreign":        {s[0], other[1], s[2]},
		"restarted":      {s[0], s[0], s[1], s[2]},
		"trailing text":  {archive, []byte("\n")},
		"zeros and text": {archive, make([]byte, 512), []byte("x")},
		"zeros within":   {s[0], make([]byte, 512), s[1], s[2]},
		"last zeroed":    {s[0], s[1], make([]byte, len(s[2]))},
	} {
		t.Run(name, func(t *testing.T) {
			damaged := slices.Concat(parts...)
			checkRefused(t, damaged, bytes.Join(units, nil), len(damaged))
			if _, losses := salvage(t, damaged); len(losses) == 0 {
				t.Error("Salvage finds no damage")
			}
			if _, err := OpenArchive(bytes.NewReader(damaged), int64(len(damaged)), nil); !isDamage(err) {
				t.Errorf("OpenArchive: %v", err)
			}
		})
	}
}

func TestForeignFiles(t *testing.T) {
	for data, name := range map[string]string{
		"": "empty", "\x1f\x8b\x08\x00": "gzip", "\x28\xb5\x2f\xfd....": "zstd", "\xfd7zXZ\x00": "xz",
		">a\nMKV\n": "FASTA", "\x89PNG\r\n\x1a\n\x00\x00": "signature",
	} {
		_, err := decompress([]byte(data), nil)
		_, salvageErr := Salvage(io.Discard, strings.NewReader(data), nil)
		for _, err := range []error{err, salvageErr} {
			if !errors.Is(err, ErrNotArchive) || !strings.Contains(err.Error(), name) {
				t.Errorf("%q: %v", data, err)
			}
		}
	}
}

func TestSalvageSaysThatTheRestIsMissing(t *testing.T) {
	_, archive := smallArchive(t)
	_, losses := salvage(t, archive[:headers(t, archive)[0].End-1])
	if len(losses) != 2 || losses[0].Block != 3 || losses[0].Units != 2 || !errors.Is(losses[1].Err, errRestMissing) {
		t.Error(losses)
	}
}

func TestSalvageAfterOverwrittenStart(t *testing.T) {
	units, archive := smallArchive(t)
	clear(archive[:20])
	if got, losses := salvage(t, archive); !bytes.Equal(got, bytes.Join(units[6:], nil)) || len(losses) != 1 {
		t.Errorf("%v\n%s", losses, got)
	}
}

func TestSalvageDropsBrokenRecordWhole(t *testing.T) {
	before, after := []byte(">before\nMKV\n"), []byte(">after\nMKV\n")
	long := appendRecord(nil, "long", bytes.Repeat([]byte(aminoAcids), 150), 60)
	input := slices.Concat(before, long, after)
	archive := compress(t, input, Options{Level: 1, Window: minWindow})
	if got, losses := salvage(t, archive); !bytes.Equal(got, input) || losses != nil {
		t.Fatalf("an intact archive: %v", losses)
	}
	hs := headers(t, archive)
	for _, h := range hs[1 : len(hs)-1] {
		for _, at := range []int64{h.Start + 8, h.End - 1} {
			damaged := bytes.Clone(archive)
			damaged[at]++
			got, losses := salvage(t, damaged)
			var lost int64
			for _, l := range losses {
				lost += l.Bytes
			}
			if !bytes.Equal(got, slices.Concat(before, after)) || at >= h.Body && lost != int64(len(long)) {
				t.Errorf("damage at %d: %v\n%s", at, losses, got)
			}
		}
	}
}

func FuzzArchive(f *testing.F) {
	_, archive := smallArchive(f)
	f.Add(archive)
	f.Add(compress(f, []byte("# STOCKHOLM 1.0\n#=GF ID a\nx AC-\n//\n"), Options{Shard: true}))
	f.Add(compress(f, []byte("sequence,key\nSIINFEKL,1\n"), Options{}))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, archive []byte) {
		checkSurvives(t, archive, dir)
	})
}

// checkSurvives gives any bytes to every reader. They must agree, and none may panic.
func checkSurvives(t *testing.T, archive []byte, dir string) {
	o := &ReaderOptions{Memory: 64 << 20, TempDir: dir}
	text, err := decompress(archive, o)
	var salvaged bytes.Buffer
	losses, salvageErr := Salvage(&salvaged, bytes.NewReader(archive), o)
	if (err == nil) != (salvageErr == nil && losses == nil) || err == nil && !bytes.Equal(text, salvaged.Bytes()) {
		t.Fatalf("Reader: %v; Salvage: %v, %v", err, losses, salvageErr)
	}
	_, unorderedErr := decompress(archive, &ReaderOptions{Memory: o.Memory, AnyOrder: true})
	errs := []error{err, salvageErr, unorderedErr}
	if a, err := OpenArchive(bytes.NewReader(archive), int64(len(archive)), o); err == nil {
		_, filesErr := a.Files()
		_, warningsErr := a.Warnings()
		_, readErr := a.ReadAt(make([]byte, 9000), 3)
		errs = append(errs, filesErr, warningsErr, readErr,
			firstError(a.Lookup("a", "b:1-2", "a_3", "a_13")), firstError(a.At(1, 7, a.Len())), firstError(a.Records()))
	}
	if caught, ok := errors.AsType[*work.PanicError](errors.Join(errs...)); ok {
		t.Fatalf("%v\n%s", caught, caught.Stack)
	}
}
