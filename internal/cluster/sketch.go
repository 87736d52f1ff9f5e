// Package cluster brings related records together without aligning them. Records that
// share a hash of their sketches are probably relatives, and each shared hash is a
// vote for keeping them in one group. Nothing here is part of the format.
package cluster

import (
	"math"
	"math/bits"

	"github.com/protzip/protzip/internal/codec/amino"
)

// MaxSeed is the longest seed: a word holds that many letters of four bits.
const MaxSeed = 16

// MaxHashes is the most hashes in a sketch.
const MaxHashes = 256

// letters maps a symbol of either case to its letter of the reduced alphabet, from 1.
var letters = func() (t [256]uint8) {
	for c := range t {
		t[c] = amino.Groups[amino.Code(byte(c))] + 1
	}
	return t
}()

// SeedLength returns the shortest seed that the sketches of so many records seldom
// share by chance: 13 letters for half a million records, and MaxSeed from about
// 130 million. Shorter seeds find remoter relatives. Each letter tells three bits.
func SeedLength(records int64) int {
	return min(max((bits.Len64(uint64(records))+20)/3, 10), MaxSeed)
}

// Sketch fills the start of dst with a record's smallest seed hashes, and returns that
// part. A seed is a run of so many residues, of either case, in an alphabet of eleven
// letters. The seeds are dealt by hash into len(dst) bins, at most MaxHashes, and each
// bin that gets any gives its smallest, so the hashes are distinct and in no order.
// A record shorter than a seed is one seed, and an empty one has none.
//
// All 64 bits of a hash are well mixed, so unequal seeds all but never collide. A
// caller that stores fewer should keep three bits for each letter of the seed.
func Sketch(dst []uint64, residues []byte, seed int) []uint64 {
	var least bins
	n := 0
	for bin, rank := range least.fill(min(len(dst), MaxHashes), residues, seed) {
		if rank != empty {
			hash := (rank ^ rank>>32 + uint64(bin)*odd) * odd
			hash = (hash ^ hash>>29) * odd
			dst[n] = hash ^ hash>>32
			n++
		}
	}
	return dst[:n]
}

const (
	odd   = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio, which spreads products evenly
	empty = math.MaxUint64     // the rank of a bin without seeds
)

// bins holds the least rank in each bin. Within a bin, a rank stands for one seed.
type bins [MaxHashes]uint64

// fill deals a record's seeds into the first n bins, and returns those.
func (b *bins) fill(n int, residues []byte, seed int) []uint64 {
	for i := range n {
		b[i] = empty
	}
	if len(residues) == 0 {
		return b[:n]
	}
	var window uint64
	first := min(seed, len(residues)) - 1
	for _, c := range residues[:first] {
		window = window<<4 | uint64(letters[c])
	}
	// The multiplier's low zeros push the letters before the seed out of the product.
	multiplier := uint64(odd) << (4 * (MaxSeed - seed))
	for _, c := range residues[first:] {
		window = window<<4 | uint64(letters[c])
		bin, rank := bits.Mul64(window*multiplier, uint64(n))
		b[uint8(bin)] = min(b[uint8(bin)], rank)
	}
	return b[:n]
}
