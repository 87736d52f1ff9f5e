package archivetest

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/corpus"
)

// AminoAcids is the alphabet of made-up proteins.
const AminoAcids = corpus.Protein

// SomeResidues is the start of a real protein, long enough to be known for one.
const SomeResidues = "MSKQQIGVVGMAVMGRNLALNIESRGYTVSIFNRS"

// SampleRecords returns the first n records of the sample.
func SampleRecords(t testing.TB, n int) []byte {
	return bytes.Join(SplitRecords(corpus.Sample(t))[:n], nil)
}

// RandomBytes returns n bytes that do not compress, the same on every call.
func RandomBytes(n int) []byte {
	data := make([]byte, n)
	rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

// Protein returns n random residues.
func Protein(rng *rand.Rand, n int) []byte { return corpus.Random(rng, AminoAcids, n) }

// Mutant returns p with about one symbol in eight drawn from alphabet.
func Mutant(rng *rand.Rand, p []byte, alphabet string) []byte {
	p = bytes.Clone(p)
	for range len(p) / 8 {
		p[rng.IntN(len(p))] = alphabet[rng.IntN(len(alphabet))]
	}
	return p
}

// AppendRecord appends a FASTA record, with so many symbols to a line.
func AppendRecord(dst []byte, header string, sequence []byte, width int) []byte {
	dst = fmt.Appendf(dst, ">%s\n", header)
	for line := range slices.Chunk(sequence, width) {
		dst = append(dst, line...)
		dst = append(dst, '\n')
	}
	return dst
}

func newRecord(id string, sequence []byte) protzip.Record {
	entry := protzip.Entry{ID: id, Length: int64(len(sequence))}
	return protzip.Record{Entry: entry, Text: AppendRecord(nil, id, sequence, 60)}
}

// stretchColumns is the width of each stretch of a made-up family.
const stretchColumns = 40

// Family returns Stockholm family number n, in so many stretches of 40 columns.
func Family(rng *rand.Rand, n, rows, stretches int) protzip.Record {
	entry := protzip.Entry{
		ID: fmt.Sprint("Fam", n), AC: fmt.Sprintf("PF%05d.%d", n, 1+n%9), Family: true,
		Length: int64(stretchColumns * stretches), Rows: int64(rows),
	}
	text := fmt.Appendf(nil, "# STOCKHOLM 1.0\n#=GF ID %s\n#=GF AC %s\n", entry.ID, entry.AC)
	for range stretches {
		text = append(text, '\n')
		root := Protein(rng, stretchColumns)
		for row := range rows {
			text = fmt.Appendf(text, "%-12s %s\n", fmt.Sprint("row", row), Mutant(rng, root, AminoAcids+"-----"))
		}
	}
	return protzip.Record{Entry: entry, Text: append(text, "//\n"...)}
}

// Scattered returns records of so many families, with each family's far apart.
func Scattered(families, members int) (text []byte, records []protzip.Record) {
	rng := rand.New(rand.NewPCG(13, 13))
	roots := make([][]byte, families)
	for i := range families * members {
		family := i
		if i < families {
			roots[i] = Protein(rng, 150+rng.IntN(100))
		} else {
			family = rng.IntN(families)
		}
		sequence := bytes.Clone(roots[family])
		sequence[rng.IntN(len(sequence))] = 'W'
		records = append(records, newRecord(fmt.Sprintf("sp|Q%05d|X", 7*i), sequence))
	}
	return Texts(records), records
}
