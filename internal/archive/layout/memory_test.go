package layout_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/budget"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/corpus"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/segment"
)

// allocated returns the bytes that f allocates, starting with empty pools.
func allocated(f func()) int64 {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

// shapes returns texts of about the given size that each strain another part of a decoder.
func shapes(size int) map[string][]byte {
	rng := rand.New(rand.NewPCG(4, 4))
	fill := func(head, format, tail string, residues int) []byte {
		text := []byte(head)
		for i := 0; len(text) < size; i++ {
			text = fmt.Appendf(text, format, i, Protein(rng, residues))
		}
		return append(text, tail...)
	}
	const stockholm = "# STOCKHOLM 1.0\n"
	return map[string][]byte{
		"proteins":      fill("", ">%d\n%s%[2]s\n", "", 150),
		"empty records": bytes.Repeat([]byte(">\n"), size/2),
		"new words":     fill("", ">%[2]s %[1]xx\nM\n", "", 4),
		"aligned":       fill("", ">%d\n%s--\n", "", 200),
		"tiny rows":     fill(stockholm, "%x %s\n", "//\n", 2),
		"tiny families": fill("", stockholm+"%x %s\n//\n", "", 4),
		"short lines":   fill(stockholm, "a %[2]s\n\n", "//\n", 2),
		"wide family":   fill(stockholm, "%d %s\n#=GR %[1]d SS %s\n", "//\n", size/2),
		"bytes":         fill("", "%d, %s!\n", "", 3),
	}
}

func TestEstimatesCoverTheDecoders(t *testing.T) {
	// Not parallel: it counts allocations.
	if testing.Short() {
		t.Skip("it codes every shape with every method")
	}
	inputs := shapes(48 << 10)
	inputs["one record"], inputs["one family"] = SampleRecords(t, 1), shapes(100)["wide family"]
	for name, input := range inputs {
		for _, o := range []protzip.Options{{Level: 1}, {Level: 5}, {Level: 9}, {Codec: "cad"}, {Codec: "tree"}} {
			archive := Compress(t, input, o)
			s := layout.Segment{Header: Headers(t, archive)[0]}
			var err error
			used := allocated(func() { _, err = s.Text(0, container.InFile(bytes.NewReader(archive)), 1, nil) })
			estimate := layout.BlockMemory(s.Header, 0)
			if err != nil || used > estimate {
				t.Errorf("%s, %+v: allocates %d bytes, estimated at %d; error: %v", name, o, used, estimate, err)
			}
		}
	}
}

// The costliest segment that a Writer makes by default is a full window in one block
// that does not shrink, with as many lines or records as it may have.
func TestDefaultArchivesFitTheDefaultMemory(t *testing.T) {
	t.Parallel()
	const mixed, words = segment.HeaderMixed, segment.HeaderWords
	for _, c := range []struct {
		format segment.Format
		units  int
		codecs []segment.Codec
	}{
		{segment.FASTA, detect.MaxUnits, []segment.Codec{segment.HomologyMixed, mixed, segment.Zstd}},
		{segment.FASTA, detect.MaxUnits, []segment.Codec{segment.Homology, segment.HeaderQuick, segment.Zstd}},
		{segment.FASTA, detect.MaxUnits, []segment.Codec{segment.HomologyMixed, words, segment.Zstd}},
		{segment.FASTA, detect.MaxUnits, []segment.Codec{segment.HomologyLanes, words, segment.Zstd}},
		{segment.A3M, detect.MaxUnits, []segment.Codec{segment.RowsMax, words, segment.Zstd}},
		{segment.Bytes, 1, []segment.Codec{segment.BytesMixed}},
		{segment.Stockholm, 2, []segment.Codec{segment.RowsQuick, words, words, words, words, segment.MarkupQuick}},
		{segment.Stockholm, 2, []segment.Codec{segment.RowsMax, words, words, mixed, segment.TextMixed, segment.MarkupMixed}},
		{segment.A3M, detect.MaxUnits, []segment.Codec{segment.RowsMax, mixed, segment.Zstd}},
		{segment.Stockholm, 2, []segment.Codec{segment.RowsMax, mixed, mixed, mixed, segment.TextMixed, segment.MarkupMixed}},
	} {
		b := container.Block{Units: c.units, Size: budget.DefaultWindow}
		for _, codec := range c.codecs {
			b.Streams = append(b.Streams, container.Stream{Codec: codec})
		}
		h := &container.Header{Blocks: []container.Block{b}, End: budget.DefaultWindow, Units: b.Units, Size: b.Size}
		h.Format, h.Records = c.format, detect.MaxLines
		if err := layout.AffordSegment(archive.Limits{Memory: segment.DefaultMemory}, h); err != nil {
			t.Errorf("%v: %v", c.codecs, err)
		}
	}
}

// A block's stated size is all that bounds its decoders, so each codec gets the
// largest that the limit lets through, with streams that do not bear it out.
func TestForgedSizesStayWithinTheLimit(t *testing.T) {
	// Not parallel: it counts allocations.
	o := &protzip.ReaderOptions{Memory: 256 << 20 / int64(Stride(8))}
	for name, input := range shapes(2000) {
		for _, level := range []int{1, 9} {
			honest := Compress(t, input, protzip.Options{Level: level})
			h := Headers(t, honest)[0]
			block, err := h.Blocks[0].Load(container.InFile(bytes.NewReader(honest)))
			if err != nil {
				t.Fatal(err)
			}
			for block.Size = container.MaxSize; ; block.Size /= 2 {
				archive := Seal(t, Forge(t, []byte("text"), func(e *segment.Encoded) {
					e.Format, e.Blocks[0].Size, e.Blocks[0].Streams = h.Format, block.Size, block.Streams
				}))
				if _, err := protzip.NewReader(bytes.NewReader(archive), o); errors.Is(err, protzip.ErrMemory) {
					continue
				}
				if used := allocated(func() { _, err = Decompress(archive, o) }); !IsDamage(err) || used > o.Memory {
					t.Errorf("%s at level %d, said to be %d bytes: allocates %d; error: %v", name, level, block.Size, used, err)
				}
				break
			}
		}
	}
}

func TestMemoryLimit(t *testing.T) {
	t.Parallel()
	archive := Seal(t, Forge(t, []byte("tiny"), func(e *segment.Encoded) { e.Blocks[0].Size = 1 << 30 }))
	o := &protzip.ReaderOptions{Memory: 1 << 30}
	_, readErr := protzip.NewReader(bytes.NewReader(archive), o)
	_, salvageErr := protzip.Salvage(io.Discard, bytes.NewReader(archive), o)
	_, openErr := protzip.OpenArchive(bytes.NewReader(archive), int64(len(archive)), o)
	for _, err := range []error{readErr, salvageErr, openErr} {
		if !errors.Is(err, protzip.ErrMemory) {
			t.Errorf("a forged gigabyte: %v", err)
		}
	}

	// The limit is on a segment, or on what a lookup finds, and not on the file.
	input := bytes.Repeat(corpus.Sample(t), 4)
	archive = Compress(t, []byte(strings.ReplaceAll(string(input), "\n>", "\n>all|")), protzip.Options{Level: 1, Window: 16 << 10})
	o.Memory = 1000 << 10
	if _, err := Decompress(archive, o); err != nil {
		t.Error(err)
	}
	a, err := protzip.OpenArchive(bytes.NewReader(archive), int64(len(archive)), o)
	if err != nil {
		t.Fatal(err)
	}
	if err := FirstError(a.Lookup("all")); !errors.Is(err, protzip.ErrMemory) {
		t.Errorf("looking up every record: %v", err)
	}
}

// Each shape is larger than the limit's window, or its blocks, or has too many records or lines.
func TestArchivesOpenWithinTheWritersLimit(t *testing.T) {
	t.Parallel()
	const limit = 48 << 20
	inputs := shapes(1 << 20 / Stride(4))
	inputs["one record again and again"] = bytes.Repeat(SampleRecords(t, 1), 10_000/Stride(4))
	for name, input := range inputs {
		for _, level := range []int{1, 5} {
			t.Run(fmt.Sprintf("%s at level %d", name, level), func(t *testing.T) {
				t.Parallel()
				o := protzip.Options{Level: level, Memory: limit, Threads: 1}
				archive := Compress(t, input, o)
				got, err := Decompress(archive, &protzip.ReaderOptions{Memory: limit})
				if err != nil || !bytes.Equal(got, input) {
					t.Errorf("decoded %d bytes of %d: %v", len(got), len(input), err)
				}
				o.Threads = 8
				if level == 1 && !bytes.Equal(Compress(t, input, o), archive) {
					t.Error("the threads change the archive")
				}
			})
		}
	}
	if _, err := protzip.NewWriter(io.Discard, &protzip.Options{Memory: 1 << 20}); !errors.Is(err, protzip.ErrMemory) {
		t.Errorf("a limit of 1 MiB: %v", err)
	}
}
