package corpus

import (
	"fmt"
	"math/rand/v2"
)

// Report returns n bytes of made-up text in no sequence format: a table of hits, with
// lines of prose and of DNA among them.
func Report(r *rand.Rand, n int) []byte {
	words := []string{"kinase", "putative", "membrane", "protein", "subunit", "of", "the", "transport", "binding"}
	var out []byte
	for line := 0; len(out) < n; line++ {
		switch line / 40 % 3 {
		case 0:
			out = fmt.Appendf(out, "query%d\thit%05d\t%.1f\t%d\n", line/7, r.IntN(3000), 100*r.Float64(), r.IntN(900))
		case 1:
			out = append(out, "CC  "...)
			for range 8 {
				out = append(append(out, ' '), words[r.IntN(len(words))]...)
			}
			out = append(out, '\n')
		default:
			out = fmt.Appendf(out, "%9d %s\n", 60*line, Random(r, "acgt", 60))
		}
	}
	return out[:n]
}

// Noise returns n random bytes.
func Noise(r *rand.Rand, n int) []byte {
	out := make([]byte, n)
	for i := range out {
		out[i] = byte(r.Uint32())
	}
	return out
}
