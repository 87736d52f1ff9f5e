package family

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/aligned"
	"github.com/protzip/protzip/internal/corpus"
	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/segment"
)

func init() {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
}

type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

// A result is what a round trip learns of a text.
type result struct {
	*segment.Encoded
	size    int
	entries []segment.Entry // of the families, without any lead
}

// roundTrip checks that text comes back, unit by unit.
func roundTrip(t fataler, text string, format segment.Format, p segment.Params) result {
	t.Helper()
	p.Threads = max(p.Threads, 1)
	e, ok := Encode([]byte(text), format, p)
	if !ok {
		t.Fatalf("Encode refused %.200q", text)
	}
	r := result{Encoded: e}
	texts := make([]segment.Text, len(e.Blocks))
	entries := make([][]segment.Entry, len(e.Blocks))
	var inTurn []uint32
	for i := range e.Blocks {
		b := &e.Blocks[i]
		var err, entriesErr error
		texts[i], err = Decode(b, p.Threads, nil)
		entries[i], entriesErr = Entries(b)
		if err != nil || entriesErr != nil || len(texts[i].Data) != b.Size || len(entries[i]) != b.Units {
			t.Fatalf("block %d of %.200q: %v, %v", i, text, err, entriesErr)
		}
		inTurn = append(inTurn, slices.Repeat([]uint32{uint32(i)}, b.Units)...)
		for _, s := range b.Streams {
			r.size += len(s.Data)
		}
	}
	owners := e.Owners
	if owners == nil {
		owners = inTurn
	}
	var restored []byte
	var ends []uint32
	ranks := make([]int, len(e.Blocks))
	for _, i := range owners {
		restored = append(restored, texts[i].Unit(ranks[i])...)
		ends = append(ends, uint32(len(restored)))
		r.entries = append(r.entries, entries[i][ranks[i]])
		ranks[i]++
	}
	if string(restored) != text || !slices.Equal(ends, e.Ends) || r.entries[0].Lead != e.Lead {
		t.Fatalf("%.500q came back as %.500q, with ends %v for %v", text, restored, ends, e.Ends)
	}
	if e.Lead {
		r.entries = r.entries[1:]
	}
	return r
}

func detect(text string) segment.Format {
	if format, ok := aligntext.Detect([]byte(text[:min(len(text), 64<<10)])); ok {
		return format
	}
	return segment.Bytes
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

var fast = segment.Params{Level: 1}

func TestUntidyFormsCostLittle(t *testing.T) {
	t.Parallel()
	s := newSample(seeded(), 60, 333)
	for _, w := range writers {
		text := w.write(s)
		clean := roundTrip(t, text, w.format, fast)
		if e := clean.entries[0]; e.Rows != 60 || e.Length != 333 {
			t.Errorf("%s: %d rows of %d columns", w.name, e.Rows, e.Length)
		}
		for _, form := range untidy {
			t.Run(w.name+"/"+form.name, func(t *testing.T) {
				changed := form.apply(seeded(), text)
				if got := detect(changed); got != w.format {
					t.Errorf("detected as %v", got)
				}
				r := roundTrip(t, changed, w.format, fast)
				if !reflect.DeepEqual(r.entries, clean.entries) || r.Records != clean.Records || r.Residues != clean.Residues {
					t.Errorf("%+v with %d residues, want %+v with %d", r.entries, r.Residues, clean.entries, clean.Residues)
				}
				if limit := clean.size*103/100 + form.bitsPerLine*strings.Count(text, "\n")/8; r.size > limit {
					t.Errorf("%d bytes, over %d; clean is %d", r.size, limit, clean.size)
				}
			})
		}
	}
}

func TestFaultyRowsCostTheirOwnBytes(t *testing.T) {
	t.Parallel()
	s := newSample(seeded(), 60, 333)
	for _, w := range writers {
		clean := roundTrip(t, w.write(s), w.format, fast)
		twins := sample{s.id, slices.Clone(s.names), s.rows}
		twins.names[7], twins.names[8], twins.names[30] = s.names[0], s.names[0], s.names[29]
		for name, text := range map[string]string{
			"short row":       midway(func(before, after string) string { return before[:len(before)-7] + after })(nil, w.write(s)),
			"long row":        midway(func(before, after string) string { return before + "1234" + after })(nil, w.write(s)),
			"stray line":      midway(func(before, after string) string { return before + "\nwarning: low on disk space" + after })(nil, w.write(s)),
			"duplicate names": w.write(twins),
		} {
			r := roundTrip(t, text, w.format, fast)
			if e := r.entries[0]; r.size > clean.size+333 || e.Rows != 60 || e.Length != 333 || detect(text) != w.format {
				t.Errorf("%s, %s: %d bytes, %d rows of %d columns; clean is %d bytes", w.name, name, r.size, e.Rows, e.Length, clean.size)
			}
		}
	}
}

func TestFragmentsAreStillModelled(t *testing.T) {
	t.Parallel()
	s := newSample(seeded(), 80, 700)
	columns := segment.Params{Level: 1, Method: segment.MethodPBWT} // a tree would be paid for in each piece
	for _, w := range writers {
		text := w.write(s)
		whole := roundTrip(t, text, w.format, columns)
		for _, percent := range []int{1, 4, 30, 77} {
			at := len(text) * percent / 100
			at += strings.IndexByte(text[at:], '\n') + 1
			head, tail := roundTrip(t, text[:at], w.format, columns), roundTrip(t, text[at:], w.format, columns)
			if !tail.Lead || len(tail.Ends) != 1 || head.Residues+tail.Residues != whole.Residues {
				t.Errorf("%s cut at %d%%: units %v, and %d + %d residues of %d", w.name, percent, tail.Ends, head.Residues, tail.Residues, whole.Residues)
			}
			if head.size+tail.size > whole.size*5/4 {
				t.Errorf("%s cut at %d%%: %d + %d bytes, whole %d", w.name, percent, head.size, tail.size, whole.size)
			}
		}
	}
}

func TestManyFamilies(t *testing.T) {
	t.Parallel()
	for _, w := range writers {
		rng := seeded()
		var text string
		var want []segment.Entry
		var wantKeys, keys []string
		for i := range 90 {
			s := newSample(rng, 2+rng.IntN(40), 70+rng.IntN(200))
			text += w.write(s)
			if i == 3 {
				text += "\xef\xbb\xbf"
			}
			e := segment.Entry{Rows: len(s.rows), Length: len(s.rows[0])}
			if w.format == segment.Stockholm {
				e.ID, e.AC = fmt.Appendf(nil, "fam%d", s.id), fmt.Appendf(nil, "PF%05d.2", s.id)
				wantKeys = append(wantKeys, string(e.ID), string(e.AC))
			}
			want = append(want, e)
		}
		r := roundTrip(t, text, w.format, fast)
		for i := range r.Blocks {
			r.Keys(i, func(key []byte) { keys = append(keys, string(key)) })
		}
		if !reflect.DeepEqual(r.entries, want) || !slices.Equal(keys, wantKeys) || len(r.Blocks) < 2 {
			t.Errorf("%s: %d blocks, keys %q, entries %+v; want %+v", w.name, len(r.Blocks), keys, r.entries, want)
		}
		if again := roundTrip(t, text, w.format, segment.Params{Level: 1, Threads: 4}); !reflect.DeepEqual(again.Blocks, r.Blocks) {
			t.Errorf("%s: the streams depend on the threads", w.name)
		}
	}
}

func TestTinyFamiliesShareWhatTheyRepeat(t *testing.T) {
	t.Parallel()
	s := newSample(seeded(), 400, 120)
	once := roundTrip(t, s.stockholm(unwrapped), segment.Stockholm, segment.Params{Level: 5})
	var pairs, copies strings.Builder
	for i := 0; i < len(s.rows); i += 2 {
		pairs.WriteString(sample{i, s.names[i : i+2], s.rows[i : i+2]}.stockholm(unwrapped))
		copies.WriteString(sample{i, s.names[i%6:][:2], s.rows[i%6:][:2]}.stockholm(unwrapped))
	}
	if r := roundTrip(t, pairs.String(), segment.Stockholm, segment.Params{Level: 5}); r.size > once.size*5/4 {
		t.Errorf("rows in pairs take %d bytes, and as one family %d", r.size, once.size)
	}
	r := roundTrip(t, copies.String(), segment.Stockholm, segment.Params{Level: 5})
	if last := r.entries[199]; r.size > 1000 || r.Records != 400 || string(last.ID) != "fam398" || last.Rows != 2 {
		t.Errorf("200 copies of 3 families take %d bytes, have %d rows and end with %+v", r.size, r.Records, last)
	}
}

var allParams = []segment.Params{
	{Level: 1}, {Level: 5}, {Level: 9}, {Level: 1, Method: segment.MethodPBWT}, {Level: 5, Method: segment.MethodTree},
}

// Units share a family only if their prose also stands in the same white space.
func TestCopiesKeepTheSpacingOfTheirProse(t *testing.T) {
	t.Parallel()
	family := func(prose string) string { return "# STOCKHOLM 1.0\n" + prose + "a MKV\nb MKL\n//\n" }
	for _, pair := range [][2]string{
		{"#=GF ID one \n", " #=GF ID two\n"},
		{"#a\r#b\n#c\r\n", "#a\r\n#b\r#c\n"},
	} {
		roundTrip(t, family(pair[0])+family(pair[1]), segment.Stockholm, segment.Params{Level: 5})
	}
}

// Units that are nearly copies must not be taken for copies. A fuzzer seldom makes them.
func TestNearCopiesRoundTrip(t *testing.T) {
	t.Parallel()
	scraps := []string{
		"\n", "\n", "\n", "\r", "\r\n", " ", " ", "  ", "\t", "\x00", "#", "a", "bb", "MK-V", "mk.v", "*:", "4", "//",
		"\na MKVL", "\nbb MK-L", "\n#=GF ID ", "\n#=GS a ", "\n#=GR a SS ", "\n#=GC RF ", "\n   *: ",
	}
	openings := []string{"# STOCKHOLM 1.0\n", "2 4\n", "CLUSTAL W\n"}
	rng := seeded()
	for range 300 {
		parts := make([]string, 2+rng.IntN(14))
		for i := range parts {
			parts[i] = scraps[rng.IntN(len(scraps))]
		}
		format, text := rng.IntN(len(openings)), ""
		for range 12 {
			text += openings[format] + strings.Join(parts, "") + "\n"
			i := rng.IntN(len(parts) - 1)
			parts[i], parts[i+1] = parts[i+1], parts[i]
		}
		roundTrip(t, text[rng.IntN(2)*rng.IntN(30):], segment.Stockholm+segment.Format(format), segment.Params{Level: 1})
	}
}

func TestEditedTextRoundTrips(t *testing.T) {
	t.Parallel()
	scraps := []string{"\n", "\r", " ", "\t", "\x00", "//\n", "# STOCKHOLM 1.0\n", "#=GR a b c\n", "#=GS x y\n", "#=GC z\n", "2 2\n", "7", "\xff"}
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		w := writers[rapid.IntRange(0, len(writers)-1).Draw(t, "writer")]
		text := w.write(newSample(rng, 1+rng.IntN(6), 1+rng.IntN(130))) + w.write(newSample(rng, 1+rng.IntN(6), 1+rng.IntN(130)))
		text = untidy[rapid.IntRange(0, len(untidy)-1).Draw(t, "form")].apply(rng, text)
		for range rapid.IntRange(0, 12).Draw(t, "edits") {
			from := rng.IntN(len(text))
			text = text[:from] + scraps[rng.IntN(len(scraps))] + text[min(from+rng.IntN(3)*rng.IntN(40), len(text)):]
		}
		roundTrip(t, text, w.format, rapid.SampledFrom(allParams).Draw(t, "params"))
	})
}

func TestPublishedMethodsLeaveOtherStreamsToTheLevel(t *testing.T) {
	t.Parallel()
	text := newSample(seeded(), 5, 40).stockholm(unwrapped)
	for _, s := range roundTrip(t, text, segment.Stockholm, segment.Params{Level: 7, Method: segment.MethodPBWT}).Blocks[0].Streams {
		if s.Codec == segment.HeaderWords || s.Codec == segment.MarkupQuick || s.Codec == segment.Zstd {
			t.Errorf("the %v stream uses %v", s.Role, s.Codec)
		}
	}
}

func TestEncodeRefuses(t *testing.T) {
	t.Parallel()
	for _, text := range [][]byte{nil, bytes.Repeat([]byte{'\n'}, 1300<<10)} {
		if _, ok := Encode(text, segment.Stockholm, segment.Params{Level: 1, Threads: 1}); ok {
			t.Errorf("Encode accepted %d line feeds", len(text))
		}
	}
}

func TestBlocksPastTheLimitsAreRefused(t *testing.T) {
	t.Parallel()
	row := make([]byte, 1<<20)
	for name, f := range map[string]aligntext.Family{
		"rows":   {Rows: slices.Repeat([][]byte{row}, aligned.MaxBytes/len(row))},
		"layout": {Lines: make([]aligntext.Line, 11)},
	} {
		b := newBlock(&aligntext.Document{Families: []aligntext.Family{f}, Words: []string{""}}, 10)
		if _, _, err := b.encode(segment.Params{Level: 1, Threads: 1}, false); err == nil {
			t.Errorf("%s: the block was coded", name)
		}
	}
}

func TestCorpus(t *testing.T) {
	t.Parallel()
	formats := map[string]segment.Format{".sto": segment.Stockholm, ".phy": segment.PHYLIP, ".aln": segment.Clustal}
	for _, path := range slices.Concat(corpus.Glob(t, "formats/*"), corpus.Glob(t, "msa/*"), corpus.Glob(t, "classic/*")) {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		text, format := string(data), formats[filepath.Ext(path)]
		if got := detect(text); got != format {
			t.Errorf("%s is detected as %v", path, got)
		}
		if format == segment.Bytes {
			continue
		}
		params := allParams
		if len(text) > 100<<10 {
			params = params[:1]
		}
		for _, p := range params {
			if r := roundTrip(t, text, format, p); r.entries[0].Rows == 0 {
				t.Errorf("%s has no rows", path)
			}
		}
	}
}

// decodeDamaged decodes a block that may be forged: any outcome will do but a
// panic, another kind of error, or too much text.
func decodeDamaged(t *testing.T, b *segment.Block) error {
	t.Helper()
	if _, err := Entries(b); err != nil && !errors.Is(err, bitstream.ErrCorrupt) {
		t.Fatalf("Entries: %v is not ErrCorrupt", err)
	}
	text, err := Decode(b, 1, nil)
	if err != nil && !errors.Is(err, bitstream.ErrCorrupt) || len(text.Data) > b.Size {
		t.Fatalf("Decode: %d bytes of %d, error %v", len(text.Data), b.Size, err)
	}
	return err
}

func smallBlocks(t fataler) (blocks []segment.Block) {
	s := newSample(seeded(), 4, 70)
	for i, w := range writers {
		blocks = append(blocks, roundTrip(t, w.write(s)+w.write(s), w.format, allParams[i%2]).Blocks...)
	}
	blocks = append(blocks, sharedBlock(t))
	return blocks
}

// sharedBlock returns a block whose rows are coded without their gaps.
func sharedBlock(t fataler) segment.Block {
	var text []byte
	for _, search := range corpus.Searches(seeded(), 4, 10) {
		text = append(text, search.Stockholm()...)
	}
	b := roundTrip(t, string(text), segment.Stockholm, segment.Params{Level: 5}).Blocks[0]
	if b.Streams[gapStream].Codec != segment.RowGaps {
		t.Fatalf("the searches' rows are coded with %s", b.Streams[rowStream].Codec)
	}
	return b
}

func TestDamagedBlocks(t *testing.T) {
	t.Parallel()
	rng := seeded()
	for _, b := range smallBlocks(t) {
		for i, s := range b.Streams {
			for range min(len(s.Data), 12) {
				at, mask := rng.IntN(len(s.Data)), byte(1)<<rng.IntN(8)
				s.Data[at] ^= mask
				_ = decodeDamaged(t, &b)
				s.Data[at] ^= mask
			}
			short := segment.Block{Units: b.Units, Size: b.Size, Streams: slices.Delete(slices.Clone(b.Streams), i, i+1)}
			if decodeDamaged(t, &short) == nil {
				t.Errorf("a block decodes without its %v stream", s.Codec)
			}
		}
		for _, forged := range []segment.Block{{Units: b.Units + 1, Size: b.Size}, {Units: b.Units, Size: b.Size - 1}} {
			forged.Streams = b.Streams
			if decodeDamaged(t, &forged) == nil {
				t.Errorf("a block decodes as %d units and %d bytes", forged.Units, forged.Size)
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	blocks := smallBlocks(f)
	for i, b := range blocks {
		for j, s := range b.Streams {
			f.Add(uint8(i), uint8(j), s.Data)
		}
	}
	f.Fuzz(func(t *testing.T, block, stream uint8, data []byte) {
		b := blocks[int(block)%len(blocks)]
		b.Streams = slices.Clone(b.Streams)
		b.Streams[int(stream)%len(b.Streams)].Data = data
		_ = decodeDamaged(t, &b)
	})
}

func FuzzRoundTrip(f *testing.F) {
	s := newSample(seeded(), 3, 65)
	for i, w := range writers {
		f.Add(w.write(s), uint8(w.format-segment.Stockholm), uint8(i))
	}
	f.Fuzz(func(t *testing.T, text string, format, params uint8) {
		if text != "" {
			roundTrip(t, text, segment.Stockholm+segment.Format(format%3), allParams[int(params)%len(allParams)])
		}
	})
}

func BenchmarkStockholm(b *testing.B) {
	text := []byte(newSample(seeded(), 2000, 400).stockholm(200))
	for _, level := range []int{1, 5, 9} {
		p := segment.Params{Level: level, Threads: 1}
		e, _ := Encode(text, segment.Stockholm, p)
		b.Run(fmt.Sprint("encode-", level), func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				Encode(text, segment.Stockholm, p)
			}
		})
		b.Run(fmt.Sprint("decode-", level), func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				if _, err := Decode(&e.Blocks[0], 1, nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestWhatIsNotProteinIsNotShared(t *testing.T) {
	t.Parallel()
	r := seeded()
	var text []byte
	for _, search := range corpus.Searches(r, 8, 40) {
		text = append(text, search.Stockholm()...)
	}
	for range 30 {
		text = fmt.Appendf(text, "# STOCKHOLM 1.0\n#=GF RA Wellespie LE\nWellespiella WAAAAAAAA%s\n//\n", corpus.Random(r, "ACGU", 90))
	}
	e := roundTrip(t, string(text), segment.Stockholm, segment.Params{Level: 5})
	if len(e.Blocks) != 2 || e.Blocks[0].Units != 8 {
		t.Errorf("%d blocks, the first with %d units; want the 8 searches apart", len(e.Blocks), e.Blocks[0].Units)
	}
}
