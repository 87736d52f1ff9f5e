package unwrap

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

func pack(text string, open func(io.Writer) io.WriteCloser) string {
	var b bytes.Buffer
	w := open(&b)
	io.WriteString(w, text)
	w.Close()
	return b.String()
}

func member(text string, h gzip.Header) string {
	return pack(text, func(w io.Writer) io.WriteCloser {
		z := gzip.NewWriter(w)
		z.Header = h
		return z
	})
}

// block returns text as a BGZF block, with another subfield ahead of BGZF's own.
func block(text string) string {
	return member(text, gzip.Header{Extra: []byte("XY\x01\x00-BC\x02\x00\x00\x00")})
}

// streams holds "MKV" in each format. The xz stream has a block for each letter.
var streams = map[Format]string{
	Gzip: member("MKV", gzip.Header{Name: "x.fa"}),
	Zstd: pack("MKV", func(w io.Writer) io.WriteCloser {
		z, _ := zstd.NewWriter(w, zstd.WithEncoderConcurrency(1))
		return z
	}),
	XZ: pack("MKV", func(w io.Writer) io.WriteCloser {
		z, _ := xz.WriterConfig{BlockSize: 1, DictCap: 8 << 10}.NewWriter(w)
		return z
	}),
	Bzip2: "\x42\x5a\x68\x31\x31\x41\x59\x26\x53\x59\xed\x3b\x4f\xe4\x00\x00\x00\x86\x00\x00\x0a\x01\x00\x20\x00\x21\x98\x19\x81\x61\x77\x24\x53\x85\x09\x0e\xd3\xb4\xfe\x40",
}

func read(r io.Reader, o Options) (string, error) {
	format, r, err := Sniff(r)
	if err != nil {
		return "", err
	}
	if format != Plain {
		r = NewReader(format, r, o)
	}
	text, err := io.ReadAll(r)
	return string(text), err
}

func TestText(t *testing.T) {
	long := strings.Repeat("n", 200_000)
	sealed := []byte(streams[Gzip][:15])
	sealed[3] |= flagHeaderCRC
	sealed = binary.LittleEndian.AppendUint16(sealed, uint16(crc32.ChecksumIEEE(sealed)))
	cases := map[string]string{
		"": "", ">a\n": ">a\n", "BZh9 is a name\n": "BZh9 is a name\n",
		block("MKV") + block("") + block("LAA") + block(""):    "MKVLAA",
		member("MKV", gzip.Header{Name: long, Comment: long}):  "MKV",
		string(sealed) + streams[Gzip][15:]:                    "MKV",
		streams[Gzip] + "\x00\x00\x00":                         "MKV",
		streams[XZ] + strings.Repeat("\x00", 16):               "MKV",
		"\x50\x2a\x4d\x18\x04\x00\x00\x00size" + streams[Zstd]: "MKV",
	}
	for _, one := range streams {
		cases[one], cases[one+one] = "MKV", "MKVMKV"
	}
	for data, want := range cases {
		if got, err := read(iotest.OneByteReader(strings.NewReader(data)), Options{}); got != want || err != nil {
			t.Errorf("%.40q: got %.40q, %v", data, got, err)
		}
	}
}

func TestDamage(t *testing.T) {
	for format, one := range streams {
		bad := map[string]string{one + "x": "", one + ">some more text\n": "", one + "\x00" + one: ""}
		for n := 1; n < len(one); n++ {
			bad[one+one[:n]] = ""
			if n >= headSize {
				bad[one[:n]], bad[one+one[:n]] = "cut short", "cut short"
			}
		}
		flipped := []byte(one)
		flipped[len(one)-3] ^= 4
		bad[string(flipped)] = "damaged"
		for data, want := range bad {
			if _, err := read(strings.NewReader(data), Options{}); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s %q: got %v, want %q", format, data, err, want)
			}
		}
	}
}

func skippable(kind uint32, size int) string {
	header := binary.LittleEndian.AppendUint32(nil, skippableMagic+kind)
	header = binary.LittleEndian.AppendUint32(header, uint32(size))
	return string(header) + strings.Repeat("s", size)
}

// lz4Frame is the empty text, as lz4 writes it.
const lz4Frame = "\x04\x22\x4d\x18\x64\x40\xa7\x00\x00\x00\x00\x05\x5d\xcc\x02"

func TestZstdAfterSkippableFrames(t *testing.T) {
	openings := []string{skippable(1, 0) + skippable(2, 70_000), skippable(3, 2*mostSkipped)}
	for kind := range uint32(skippableKinds) {
		openings = append(openings, skippable(kind, int(kind)))
	}
	for short := range 2 * skippableHeader { // the next frame begins about where Sniff stops looking
		openings = append(openings, skippable(0, mostSkipped-short))
	}
	for _, opening := range openings {
		got, err := read(strings.NewReader(opening+streams[Zstd]), Options{})
		if got != "MKV" || err != nil {
			t.Errorf("after %.12q: got %.12q, %v", opening, got, err)
		}
	}
}

func TestOtherDataAfterSkippableFramesIsKept(t *testing.T) {
	for _, data := range []string{
		skippable(0, 4) + lz4Frame,
		skippable(0, 4) + lz4Frame + strings.Repeat("x", 2*mostSkipped),
		skippable(5, 9) + streams[Gzip],
		skippable(5, 9),
		skippable(skippableKinds, 0) + streams[Zstd],
	} {
		got, err := read(strings.NewReader(data), Options{})
		if got != data || err != nil {
			t.Errorf("%.30q: got %.30q, %v", data, got, err)
		}
	}
}

func TestCutAmongSkippableFrames(t *testing.T) {
	opening := skippable(7, 5)
	data := opening + streams[Zstd]
	for n := magicSize; n < len(data); n++ {
		if n == len(opening) { // a whole frame
			continue
		}
		_, err := read(strings.NewReader(data[:n]), Options{})
		if err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Errorf("%d bytes: got %v", n, err)
		}
	}
}

func TestSoundDataThatCannotBeRead(t *testing.T) {
	const (
		// "MKV", from xz --x86 --lzma2 and from xz --delta --lzma2.
		x86   = "fd377a585a000004e6d6b44602010400210116000d86351f0100024d4b560000d632c65f7ecca7c800011b030b2fb9101fb6f37d010000000004595a"
		delta = "fd377a585a000004e6d6b44602010301002101167920c4ee0100024dfe0b0000d632c65f7ecca7c800011b030b2fb9101fb6f37d010000000004595a"
		// "MKV" in a zstd frame that names dictionary 7.
		dictionary = "28b52ffd2107031900004d4b56"
	)
	fromHex := func(digits string) string {
		data, err := hex.DecodeString(digits)
		if err != nil {
			t.Fatal(err)
		}
		return string(data)
	}
	for data, want := range map[string]string{
		fromHex(x86):                         errFilter.Error(),
		streams[XZ] + fromHex(delta):         errFilter.Error(),
		fromHex(dictionary):                  errDictionary.Error(),
		skippable(0, mostSkipped) + lz4Frame: "another format",
		// Damage to the list of filters is still damage.
		fromHex(strings.Replace(x86, "02010400", "02010500", 1)): "the xz data is damaged",
	} {
		_, err := read(strings.NewReader(data), Options{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want %q", data, err, want)
		}
	}
}

func TestMissingEndMarker(t *testing.T) {
	for data, want := range map[string]string{
		block("MKV"):                            "MKV",
		block("MKV") + "\x00\x00":               "MKV",
		block("MKV") + block("") + block("LAA"): "MKVLAA",
		block("LAA") + streams[Gzip]:            "LAAMKV",
	} {
		if _, err := read(strings.NewReader(data), Options{}); err != ErrUnended {
			t.Errorf("%q: got %v", data, err)
		}
		r := NewReader(Gzip, strings.NewReader(data), Options{Unended: true})
		if got, err := io.ReadAll(r); string(got) != want || err != nil || !r.Unended() {
			t.Errorf("%q, when allowed: got %q, %v, %v", data, got, err, r.Unended())
		}
	}
}

func TestWindow(t *testing.T) {
	const gibibyteFrame = "\x28\xb5\x2f\xfd\x00\xa0\x19\x00\x00MKV"
	if got, err := read(strings.NewReader(gibibyteFrame), Options{}); got != "MKV" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	for _, data := range []string{streams[XZ], gibibyteFrame} {
		if _, err := read(strings.NewReader(data), Options{Window: 4 << 10}); !errors.Is(err, ErrWindow) {
			t.Errorf("%q: got %v", data, err)
		}
	}
}

func TestReadErrorIsNotDamage(t *testing.T) {
	failure := &fs.PathError{Op: "read", Path: "x.gz", Err: errors.New("disk")}
	for format, one := range streams {
		for n := range len(one) + 1 {
			if _, err := read(io.MultiReader(strings.NewReader(one[:n]), iotest.ErrReader(failure)), Options{}); err != failure {
				t.Errorf("%s, after %d bytes: got %v", format, n, err)
			}
		}
	}
}

func TestNames(t *testing.T) {
	for name, want := range map[string]string{
		"x.fa.zst": "x.fa", "x.BGZ": "x", "x.tgz": "x.tar", "x.tar.bz2": "x.tar", "x.fa": "x.fa", "folder/.gz": "folder/.gz",
	} {
		if got := InnerName(name); got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
	for _, c := range []struct{ name, data, want string }{
		{"x.BGZ", streams[Gzip], "MKV"}, {"x.fa", streams[Gzip], streams[Gzip]}, {"x.gz", streams[XZ], streams[XZ]}, {"x.gz", "", ""},
	} {
		r, unwrapped, _ := ByName(c.name, strings.NewReader(c.data))
		if got, err := io.ReadAll(r); string(got) != c.want || unwrapped != (c.want != c.data) || err != nil {
			t.Errorf("%s: got %q, %v, %v", c.name, got, unwrapped, err)
		}
	}
}

// FuzzReader holds the gzip framing to the standard library's, where both accept the data.
func FuzzReader(f *testing.F) {
	f.Add(block("MKV") + block(""))
	f.Add(skippable(1, 3) + streams[Zstd])
	for _, one := range streams {
		f.Add(one)
	}
	f.Fuzz(func(t *testing.T, data string) {
		const most = 1 << 20
		format, _, _ := Sniff(strings.NewReader(data))
		got, err := io.ReadAll(io.LimitReader(NewReader(format, strings.NewReader(data), Options{Window: most}), most))
		if z, refused := gzip.NewReader(strings.NewReader(data)); refused == nil && err == nil {
			if want, err := io.ReadAll(io.LimitReader(z, most)); err == nil && !bytes.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		}
	})
}
