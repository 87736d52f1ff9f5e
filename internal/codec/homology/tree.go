package homology

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/protzip/protzip/internal/cluster"
	"github.com/protzip/protzip/internal/heap"
)

// Words are hashed to sets of 2^wordSetBits bits, which suits proteins of up to a few
// thousand residues.
const wordSetBits = 11

// minChild is the shortest record that can pay for a parent.
const minChild = 20

// A wordSet holds the short words that a record has.
type wordSet struct {
	bits  [1 << wordSetBits / 64]uint64
	count int64
}

type treeScratch struct {
	sets    []wordSet
	numbers []int32 // by original: 1 + its place in sets, or 0
	edges   []uint64
}

// hashWord hashes the word at the start of codes, which has eight bytes or more.
func hashWord(codes []byte, mask uint64) uint64 {
	return binary.LittleEndian.Uint64(codes) & mask * 0x9e3779b97f4a7c15
}

// wordSet returns the place of a record's set in s.tree.sets, and fills it on first use.
func (s *searcher) wordSet(record uint32) int32 {
	t := &s.tree
	if t.numbers[record] == 0 {
		var seen [1 << wordSetBits]byte
		r := s.span(record)
		for codes, mask := s.codes[r.start:r.end], s.word; len(codes) >= 8; codes = codes[1:] {
			seen[hashWord(codes, mask)>>(64-wordSetBits)] = 1
		}
		var set wordSet
		for i := range set.bits {
			b := (*[64]byte)(seen[64*i:])
			le := binary.LittleEndian
			word := le.Uint64(b[:]) | le.Uint64(b[8:])<<1 | le.Uint64(b[16:])<<2 | le.Uint64(b[24:])<<3 |
				le.Uint64(b[32:])<<4 | le.Uint64(b[40:])<<5 | le.Uint64(b[48:])<<6 | le.Uint64(b[56:])<<7
			set.bits[i] = word
			set.count += int64(bits.OnesCount64(word))
		}
		t.sets = append(t.sets, set)
		t.numbers[record] = int32(len(t.sets))
	}
	return t.numbers[record] - 1
}

// kinship estimates the words that two records share beyond chance, in sixteenths, or
// returns 0 if chance could explain them.
func kinship(a, b *wordSet) int64 {
	const size, deviations = 1 << wordSetBits, 3
	shared := 0
	for i := range a.bits {
		shared += bits.OnesCount64(a.bits[i] & b.bits[i])
	}
	surplus := int64(shared)*size - a.count*b.count
	free := (size-a.count)*(size-b.count) + size
	// The variance of the chance overlap is a*b*free/size³.
	if surplus < 0 || surplus*surplus*size < deviations*deviations*a.count*b.count*(free-size) {
		return 0
	}
	// Each shared word adds 1/(size*(1-a/size)*(1-b/size)) to the logarithm of this ratio.
	return 1 + 16*size*log2((free+surplus)<<16/free)>>16
}

// log2 approximates the logarithm of a ratio of at least 1, both in units of 2^-16.
func log2(ratio int64) int64 {
	whole := bits.Len64(uint64(ratio)) - 17
	part := ratio>>whole - 1<<16
	return int64(whole)<<16 + part + part*(1<<16-part)>>16*11/32
}

// pickParents returns the forest that joins the originals by their closest kinships.
// Each tree's root is its first record.
func (s *searcher) pickParents(originals [][]byte) []int32 {
	n, t := len(originals), &s.tree
	seed := cluster.SeedLength(int64(n))
	if s.alphabet == nucleotides {
		seed = cluster.MaxSeed
	}
	pairs := cluster.Vote(n, func(i int) []byte {
		if size := len(originals[i]); size < minChild || size > longRecord {
			return nil
		}
		return originals[i]
	}, s.treeHashes, seed, 1)

	t.sets, t.numbers, t.edges = heap.Reuse(t.sets, min(n, 2*len(pairs)))[:0], make([]int32, n), heap.Reuse(t.edges, len(pairs))[:0]
	for i, pair := range pairs {
		a, b := s.wordSet(pair.A), s.wordSet(pair.B)
		if k := kinship(&t.sets[a], &t.sets[b]); k > 0 {
			t.edges = append(t.edges, uint64(^uint32(k))<<32|uint64(i))
		}
	}
	slices.Sort(t.edges)

	// A record's neighbours are kept as their count and their XOR, which names the last
	// one left. Plucking leaves then leaves the roots.
	g := cluster.NewGrouping(make([]uint32, n), 0)
	degrees, neighbours := make([]int32, n), make([]uint32, n)
	for _, edge := range t.edges {
		if pair := pairs[uint32(edge)]; g.Join(pair.A, pair.B) {
			degrees[pair.A]++
			degrees[pair.B]++
			neighbours[pair.A] ^= pair.B
			neighbours[pair.B] ^= pair.A
		}
	}
	parents := slices.Repeat([]int32{-1}, n)
	for first := range uint32(n) {
		for leaf := first; degrees[leaf] == 1 && g.First(leaf) != leaf; leaf = neighbours[leaf] {
			parent := neighbours[leaf]
			parents[leaf], degrees[leaf] = int32(parent), 0
			degrees[parent]--
			neighbours[parent] ^= leaf
		}
	}
	return parents
}
