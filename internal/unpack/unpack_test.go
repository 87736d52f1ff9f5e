package unpack

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"time"
)

const protein = ">a\nMKVL\n"

var (
	roomy    = Options{Window: usualWindow, Paths: 1 << 20}
	someTime = time.Unix(1_700_000_000, 0)
)

func gz(text string) string {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	io.WriteString(w, text)
	w.Close()
	return out.String()
}

// tarOf takes paths and contents. A content of "-> x" is a symbolic link, and "=> x" a hard one.
func tarOf(files ...string) string {
	var out strings.Builder
	w := tar.NewWriter(&out)
	for file := range slices.Chunk(files, 2) {
		h := &tar.Header{Name: file[0], Mode: 0o640, ModTime: someTime}
		switch text := file[1]; {
		case strings.HasPrefix(text, "-> "):
			h.Typeflag, h.Linkname = tar.TypeSymlink, text[3:]
		case strings.HasPrefix(text, "=> "):
			h.Typeflag, h.Linkname = tar.TypeLink, text[3:]
		default:
			h.Size = int64(len(text))
		}
		w.WriteHeader(h)
		io.WriteString(w, file[1][:h.Size])
	}
	w.Close()
	return out.String()
}

// withoutMagic makes a tar of one member one of the oldest kind.
func withoutMagic(oneTar string) string {
	const sumAt, magicAt = 148, 257
	header := make([]byte, headSize)
	copy(header, oneTar[:magicAt])
	copy(header[sumAt:], "        ")
	sum := 0
	for _, b := range header {
		sum += int(b)
	}
	copy(header[sumAt:], fmt.Sprintf("%06o\x00", sum))
	return string(header) + oneTar[headSize:]
}

// zipOf is like tarOf. It lets alter change each header.
func zipOf(alter func(*zip.FileHeader), files ...string) string {
	var out strings.Builder
	w := zip.NewWriter(&out)
	for file := range slices.Chunk(files, 2) {
		h := &zip.FileHeader{Name: file[0], Modified: someTime}
		h.SetMode(0o640)
		text, isLink := strings.CutPrefix(file[1], "-> ")
		if isLink {
			h.SetMode(fs.ModeSymlink | 0o640)
		}
		alter(h)
		member, _ := w.CreateHeader(h)
		io.WriteString(member, text)
	}
	w.Close()
	return out.String()
}

func stored(*zip.FileHeader)     {}
func deflated(h *zip.FileHeader) { h.Method = zip.Deflate }

func unpacked(data string, o Options) (text string, loss, err error) {
	r := NewReader(strings.NewReader(data), nil, o)
	defer r.Close()
	all, err := io.ReadAll(r)
	if err != nil {
		return "", nil, err
	}
	return string(all), r.Loss(), nil
}

// filesOf is the inverse of tarOf, and checks that modes and times have stayed.
func filesOf(t *testing.T, data string) (files []string) {
	t.Helper()
	r := tar.NewReader(strings.NewReader(data))
	for {
		h, err := r.Next()
		if err == io.EOF {
			return files
		}
		if err != nil {
			t.Fatal(err)
		}
		if h.Mode&^0o110 != 0o640 || !h.ModTime.Equal(someTime) {
			t.Errorf("%s has mode %o and time %v", h.Name, h.Mode, h.ModTime)
		}
		text, _ := io.ReadAll(r)
		arrow := map[byte]string{tar.TypeSymlink: "-> ", tar.TypeLink: "=> "}[h.Typeflag]
		files = append(files, h.Name, arrow+h.Linkname+string(text))
	}
}

var archives = map[string]struct {
	data string
	want []string
}{
	"tar of gzip": {
		gz(tarOf("d/", "", "d/a.faa.gz", gz(protein), "b.gz.gz", gz(gz(protein)), "plain.gz", protein, "...gz", gz(""))),
		[]string{"d/", "", "d/a.faa", protein, "b", protein, "plain.gz", protein, "...gz", ""},
	},
	"zip": {
		zipOf(deflated, "l", "-> d/a.gz", "d/", "", "d/a.gz", gz(protein)),
		[]string{"d/", "", "d/a", protein, "l", "-> d/a"},
	},
	"nested": {
		tarOf("x.zip", zipOf(stored, "y.tgz", gz(tarOf("./a.gz", gz(protein), "h.gz", "=> ./a.gz"))), "d/h.zip", "=> x.zip"),
		[]string{"x/", "", "x/y/", "", "x/y/a", protein, "x/y/h", "=> x/y/a", "d/h", "-> ../x"},
	},
	"spreadsheet": {
		tarOf("t.xlsx", zipOf(stored, "a", protein)),
		[]string{"t.xlsx", zipOf(stored, "a", protein)},
	},
	"links": {
		tarOf("1.gz", "-> 2.gz", "2.gz", "-> e/a.gz", "e", "-> d", "d/a.gz", gz(protein), "o.gz", "-> o.gz", "up.gz", "-> ../d/a.gz"),
		[]string{"d/a", protein, "1", "-> 2", "2", "-> e/a", "e", "-> d", "o.gz", "-> o.gz", "up.gz", "-> ../d/a.gz"},
	},
	"joined tars": {tarOf("a", protein) + tarOf("b", protein), []string{"a", protein, "b", protein}},
	"v7 tar":      {withoutMagic(tarOf("a.gz", gz(protein))), []string{"a", protein}},
	"empty zip":   {zipOf(stored), nil},
}

func TestArchives(t *testing.T) {
	for name, c := range archives {
		text, loss, err := unpacked(c.data, roomy)
		if err != nil || loss != nil {
			t.Errorf("%s: error %v, loss %v", name, err, loss)
		} else if got := filesOf(t, text); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestLargeMemberWaitsInAFile(t *testing.T) {
	large := strings.Repeat(protein, spoolMemory/len(protein)+1000)
	data := gz(zipOf(stored, "a.gz", gz(large), "b", large, "c.gz", gz(protein)))
	o := roomy
	o.TempDir = t.TempDir()
	text, _, err := unpacked(data, o)
	if err != nil || !slices.Equal(filesOf(t, text), []string{"a", large, "b", large, "c", protein}) {
		t.Errorf("wrong members; error %v", err)
	}
	o.TempDir += "/missing"
	if _, _, err := unpacked(data, o); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("without a temporary folder: %v", err)
	}
}

func TestRefusals(t *testing.T) {
	deep := protein
	for range mostDepth + 1 {
		deep = gz(deep)
	}
	oneTar, oneZip := tarOf("a", protein), zipOf(stored, "a", protein)
	for _, c := range []struct{ data, want string }{
		{tarOf("./a", protein, "a.gz", gz(protein)), `member "a.gz": it and "./a" would both need the name "a"`},
		{tarOf("a/b", protein, "a.gz", gz(protein)), `it and "a/b" would both`},
		{tarOf("a.gz", gz(protein), "a/b", protein), `it and "a.gz" would both`},
		{tarOf("a.gz", gz(protein)[:20]), `member "a.gz": the gzip data is cut short`},
		{tarOf("x.tar", tarOf("../a", protein)), `member "x.tar": member "../a": its path leads out`},
		{tarOf(strings.Repeat("a/", longestPath)+"a", protein), "longer than 4096"},
		{zipOf(func(h *zip.FileHeader) { h.Flags = zipEncrypted }, "a", protein), `member "a": it is encrypted`},
		{strings.Replace(oneZip, "MKVL", "MKIL", 1), `member "a": it is damaged`},
		{oneZip[:len(oneZip)-5], "cut short"},
		{oneZip + oneZip, "would be lost"},
		{oneZip + "more", "would be lost"},
		{oneTar + "more", "would be lost"},
		{oneTar[:headSize+3], `member "a": the tar is cut short`},
		{oneTar[:2*headSize], "lacks its end marker"},
		{oneTar[:2*headSize] + strings.Repeat("x", headSize), `damaged, after the member "a"`},
		{deep, "more than 16 deep"},
	} {
		if _, _, err := unpacked(c.data, roomy); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestLimits(t *testing.T) {
	j := newJob(roomy)
	j.growth.allowance = 0
	bomb := gz(gz(strings.Repeat("\n", 8<<20)))
	if err := j.run(io.Discard, strings.NewReader(bomb), nil); !errors.Is(err, errGrowth) {
		t.Errorf("growth: %v", err)
	}
	if _, _, err := unpacked(tarOf("a", "", "b", ""), Options{Paths: 2 * entryMemory}); !errors.Is(err, ErrPaths) {
		t.Errorf("paths: %v", err)
	}
}

func TestLosses(t *testing.T) {
	oneZip := zipOf(stored, "a", protein)
	var backup strings.Builder
	w := tar.NewWriter(&backup)
	w.WriteHeader(&tar.Header{Name: "d/", Typeflag: typeListedFolder})
	w.Close()
	lenient := roomy
	lenient.Unended = true
	for data, want := range map[string]error{
		backup.String() + tarOf("d/a", protein): errListing,
		oneZip[:len(oneZip)-2] + "\x02\x00hi":   errZipComment,
		tarOf("a", protein)[:2*headSize]:        ErrUnendedTar,
	} {
		if _, loss, err := unpacked(data, lenient); err != nil || !errors.Is(loss, want) {
			t.Errorf("error %v, loss %v, want the loss %v", err, loss, want)
		}
	}
}

func TestName(t *testing.T) {
	oneTar, oneZip := tarOf("a", protein), zipOf(stored, "a", protein)
	for _, c := range []struct{ name, data, want string }{
		{"x.fa.gz", gz(gz(protein)), "x.fa"},
		{"x.fa.gz.gz", gz(gz(protein)), "x.fa"},
		{"x.tgz", gz(oneTar), "x.tar"},
		{"x.tar", oneTar, "x.tar"},
		{"x.ZIP", oneZip, "x.tar"},
		{"download", oneZip, "download.tar"},
		{"x.zip", protein, "x.zip"},
	} {
		if got := Name(c.name, strings.NewReader(c.data), roomy); got != c.want {
			t.Errorf("%s becomes %s, want %s", c.name, got, c.want)
		}
	}
}

// FuzzUnpack checks that an archive becomes a sound tar, in which no two files have one name.
func FuzzUnpack(f *testing.F) {
	for _, c := range archives {
		f.Add([]byte(c.data))
	}
	f.Add([]byte(zipOf(stored, "a.tar", tarOf("a", protein), "l", "-> a.tar")))
	f.Fuzz(func(t *testing.T, data []byte) {
		j := newJob(roomy)
		j.growth.ceiling = 1 << 20
		var out bytes.Buffer
		if err := j.run(&out, bytes.NewReader(data), nil); err != nil || j.out == nil {
			return
		}
		seen := map[string]bool{}
		for r := tar.NewReader(&out); ; {
			h, err := r.Next()
			if err == io.EOF {
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			if h.Typeflag != tar.TypeReg {
				continue
			}
			if seen[canonical(h.Name)] {
				t.Fatalf("%q comes twice", h.Name)
			}
			seen[canonical(h.Name)] = true
		}
	})
}

func TestAZipUnderAnotherNameIsALoss(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]error{"a.xlsx": errOtherZip, "a.ZIP": nil, "download": nil, "-": nil} {
		named := roomy
		named.Name = name
		if _, loss, err := unpacked(zipOf(stored, "a", protein), named); err != nil || !errors.Is(loss, want) {
			t.Errorf("%s: error %v, loss %v, want the loss %v", name, err, loss, want)
		}
	}
}
