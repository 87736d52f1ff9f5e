// Package huffman builds canonical, length-limited prefix codes.
//
// [Lengths] turns symbol counts into code lengths, and [Codes] turns lengths into
// codes. A canonical code follows from its lengths, so a stream stores only those.
package huffman

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

// maxLength is the longest code that fits the uint32 that Codes returns.
const maxLength = 32

// Lengths returns each symbol's code length in the prefix code that spends the
// fewest bits on counts with no code longer than maxBits. A symbol with no count
// gets length 0, and a lone symbol gets length 1. maxBits is lowered to 32, and
// raised if it is too small to tell the symbols apart.
func Lengths(counts []int, maxBits int) []uint8 {
	lengths := make([]uint8, len(counts))
	symbols := make([]int, 0, len(counts))
	for s, n := range counts {
		if n > 0 {
			symbols = append(symbols, s)
		}
	}
	if len(symbols) < 2 {
		for _, s := range symbols {
			lengths[s] = 1
		}
		return lengths
	}
	slices.SortFunc(symbols, func(a, b int) int { return cmp.Or(cmp.Compare(counts[a], counts[b]), b-a) })
	weights := make([]uint64, len(symbols))
	for i, s := range symbols {
		weights[i] = uint64(counts[s])
	}
	maxBits = max(min(maxBits, maxLength), bits.Len(uint(len(symbols)-1)))
	depths := treeDepths(weights)
	if slices.Max(depths) > maxBits {
		depths = limitedDepths(weights, maxBits)
	}
	for i, s := range symbols {
		lengths[s] = uint8(depths[i])
	}
	return lengths
}

// treeDepths returns the depth of each leaf in Huffman's tree for two or more
// ascending weights. Inner nodes are made in ascending order too, so the lightest
// node is always at the front of one of two queues.
func treeDepths(weights []uint64) []int {
	n := len(weights)
	inner := make([]uint64, n-1)
	up := make([]int, 2*n-1) // leaves, then inner nodes: first each one's parent, later its depth
	leaf, node := 0, 0
	for made := range inner {
		for range 2 {
			if leaf < n && (node == made || weights[leaf] <= inner[node]) {
				inner[made] += weights[leaf]
				up[leaf] = n + made
				leaf++
			} else {
				inner[made] += inner[node]
				up[n+node] = n + made
				node++
			}
		}
	}
	for i := len(up) - 2; i >= 0; i-- {
		up[i] = up[up[i]] + 1
	}
	return up[:n]
}

// limitedDepths is package-merge (Larmore and Hirschberg) for ascending weights.
// Each level's list merges the leaves with pairs from the level below. The code
// takes the first 2n-2 items of the top list, a pair taken takes both its items,
// and a leaf's depth is the number of levels at which it is taken.
func limitedDepths(weights []uint64, limit int) []int {
	n := len(weights)
	isLeaf := make([]bool, limit*2*n)
	below, list := make([]uint64, 0, 2*n), make([]uint64, 0, 2*n)
	for level := range limit {
		for leaf, pair := 0, 0; leaf < n || pair+1 < len(below); {
			if pair+1 >= len(below) || leaf < n && weights[leaf] <= below[pair]+below[pair+1] {
				isLeaf[level*2*n+len(list)] = true
				list = append(list, weights[leaf])
				leaf++
			} else {
				list = append(list, below[pair]+below[pair+1])
				pair += 2
			}
		}
		below, list = list, below[:0]
	}
	depths := make([]int, n)
	for level, take := limit-1, 2*n-2; level >= 0; level-- {
		leaves := 0
		for _, leaf := range isLeaf[level*2*n:][:take] {
			if leaf {
				depths[leaves]++
				leaves++
			}
		}
		take = 2 * (take - leaves)
	}
	return depths
}

// Codes returns the canonical code for lengths: shorter codes come first, and
// codes of one length count up in symbol order. A code is in the low bits of its
// word and is sent from its highest bit; a symbol of length 0 has none. Codes
// fails on a length above 32, and on lengths too short for a prefix code. Lengths
// that leave some codes unused are accepted.
func Codes(lengths []uint8) ([]uint32, error) {
	var next [maxLength + 1]uint64 // first the number of codes of each length, then the next code
	for s, n := range lengths {
		if n > maxLength {
			return nil, fmt.Errorf("huffman: symbol %d has length %d, above %d", s, n, maxLength)
		}
		next[n]++
	}
	var code uint64
	for n := 1; n <= maxLength; n++ {
		code <<= 1
		next[n], code = code, code+next[n]
		if code > 1<<n {
			return nil, errors.New("huffman: code lengths are over-subscribed")
		}
	}
	codes := make([]uint32, len(lengths))
	for s, n := range lengths {
		if n > 0 {
			codes[s] = uint32(next[n])
			next[n]++
		}
	}
	return codes, nil
}
