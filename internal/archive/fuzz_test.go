package archive_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/work"
)

func FuzzRoundTrip(f *testing.F) {
	for _, seed := range []string{
		"", ">a\nMKV\n>b|c\r\nmk-v", "title\n>a\n;c\nAC\x00>b\n", "MKVLA", "\xff\xfe>\x00",
		"# STOCKHOLM 1.0\n#=GF ID x\na AC-\n#=GR a SS HH.\nb A.D\n//\n", "2 3\na ACD\nb A-D\n", "CLUSTAL\n\na ACD\nb A-D\n  * *\n",
		"sequence,key\nSIINFEKL,1\n", "SIINFEKL\n\x00", `{"msa": ">\u00e9\/1\nSIINFEKL"}`,
	} {
		f.Add([]byte(seed), uint8(0), uint8(0))
		f.Add([]byte(seed), uint8(4), uint8(60))
	}
	f.Fuzz(func(t *testing.T, input []byte, mode, repeats uint8) {
		input = bytes.Repeat(input, 1+min(int(repeats), 4096/(1+len(input))))
		o := protzip.Options{Level: 1 + int(mode%9), Codec: []string{"", "cad", "pbwt", "tree"}[mode/9%4], Window: MinWindow}
		archive, _ := RoundTrip(t, input, o)
		a := Open(t, archive)
		if a.Size() > 0 && a.Len() == 0 {
			return
		}
		headers := Headers(t, archive)
		plain := len(headers) == 1 && headers[0].FindParts() == nil
		for i, r := range Collect(t, a.Records()) {
			if plain && !bytes.Contains(input, r.Text) {
				t.Fatalf("record %q is not in the input", r.Text)
			}
			if i < 3 && (r.ID != "" || !r.Family) && !bytes.Contains(Texts(Collect(t, a.Lookup(r.ID))[0].Records), r.Text) {
				t.Fatalf("%q does not find %q", r.ID, r.Text)
			}
		}
	})
}

func FuzzArchive(f *testing.F) {
	_, archive := SmallArchive(f)
	f.Add(archive)
	f.Add(Compress(f, []byte("# STOCKHOLM 1.0\n#=GF ID a\nx AC-\n//\n"), protzip.Options{Shard: true}))
	f.Add(Compress(f, []byte("sequence,key\nSIINFEKL,1\n"), protzip.Options{}))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, archive []byte) {
		checkSurvives(t, archive, dir)
	})
}

// FuzzSections gives forged tables, places and pages to every reader, under valid checksums.
func FuzzSections(f *testing.F) {
	rng := rand.New(rand.NewPCG(12, 12))
	first := RandomMember(rng, "a", Proteins, 14)
	input := TarOf(tar.FormatGNU, first, RandomMember(rng, "b", Families, 1), first)
	dir := f.TempDir()
	honest := Compress(f, input, protzip.Options{Level: 1, Window: 3000, Long: true, TempDir: dir})
	headers := Headers(f, honest)
	for i := range 8 {
		f.Add(uint8(i), uint16(i), []byte{1}, i%2 == 0)
	}
	f.Fuzz(func(t *testing.T, section uint8, at uint16, change []byte, inFields bool) {
		var segments []*container.Packed
		for _, h := range headers {
			p := Repack(t, honest, h)
			p.Extensions = nil
			for _, x := range h.Extensions {
				fields := bytes.Clone(x.Fields)
				data := bytes.Clone(honest[x.Offset:][:x.Length])
				target := data
				if inFields {
					target = fields
				}
				if section == 0 && len(target) > 0 {
					copy(target[int(at)%len(target):], change)
				}
				p.Extend(x.Kind, fields, data)
				section--
			}
			segments = append(segments, p)
		}
		checkSurvives(t, Seal(t, segments...), dir)
	})
}

// checkSurvives gives any bytes to every reader. They must agree, and none may panic.
func checkSurvives(t *testing.T, archive []byte, dir string) {
	o := &protzip.ReaderOptions{Memory: 64 << 20, TempDir: dir}
	text, err := Decompress(archive, o)
	var salvaged bytes.Buffer
	losses, salvageErr := protzip.Salvage(&salvaged, bytes.NewReader(archive), o)
	if (err == nil) != (salvageErr == nil && losses == nil) || err == nil && !bytes.Equal(text, salvaged.Bytes()) {
		t.Fatalf("Reader: %v; Salvage: %v, %v", err, losses, salvageErr)
	}
	_, unorderedErr := Decompress(archive, &protzip.ReaderOptions{Memory: o.Memory, AnyOrder: true})
	errs := []error{err, salvageErr, unorderedErr}
	if a, err := protzip.OpenArchive(bytes.NewReader(archive), int64(len(archive)), o); err == nil {
		_, filesErr := a.Files()
		_, warningsErr := a.Warnings()
		_, readErr := a.ReadAt(make([]byte, 9000), 3)
		errs = append(errs, filesErr, warningsErr, readErr,
			FirstError(a.Lookup("a", "b:1-2", "a_3", "a_13")), FirstError(a.At(1, 7, a.Len())), FirstError(a.Records()))
	}
	if caught, ok := errors.AsType[*work.PanicError](errors.Join(errs...)); ok {
		t.Fatalf("%v\n%s", caught, caught.Stack)
	}
}
