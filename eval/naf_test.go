package eval

import (
	"slices"
	"strings"
	"testing"
)

func TestNAFGetsAnAlphabetThatKeepsEverySymbol(t *testing.T) {
	t.Parallel()
	const (
		protein = "MKVLAAGIVGLLLAQWERTYHPCNDSF"
		dna     = "ACGTTGCAACGTTGCAACGTTGCAACGTTGCA"
		rna     = "ACGUUGCAACGUUGCAACGUUGCAACGUUGCA"
	)
	for sequence, want := range map[string]string{
		protein:            "ennaf --protein -c -1",
		protein + "bzjuo*": "ennaf --protein -c -1",
		protein + "-X":     "ennaf --protein -c -1",
		protein + "?":      "ennaf --text -c -1",
		protein + ".":      "ennaf --text -c -1",
		protein + "~":      "ennaf --text -c -1",
		protein + "/":      "ennaf --text -c -1",
		protein + "1":      "ennaf --text -c -1",
		dna + "n-R":        "ennaf -c -1",
		dna + "?":          "ennaf --text -c -1",
		dna + "X":          "ennaf --protein -c -1",
		dna + "*":          "ennaf --protein -c -1",
		dna + "U":          "ennaf --protein -c -1",
		rna + "-y":         "ennaf --rna -c -1",
		rna + "T":          "ennaf --protein -c -1",
		rna + ".":          "ennaf --text -c -1",
	} {
		tools := specialized(surveyed(t, "x.fa", ">a\n"+sequence+"\n>b\n"+sequence+"\n"))
		naf := tools[slices.IndexFunc(tools, func(c compressor) bool { return c.name == "naf-1" })]
		if got := strings.Join(naf.compress, " "); got != want {
			t.Errorf("%s: got %q, want %q", sequence, got, want)
		}
	}
}
