package cad

import (
	"fmt"

	"github.com/protzip/protzip/bitstream"
)

// symbolCountBits holds any number of symbols from 0 to 256.
const symbolCountBits = 9

// writeHeader returns K and the code table: the number of symbols, then each
// symbol in ascending order with its code's length.
func writeHeader(k int, lengths []uint8) []byte {
	var symbols uint64
	for _, n := range lengths {
		if n > 0 {
			symbols++
		}
	}
	w := bitstream.NewBitWriter(nil)
	w.Write(uint64(k), 8)
	w.Write(symbols, symbolCountBits)
	for s, n := range lengths {
		if n > 0 {
			w.Write(uint64(s), 8)
			w.Write(uint64(n), lengthBits)
		}
	}
	return w.Finish()
}

// readHeader is the inverse of writeHeader, and returns the bytes that follow.
func readHeader(data []byte) (k int, lengths []uint8, rest []byte, err error) {
	r := bitstream.NewBitReader(data)
	k = int(r.Read(8))
	lengths = make([]uint8, 256)
	valid, previous := k > 0, -1
	for range r.Read(symbolCountBits) {
		s := int(r.Read(8))
		lengths[s] = uint8(r.Read(lengthBits))
		valid = valid && s > previous && lengths[s] > 0
		previous = s
	}
	if rest, err = r.Finish(); err != nil || !valid {
		return 0, nil, nil, corrupt("bad header")
	}
	return k, lengths, rest, nil
}

func corrupt(why string) error { return fmt.Errorf("cad: %w: %s", bitstream.ErrCorrupt, why) }
