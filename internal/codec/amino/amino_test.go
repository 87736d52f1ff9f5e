package amino

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

// One symbol that is no capital must be noticed wherever it stands.
func TestEncodeMatchesCode(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		symbols := make([]byte, 1+r.IntN(130))
		for i := range symbols {
			symbols[i] = 'A' + byte(r.IntN(26))
		}
		symbols[r.IntN(len(symbols))] = byte(r.Uint32())
		got := make([]byte, len(symbols))
		Encode(got, symbols)
		for i, c := range symbols {
			if got[i] != Code(c) {
				t.Fatalf("%q has the code %d at %d, want %d", symbols, got[i], i, Code(c))
			}
		}
		translateGo(got, symbols, &Groups)
		Translate(symbols, symbols, &Groups)
		if !bytes.Equal(symbols, got) {
			t.Fatalf("translated in place to %v, want %v", symbols, got)
		}
	}
}
