package protzip

import (
	"bytes"
	"flag"
	"fmt"
	"io"
	"iter"
	"math/rand/v2"
	"testing"

	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"github.com/protzip/protzip/internal/corpus"
)

func TestMain(m *testing.M) {
	// These are defaults: the command line is parsed later.
	flag.Set("rapid.seed", "1")
	flag.Set("rapid.checks", "50")
	flag.Set("rapid.nofailfile", "true")
	goleak.VerifyTestMain(m)
}

// stride is how far an exhaustive loop steps: under -short it takes a sample.
func stride(short int) int {
	if testing.Short() {
		return short
	}
	return 1
}

func compress(t rapid.TB, input []byte, o Options) []byte {
	t.Helper()
	var archive bytes.Buffer
	w, err := NewWriter(&archive, &o)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := w.Write(input); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return archive.Bytes()
}

// decompress returns what a Reader gives before it ends, and any error.
func decompress(archive []byte, o *ReaderOptions) ([]byte, error) {
	r, err := NewReader(bytes.NewReader(archive), o)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return io.ReadAll(r)
}

func checkDecodes(t rapid.TB, archive, want []byte) {
	t.Helper()
	if got, err := decompress(archive, nil); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("decoded %d bytes that differ from the %d of the input; error: %v", len(got), len(want), err)
	}
}

func roundTrip(t rapid.TB, input []byte, o Options) ([]byte, Info) {
	t.Helper()
	archive := compress(t, input, o)
	checkDecodes(t, archive, input)
	info, err := Inspect(bytes.NewReader(archive))
	if err != nil {
		t.Fatal(err)
	}
	return archive, info
}

func open(t rapid.TB, archive []byte) *Archive {
	t.Helper()
	a, err := OpenArchive(bytes.NewReader(archive), int64(len(archive)), nil)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func collect[T any](t rapid.TB, seq iter.Seq2[T, error]) (all []T) {
	t.Helper()
	for v, err := range seq {
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, v)
	}
	return all
}

// firstError runs an iterator to its end or its error.
func firstError[T any](seq iter.Seq2[T, error]) error {
	for _, err := range seq {
		if err != nil {
			return err
		}
	}
	return nil
}

func texts(records []Record) (joined []byte) {
	for _, r := range records {
		joined = append(joined, r.Text...)
	}
	return joined
}

// splitRecords divides tidy FASTA.
func splitRecords(fasta []byte) (records [][]byte) {
	for len(fasta) > 0 {
		n := bytes.Index(fasta, []byte("\n>")) + 1
		if n == 0 {
			n = len(fasta)
		}
		records, fasta = append(records, fasta[:n:n]), fasta[n:]
	}
	return records
}

// sampleRecords returns the first n records of the sample.
func sampleRecords(t testing.TB, n int) []byte {
	return bytes.Join(splitRecords(corpus.Sample(t))[:n], nil)
}

const aminoAcids = "ACDEFGHIKLMNPQRSTVWY"

func protein(rng *rand.Rand, n int) []byte {
	p := make([]byte, n)
	for i := range p {
		p[i] = aminoAcids[rng.IntN(len(aminoAcids))]
	}
	return p
}

// mutant returns p with about one symbol in eight drawn from alphabet.
func mutant(rng *rand.Rand, p []byte, alphabet string) []byte {
	p = bytes.Clone(p)
	for range len(p) / 8 {
		p[rng.IntN(len(p))] = alphabet[rng.IntN(len(alphabet))]
	}
	return p
}

func appendRecord(dst []byte, header string, sequence []byte, width int) []byte {
	dst = fmt.Appendf(dst, ">%s\n", header)
	for i := 0; i < len(sequence); i += width {
		dst = append(append(dst, sequence[i:min(i+width, len(sequence))]...), '\n')
	}
	return dst
}

// appendFamily appends Stockholm family number n, in the given number of stretches
// of 40 columns.
func appendFamily(dst []byte, rng *rand.Rand, n, rows, stretches int) []byte {
	dst = fmt.Appendf(dst, "# STOCKHOLM 1.0\n#=GF ID Fam%d\n#=GF AC PF%05d.%d\n", n, n, 1+n%9)
	for range stretches {
		dst = append(dst, '\n')
		root := protein(rng, 40)
		for row := range rows {
			dst = fmt.Appendf(dst, "%-12s %s\n", fmt.Sprint("row", row), mutant(rng, root, aminoAcids+"-----"))
		}
	}
	return append(dst, "//\n"...)
}

func randomBytes(n int) []byte {
	data := make([]byte, n)
	rand.NewChaCha8([32]byte{}).Read(data)
	return data
}
