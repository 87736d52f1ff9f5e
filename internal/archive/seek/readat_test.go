package seek_test

import (
	"archive/tar"
	"bytes"
	"io"
	"io/fs"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
)

func TestReadAtOfAShuffledSegment(t *testing.T) {
	t.Parallel()
	units, archive := SmallArchive(t)
	input := bytes.Join(units, nil)
	a := Open(t, archive)
	if err := iotest.TestReader(io.NewSectionReader(a, 0, a.Size()), input); err != nil {
		t.Error(err)
	}
}

// checkRanges reads ranges of every length, many of them at the edges of records.
func checkRanges(t *testing.T, name string, archive []byte) {
	t.Helper()
	input, _ := Decompress(archive, nil)
	a, rng := Open(t, archive), rand.New(rand.NewPCG(3, 3))
	edge := func(at int) int {
		if next := bytes.IndexByte(input[at:], '>'); next >= 0 && rng.IntN(2) == 0 {
			return min(max(at+next+rng.IntN(3)-1, 0), len(input))
		}
		return at
	}
	for range 1000 / Stride(5) {
		from := edge(rng.IntN(len(input)))
		to := max(edge(min(from+rng.IntN(1<<rng.IntN(18)), len(input))), from)
		got := make([]byte, to-from)
		if _, err := a.ReadAt(got, int64(from)); err != nil || !bytes.Equal(got, input[from:to]) {
			t.Fatalf("%s: bytes %d to %d of %d are wrong; error: %v", name, from, to, len(input), err)
		}
	}
}

func TestGoldenMarksLeadToEveryByte(t *testing.T) {
	t.Parallel()
	for _, setting := range []string{"5", "long"} {
		archive := Golden(t, "sample-with-marks.fa."+setting+".ptz")
		checkRanges(t, setting, archive)

		isBlock := map[int64]bool{}
		for _, h := range Headers(t, archive) {
			for _, b := range h.Blocks {
				isBlock[b.Offset] = true
			}
		}
		const reads = 30
		blocks := 0
		for i := range int64(reads) {
			file := &watchedFile{Reader: bytes.NewReader(archive)}
			a, _ := protzip.OpenArchive(file, file.Size(), nil)
			if _, err := a.ReadAt(make([]byte, 20), a.Size()*i/reads); err != nil {
				t.Fatal(err)
			}
			blocks += len(slices.DeleteFunc(file.offsets, func(offset int64) bool { return !isBlock[offset] }))
		}
		if blocks > reads*len(isBlock)/2 {
			t.Errorf("%s: %d short reads decode %d blocks, of %d", setting, reads, blocks, len(isBlock))
		}
	}
}

func TestDamagedMarksCostOnlySpeed(t *testing.T) {
	t.Parallel()
	for setting, kind := range map[string]container.Kind{"5": container.Marks, "long": container.PoolMarks} {
		archive := Golden(t, "sample-with-marks.fa."+setting+".ptz")
		input, _ := Decompress(archive, nil)
		var marks []int64
		for _, h := range Headers(t, archive) {
			for _, x := range h.Find(kind) {
				marks = append(marks, x.Offset)
			}
		}
		got := make([]byte, 100)
		_, err := Open(t, Flipped(archive, marks...)).ReadAt(got, 5000)
		if len(marks) == 0 || err != nil || !bytes.Equal(got, input[5000:5100]) {
			t.Errorf("%s, with %d sections damaged: %q, %v", setting, len(marks), got, err)
		}
	}
}

func TestMarksOfAPoolInATar(t *testing.T) {
	t.Parallel()
	first, _ := Scattered(150, 3)
	second := bytes.ReplaceAll(first, []byte("Q0"), []byte("R0"))
	members := []Member{{Path: "a", Text: first[:len(first)-1]}, {Path: "b", Text: second}, {Path: "c", Text: second}}
	o := LongOptions(t)
	o.Level, o.Window = 1, 16<<10
	archive := Compress(t, TarOf(tar.FormatGNU, members...), o)
	if !slices.ContainsFunc(Headers(t, archive), func(h *container.Header) bool { return h.Find(container.PoolMarks) != nil }) {
		t.Fatal("it has no marks")
	}
	checkRanges(t, "a tar", archive)
}

func TestFetchingAFileReadsOnlyItsBlocks(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(7, 7))
	members := []Member{RandomMember(rng, "a", Proteins, 50), RandomMember(rng, "b", Families, 5), RandomMember(rng, "c", Numbers, 50)}
	archive := Compress(t, TarOf(tar.FormatGNU, members...), protzip.Options{})
	file := &watchedFile{Reader: bytes.NewReader(archive)}
	a, _ := protzip.OpenArchive(file, file.Size(), nil)
	files, _ := a.FS()
	if text, err := fs.ReadFile(files, "folder/b"); !bytes.Equal(text, members[1].Text) {
		t.Fatal(err)
	}
	for _, h := range Headers(t, archive)[1:] {
		if slices.Contains(file.offsets, h.Blocks[0].Offset) != (h.Format == segment.Stockholm) {
			t.Errorf("the block of %v is read, or that of the file is not", h.Format)
		}
	}
}
