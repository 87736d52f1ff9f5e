package protzip_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
)

func TestForeignFiles(t *testing.T) {
	t.Parallel()
	for data, name := range map[string]string{
		"": "empty", "\x1f\x8b\x08\x00": "gzip", "\x28\xb5\x2f\xfd....": "zstd", "\xfd7zXZ\x00": "xz",
		">a\nMKV\n": "FASTA", "\x89PNG\r\n\x1a\n\x00\x00": "signature",
	} {
		_, err := Decompress([]byte(data), nil)
		_, salvageErr := protzip.Salvage(io.Discard, strings.NewReader(data), nil)
		for _, err := range []error{err, salvageErr} {
			if !errors.Is(err, protzip.ErrNotArchive) || !strings.Contains(err.Error(), name) {
				t.Errorf("%q: %v", data, err)
			}
		}
	}
}

// A query is one way to read an archive that has been opened.
type query func(a *protzip.Archive) error

// queries returns them all, for a tar of some members.
func queries(members []Member) map[string]query {
	var keys []string
	var numbers []int64
	for _, m := range members {
		for _, r := range m.Records {
			keys = append(keys, r.ID)
			numbers = append(numbers, int64(len(keys)))
		}
	}
	return map[string]query{
		"Lookup":  func(a *protzip.Archive) error { return FirstError(a.Lookup(keys...)) },
		"At":      func(a *protzip.Archive) error { return FirstError(a.At(numbers...)) },
		"Entries": func(a *protzip.Archive) error { return FirstError(a.Entries()) },
		"Records": func(a *protzip.Archive) error { return FirstError(a.Records()) },
		"ReadAt": func(a *protzip.Archive) error {
			_, err := a.ReadAt(make([]byte, a.Size()), 0)
			return err
		},
		"Files": func(a *protzip.Archive) error {
			_, err := a.Files()
			return err
		},
		"FS": func(a *protzip.Archive) error {
			_, err := a.FS()
			return err
		},
		"reading a file": func(a *protzip.Archive) error { return readMembers(a, members) },
	}
}

// readMembers reads each member through FS. It leaves the errors of FS itself to that query.
func readMembers(a *protzip.Archive, members []Member) error {
	tree, err := a.FS()
	if err != nil {
		return nil
	}
	for _, m := range members {
		if _, err := fs.ReadFile(tree, m.Path); err != nil {
			return err
		}
	}
	return nil
}

// readers returns every way to read an archive from start to end.
func readers(dir string) map[string]func(io.Reader) error {
	through := func(anyOrder bool, drain func(*protzip.Reader) error) func(io.Reader) error {
		return func(src io.Reader) error {
			r, err := protzip.NewReader(src, &protzip.ReaderOptions{AnyOrder: anyOrder, TempDir: dir})
			if err != nil {
				return err
			}
			defer r.Close()
			return drain(r)
		}
	}
	read := func(r *protzip.Reader) error {
		_, err := io.ReadAll(r)
		return err
	}
	writeTo := func(r *protzip.Reader) error {
		_, err := r.WriteTo(io.Discard)
		return err
	}
	return map[string]func(io.Reader) error{
		"Read":     through(false, read),
		"WriteTo":  through(false, writeTo),
		"AnyOrder": through(true, read),
		"Inspect": func(src io.Reader) error {
			_, err := protzip.Inspect(src)
			return err
		},
	}
}

// eachTar passes check the archive of a small tar, with and without a pool.
func eachTar(t *testing.T, check func(t *testing.T, archive []byte, members []Member)) {
	rng := rand.New(rand.NewPCG(50, 50))
	members := []Member{RandomMember(rng, "a", Proteins, 6), RandomMember(rng, "b", Families, 1)}
	for _, long := range []bool{false, true} {
		t.Run(fmt.Sprint("long ", long), func(t *testing.T) {
			t.Parallel()
			o := protzip.Options{Level: 1, Long: long, Shard: true, TempDir: t.TempDir()}
			check(t, Compress(t, TarOf(tar.FormatGNU, members...), o), members)
		})
	}
}

// Every byte of an archive is under some checksum, so each call meets damage sooner or later.
func TestAllDamageIsACorruptError(t *testing.T) {
	t.Parallel()
	eachTar(t, func(t *testing.T, archive []byte, members []Member) {
		o := &protzip.ReaderOptions{TempDir: t.TempDir()}
		metDamage := map[string]bool{}
		check := func(call string, err error) {
			t.Helper()
			metDamage[call] = metDamage[call] || err != nil
			if _, ok := err.(*protzip.CorruptError); err != nil && !ok {
				t.Fatalf("%s gives a %T: %v", call, err, err)
			}
		}
		try := func(damaged []byte) {
			for call, read := range readers(o.TempDir) {
				check(call, read(bytes.NewReader(damaged)))
			}
			_, losses := Salvage(t, damaged)
			check("a loss", nil)
			check("a file's loss", nil)
			for _, l := range losses {
				switch {
				case l.Err == nil:
					t.Fatalf("%v has no error", l)
				case l.File == "":
					check("a loss", l.Err)
				default:
					check("a file's loss", l.Err)
				}
			}
			a, err := protzip.OpenArchive(bytes.NewReader(damaged), int64(len(damaged)), o)
			check("OpenArchive", err)
			if err != nil {
				return
			}
			for call, ask := range queries(members) {
				check(call, ask(a))
			}
		}
		for at := 1; at < len(archive); at += 7 {
			try(Flipped(archive, int64(at)))
			try(archive[:at])
		}
		for call, met := range metDamage {
			if !met {
				t.Errorf("%s meets no damage", call)
			}
		}
		if !metDamage["Lookup"] {
			t.Error("no damaged archive opens")
		}
	})
}

// callersErrors are what a caller's reader or writer may return. The second comes from a
// Reader of some other archive, and is no damage to this one.
var callersErrors = []error{errDevice, &protzip.CorruptError{Offset: 1, Err: errDevice}}

// A badSpot is a file with one byte that cannot be read.
type badSpot struct {
	data []byte
	at   int64
	err  error
}

func (b badSpot) ReadAt(p []byte, offset int64) (int, error) {
	if offset <= b.at && b.at < offset+int64(len(p)) {
		return copy(p, b.data[offset:b.at]), b.err
	}
	return bytes.NewReader(b.data).ReadAt(p, offset)
}

func (b badSpot) reader() io.Reader { return io.NewSectionReader(b, 0, int64(len(b.data))) }

func TestTheErrorOfASourceComesBackUnchanged(t *testing.T) {
	t.Parallel()
	eachTar(t, func(t *testing.T, archive []byte, members []Member) {
		o := &protzip.ReaderOptions{TempDir: t.TempDir()}
		for _, want := range callersErrors {
			failed := map[string]bool{}
			for at := 0; at < len(archive); at += 13 {
				file := badSpot{archive, int64(at), want}
				check := func(call string, err error) {
					t.Helper()
					failed[call] = true
					if err != want {
						t.Fatalf("%s, at offset %d, gives a %T: %v", call, at, err, err)
					}
				}
				for call, read := range readers(o.TempDir) {
					check(call, read(file.reader()))
				}
				_, err := protzip.Salvage(io.Discard, file.reader(), o)
				check("Salvage", err)
				if _, err := protzip.OpenArchive(file, int64(len(archive)), o); err != nil {
					check("OpenArchive", err)
				}
				later := &badSpot{archive, -1, want} // it fails only once it is open
				a, err := protzip.OpenArchive(later, int64(len(archive)), o)
				if err != nil {
					t.Fatal(err)
				}
				*later = file
				for call, ask := range queries(members) {
					if err := ask(a); err != nil { // it need not read that byte
						check(call, err)
					}
				}
			}
			for call := range queries(members) {
				if !failed[call] {
					t.Errorf("%s never meets the error", call)
				}
			}
		}
	})
}

// A brokenWriter takes nothing.
type brokenWriter struct{ err error }

func (w brokenWriter) Write([]byte) (int, error) { return 0, w.err }

func TestTheErrorOfADestinationComesBackUnchanged(t *testing.T) {
	t.Parallel()
	eachTar(t, func(t *testing.T, archive []byte, _ []Member) {
		o := &protzip.ReaderOptions{TempDir: t.TempDir()}
		for _, want := range callersErrors {
			r, err := protzip.NewReader(bytes.NewReader(archive), o)
			if err != nil {
				t.Fatal(err)
			}
			if _, err := r.WriteTo(brokenWriter{want}); err != want {
				t.Errorf("WriteTo gives a %T: %v", err, err)
			}
			if _, err := protzip.Salvage(brokenWriter{want}, bytes.NewReader(archive), o); err != want {
				t.Errorf("Salvage gives a %T: %v", err, err)
			}
		}
	})
}

func TestAWriterReturnsItsCallersErrorsUnchanged(t *testing.T) {
	t.Parallel()
	input := SampleRecords(t, 10)
	for _, long := range []bool{false, true} {
		o := &protzip.Options{Level: 1, Long: long, TempDir: t.TempDir()}
		for _, want := range callersErrors {
			w, _ := protzip.NewWriter(io.Discard, o)
			if _, err := w.ReadFrom(badSpot{input, 100, want}.reader()); err != want {
				t.Errorf("long %v: ReadFrom gives a %T: %v", long, err, err)
			}
			w, _ = protzip.NewWriter(brokenWriter{want}, o)
			w.Write(input)
			if err := w.Close(); err != want {
				t.Errorf("long %v: Close gives a %T: %v", long, err, err)
			}
		}
	}
}
