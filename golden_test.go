package protzip

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/segment"
)

var writeGolden = flag.Bool("golden", false, "write the golden archives that are missing")

const goldenDir = "testdata/golden"

// goldenOptions are the settings that an archive INPUT.SETTING.ptz may be named for.
var goldenOptions = map[string]Options{
	"1": {Level: 1}, "2": {Level: 2}, "5": {Level: 5}, "8": {Level: 8}, "9": {Level: 9},
	"cad": {Codec: "cad"}, "pbwt": {Codec: "pbwt"}, "tree": {Codec: "tree"},
	"cut": {Level: 1, Window: minWindow},
}

var goldenCases = map[string][]string{
	"proteins.fa":  {"1", "2", "5", "8", "9", "cad", "cut"},
	"untidy.fa":    {"1", "5"},
	"residues.txt": {"1", "5", "9", "cut"},
	"aligned.afa":  {"1", "2", "5", "9", "pbwt", "tree"},
	"aligned.a2m":  {"1", "5", "9"},
	"aligned.a3m":  {"1", "5", "9"},
	"families.sto": {"1", "2", "5", "9", "pbwt", "tree", "cut"},
	"aligned.phy":  {"5"},
	"aligned.aln":  {"5"},
	"utf16.txt":    {"5"},
	"prose.txt":    {"1", "5", "cad"},
	"random.bin":   {"5"},
	"empty.txt":    {"5"},
}

// drifting returns 600 records of about 1000 residues, each a little changed from the
// last. With a gap they are an alignment; without, their lengths differ.
func drifting(seed []byte, gap string) (text []byte) {
	row := bytes.Repeat(bytes.Join(bytes.Fields(seed), nil), 1000)[:1000]
	for i := range 600 {
		row[i*379%len(row)] = row[i*131%len(row)]
		at := i * 7 % 40 * min(i%3, 1)
		text = fmt.Appendf(text, ">r%d\n%s%s\n", i, strings.Repeat(gap, at), row[at:])
	}
	return text
}

// TestGolden holds the format still. An archive in goldenDir is never rewritten:
// a changed model takes a new codec number, and the old archive must still decode.
func TestGolden(t *testing.T) {
	read := func(t *testing.T, name string) []byte {
		data, err := os.ReadFile(filepath.Join(goldenDir, name))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	formats, codecs := map[segment.Format]bool{}, map[segment.Codec]bool{}
	shuffled := false
	check := func(t *testing.T, name string, input []byte, encode func(threads int) []byte) {
		path := filepath.Join(goldenDir, name)
		if _, err := os.Stat(path); os.IsNotExist(err) && *writeGolden {
			if err := os.WriteFile(path, encode(1), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		archive := read(t, name)
		checkDecodes(t, archive, input)
		for _, threads := range []int{1, 4} {
			if !bytes.Equal(encode(threads), archive) {
				t.Errorf("%s: the encoder writes other bytes with %d threads", name, threads)
			}
		}
		for _, h := range headers(t, archive) {
			formats[h.Format], shuffled = true, shuffled || h.Order.Length > 0
			for _, b := range h.Blocks {
				for _, s := range b.Streams {
					codecs[s.Codec] = true
				}
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(goldenCases)) {
		input := read(t, name)
		for _, setting := range goldenCases[name] {
			check(t, name+"."+setting+".ptz", input, func(threads int) []byte {
				o := goldenOptions[setting]
				o.Threads = threads
				return compress(t, input, o)
			})
		}
	}
	// These cross the sizes at which the codecs cut rANS runs and strips of columns.
	for name, input := range map[string][]byte{"long.fa": drifting(read(t, "residues.txt"), ""), "wide.afa": drifting(read(t, "residues.txt"), "-")} {
		for _, level := range []int{1, 5} {
			check(t, fmt.Sprintf("%s.%d.ptz", name, level), input, func(threads int) []byte {
				return compress(t, input, Options{Level: level, Threads: threads})
			})
		}
	}
	// The Writer shuffles units only in inputs too large to keep here.
	input := read(t, "proteins.fa")
	check(t, "proteins.fa.dealt.ptz", input, func(int) []byte { return dealt(t, splitRecords(input)) })

	for f := segment.Format(0); f.Known(); f++ {
		if !formats[f] {
			t.Errorf("no golden archive has the format %v", f)
		}
	}
	for c := segment.Codec(0); c.Known(); c++ {
		if !codecs[c] {
			t.Errorf("no golden archive has the codec %v", c)
		}
	}
	if !shuffled {
		t.Error("no golden archive has a unit order")
	}
}
