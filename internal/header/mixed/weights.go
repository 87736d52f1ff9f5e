package mixed

import (
	_ "embed"
	"encoding/binary"
)

// weights holds the starting value of each vote before fieldVotes, as a little-endian
// 16-bit logit. The command in ../train writes it.
//
//go:embed weights.bin
var weights []byte

func loadWeights(votes []int32) {
	for i := range min(len(weights)/2, fieldVotes) {
		votes[i] = int32(binary.LittleEndian.Uint16(weights[2*i:])) << 16
	}
}
