package protzip_test

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/corpus"
)

var (
	updateSizes = flag.Bool("update", false, "rewrite "+sizeTable+" with what the encoder writes now")
	allowGrowth = flag.Bool("grow", false, "let -update record archives that have grown")
)

// sizeTable has a line for each input and setting: the archive's size and a hash of it.
const sizeTable = "testdata/sizes.txt"

const (
	// growthPercent is how much larger an archive may get before -update needs -grow.
	growthPercent = 1
	// shortInput is the most bytes of input that -short compresses.
	shortInput = 300 << 10
)

// namedSettings are the table's settings other than the levels.
var namedSettings = map[string]protzip.Options{
	"cad": {Codec: "cad"}, "pbwt": {Codec: "pbwt"}, "tree": {Codec: "tree"},
	"cut": {Level: 1, Window: MinWindow},
}

// madeInputs are the table's inputs other than the files in testdata/golden. Their relatives
// are distant and scattered, so that their sizes depend on how well the searches work.
var madeInputs = map[string]func(testing.TB) []byte{
	"sample.fa": corpus.Sample,
	// Enough residues that the low levels sample their seeds.
	"relatives.fa": func(testing.TB) []byte { return relatives(4000, 2) },
	// Enough for several blocks, and so for a unit order.
	"database.fa": func(testing.TB) []byte { return relatives(26000, 4) },
	// Too many rows to compare every pair.
	"deep.afa": func(testing.TB) []byte { return descendants(2400, 100) },
	// Alignments that have their sequences in common.
	"searches.a3m": func(testing.TB) (text []byte) {
		for _, search := range corpus.Searches(rand.New(rand.NewPCG(3, 3)), 10, 60) {
			text = append(text, search.A3M()...)
		}
		return text
	},
}

// relatives returns n proteins of about 300 residues. Most are a copy of an earlier one,
// with a change at one residue in every.
func relatives(n, every int) (text []byte) {
	rng := rand.New(rand.NewPCG(1, 1))
	proteins := make([][]byte, n)
	for i := range proteins {
		if i == 0 || rng.IntN(5) == 0 {
			proteins[i] = Protein(rng, 100+rng.IntN(400))
		} else {
			proteins[i] = corpus.Mutate(rng, proteins[rng.IntN(i)], every)
		}
		text = AppendRecord(text, fmt.Sprint("protein", i), proteins[i], 60)
	}
	return text
}

// descendants returns an alignment whose rows descend from one another, in a random order.
func descendants(rows, width int) (text []byte) {
	rng := rand.New(rand.NewPCG(2, 2))
	all := [][]byte{Protein(rng, width)}
	for i := 1; i < rows; i++ {
		all = append(all, Mutant(rng, all[rng.IntN(i)], AminoAcids+"-----"))
	}
	for i, row := range rng.Perm(rows) {
		text = AppendRecord(text, fmt.Sprint("row", i), all[row], width)
	}
	return text
}

// A sizeLine is a line of sizeTable.
type sizeLine struct {
	input, setting string
	size           int // 0 in a line that has yet to be measured
	hash           string
}

func (l sizeLine) String() string {
	return fmt.Sprintf("%-16s %-5s %8d %s", l.input, l.setting, l.size, l.hash)
}

func parseSizeLine(t testing.TB, text string) (l sizeLine) {
	t.Helper()
	if n, err := fmt.Sscan(text, &l.input, &l.setting, &l.size, &l.hash); n != 2 && err != nil {
		t.Fatalf("%s: line %q: %v", sizeTable, text, err)
	}
	return l
}

// measure returns l as it should be today. It checks that the archive decodes, and that
// threads do not change it.
func (l sizeLine) measure(t *testing.T) sizeLine {
	var input []byte
	if generate, ok := madeInputs[l.input]; ok {
		input = generate(t)
	} else {
		input = Golden(t, l.input)
	}
	if testing.Short() && len(input) > shortInput {
		t.Skip("the input is large")
	}
	o, named := namedSettings[l.setting]
	if !named {
		var err error
		if o.Level, err = strconv.Atoi(l.setting); err != nil {
			t.Fatalf("the setting %q is neither a level nor in namedSettings", l.setting)
		}
	}
	o.Threads = 1
	archive := Compress(t, input, o)
	CheckDecodes(t, archive, input)
	o.Threads = 4
	if !bytes.Equal(Compress(t, input, o), archive) {
		t.Fatal("four threads write other bytes than one")
	}
	l.size = len(archive)
	l.hash = fmt.Sprintf("%.6x", sha256.Sum256(archive))
	return l
}

// TestSizeTable shows what a change does to the encoder's output. Run with the purego tag
// or on another processor, its hashes show that every build writes the same bytes.
func TestSizeTable(t *testing.T) {
	t.Parallel()
	lines := strings.Split(strings.TrimSpace(string(ReadFile(t, sizeTable))), "\n")
	for i, text := range lines {
		if text == "" || text[0] == '#' {
			continue
		}
		was := parseSizeLine(t, text)
		t.Run(was.input+"."+was.setting, func(t *testing.T) {
			t.Parallel()
			now := was.measure(t)
			change := fmt.Sprintf("%d bytes (%s), and the table has %d (%s)", now.size, now.hash, was.size, was.hash)
			grown := was.size > 0 && now.size*100 > was.size*(100+growthPercent)
			switch {
			case grown && !(*updateSizes && *allowGrowth):
				t.Errorf("%s: %.1f%% larger; if that is meant, run with -update -grow", change, float64(now.size-was.size)*100/float64(was.size))
			case *updateSizes:
				lines[i] = now.String()
			case now != was:
				t.Errorf("%s; if the encoder has changed, run with -update", change)
			}
		})
	}
	if *updateSizes {
		t.Cleanup(func() { writeSizeTable(t, lines) }) // after the subtests
	}
}

func writeSizeTable(t *testing.T, lines []string) {
	text := strings.Join(lines, "\n") + "\n"
	if err := os.WriteFile(sizeTable, []byte(text), 0o666); err != nil {
		t.Error(err)
	}
}
