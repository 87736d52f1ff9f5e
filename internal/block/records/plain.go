package records

import (
	"slices"

	"github.com/protzip/protzip/internal/codec/fastresidue"
	"github.com/protzip/protzip/internal/segment"
)

// encodePlainWithin codes a block's sequences with the fast codec, if that takes less than
// size bytes. It suits some input better than links do: runs, noise, tiny alphabets.
func (e *encoder) encodePlainWithin(size int, sequences [][]byte) []segment.Stream {
	if !e.plainMayWin(size, sequences) {
		return nil
	}
	plain := append(e.encodeCase(sequences), encodeLengths(lengthsOf(sequences)), e.encodeFast(sequences))
	if streamBytes(plain) >= size {
		return nil
	}
	return plain
}

// plainMayWin reports whether the fast codec is worth trying against size bytes.
func (e *encoder) plainMayWin(size int, sequences [][]byte) bool {
	const sampleSize = 1 << 16
	total := 0
	for _, sequence := range sequences {
		total += len(sequence)
	}
	switch {
	case total <= fewResidues && 2*size > total:
		// It cannot beat links on a few ordinary proteins, and building its code would
		// take longer than all the rest.
		return !e.holdsFewProteins(sequences)
	case total > 4*sampleSize:
		// The start of a large block shows if the rest is worth trying.
		sampled := len(e.encodeFast(firstResidues(sequences, sampleSize)).Data)
		return int(int64(sampled)*int64(total)/sampleSize) <= size
	}
	return true
}

func (e *encoder) encodeFast(sequences [][]byte) segment.Stream {
	residues := slices.Concat(sequences...)
	if e.lower {
		toUpper(residues)
	}
	return fastresidue.Encode(residues)
}

// firstResidues returns the sequences that hold the first n residues, the last cut to fit.
func firstResidues(sequences [][]byte, n int) [][]byte {
	var first [][]byte
	for _, sequence := range sequences {
		if len(sequence) >= n {
			return append(first, sequence[:n])
		}
		first = append(first, sequence)
		n -= len(sequence)
	}
	return first
}

// holdsFewProteins is fewProteins of a block's sequences. So small a block is nearly always
// the whole segment, for which that is known.
func (e *encoder) holdsFewProteins(sequences [][]byte) bool {
	if len(sequences) == len(e.Ends) {
		return e.few
	}
	return fewProteins(slices.Concat(sequences...))
}

// fewResidues is the amount below which trying a second codec is most of the work.
const fewResidues = 1 << 14

// fewProteins reports whether residues are few, and use most of the 20 amino acids and
// little else, as the trained models expect.
func fewProteins(residues []byte) bool {
	const fewest, most = 15, 22
	if len(residues) > fewResidues {
		return false
	}
	var seen [256]bool
	distinct := 0
	for _, c := range residues {
		if !seen[c] {
			seen[c] = true
			distinct++
		}
	}
	return fewest <= distinct && distinct <= most
}
