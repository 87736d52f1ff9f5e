package cad

import (
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/huffman"
)

// Decode returns the bytes that [Encode] made data from. If data is malformed or
// holds more than limit bytes, the error wraps [bitstream.ErrCorrupt]. The stream
// has no checksum, so not all damage is found.
func Decode(data []byte, limit int) ([]byte, error) {
	k, lengths, body, err := readHeader(data)
	if err != nil {
		return nil, err
	}
	if len(body) == 0 {
		return nil, corrupt("no padding count")
	}
	body, padding := body[:len(body)-1], uint64(body[len(body)-1])
	if padding > 7 || padding > 0 && (len(body) == 0 || body[len(body)-1]&(1<<padding-1) != 0) {
		return nil, corrupt("bad padding")
	}
	if empty := slices.Max(lengths) == 0; empty != (len(body) == 0) {
		return nil, corrupt("the code table does not fit the data")
	} else if empty {
		return []byte{}, nil
	}
	d := decoder{k: k, codeBits: slices.Max(lengths)}
	if d.table, err = lookupTable(lengths, d.codeBits); err != nil {
		return nil, corrupt(err.Error())
	}
	return d.decode(body, uint64(len(body))*8-padding, limit)
}

type decoder struct {
	k        int
	codeBits uint8   // the longest Huffman code
	table    []entry // by the next codeBits bits
}

// An entry is the Huffman code that some bits begin with. No code has length 0.
type entry struct{ symbol, length uint8 }

func lookupTable(lengths []uint8, width uint8) ([]entry, error) {
	codes, err := huffman.Codes(lengths)
	if err != nil {
		return nil, err
	}
	table := make([]entry, 1<<width)
	for s, n := range lengths {
		if n > 0 {
			for i := codes[s] << (width - n); i < (codes[s]+1)<<(width-n); i++ {
				table[i] = entry{uint8(s), n}
			}
		}
	}
	return table, nil
}

// decode reads the symbols in the first end bits of body.
func (d *decoder) decode(body []byte, end uint64, limit int) ([]byte, error) {
	indexBits, slotBits := widths(d.k)
	m, escape := uint64(indexBits), uint64(1)<<indexBits-1
	codeShift := 64 - d.codeBits
	// Every symbol but the first takes at least m bits.
	out := make([]byte, min(end/m+1, uint64(max(limit, 0))))
	var slots [256]byte
	k, used := uint64(d.k), uint64(0)

	// window holds the bits from pos on. The first has the implied escape put
	// back, so pos counts that escape too.
	window := escape<<(64-m) | bitstream.Peek(body, 0)>>m
	n, pos := 0, uint64(0)
	for ; pos < end+m; n++ {
		if n >= len(out) {
			return nil, corrupt("more symbols than the limit")
		}
		slot := window >> ((64 - m) & 63)
		pos += m
		if slot == escape {
			window <<= m & 63
			e := d.table[window>>(codeShift&63)]
			if e.length == 0 {
				return nil, corrupt("unassigned Huffman code")
			}
			pos += uint64(e.length)
			if used < k {
				slot = used
				used++
			} else {
				slot = window << (e.length & 63) >> 32 >> ((32 - slotBits) & 63)
				pos += uint64(slotBits)
			}
			slots[uint8(slot)] = e.symbol
		}
		if slot >= used {
			return nil, corrupt("reference to an empty slot")
		}
		out[n] = slots[uint8(slot)]
		window = bitstream.Peek(body, pos-m)
	}
	if pos != end+m {
		return nil, corrupt("the last symbol is cut short")
	}
	return out[:n], nil
}
