package corpus

import (
	"math/rand/v2"
)

// Protein is the alphabet of the standard amino acids.
const Protein = "ACDEFGHIKLMNPQRSTVWY"

// Random returns n symbols drawn evenly from alphabet.
func Random(r *rand.Rand, alphabet string, n int) []byte {
	out := make([]byte, n)
	for i := range out {
		out[i] = alphabet[r.IntN(len(alphabet))]
	}
	return out
}

// Mutate returns a copy of a protein in which about one residue in every has changed:
// most by a substitution, and one in ten by a short insertion or deletion.
func Mutate(r *rand.Rand, protein []byte, every int) []byte {
	var out []byte
	for i := 0; i < len(protein); i++ {
		switch change := r.IntN(20 * every); {
		case change >= 20:
			out = append(out, protein[i])
		case change == 0:
			i += r.IntN(4)
		case change == 1:
			out = append(append(out, protein[i]), Random(r, Protein, 1+r.IntN(4))...)
		default:
			out = append(out, Protein[r.IntN(len(Protein))])
		}
	}
	return out
}
