package cluster

import (
	"math/bits"
	"sync"

	"github.com/protzip/protzip/internal/huge"
	"github.com/protzip/protzip/internal/work"
)

// A Pair is two records that share hashes, the earlier one first.
type Pair struct{ A, B uint32 }

// maxPairs is the most pairs that a record makes with earlier ones: those with most votes.
const maxPairs = 16

// voteBatch is the records in one job.
const voteBatch = 1 << 10

// Vote sketches records that are in memory, with so many hashes each, at most 255. Each
// hash votes for its record and the last one before it that had the hash. Vote returns
// the pairs, most votes first. It needs four bytes for each hash, and so takes fewer
// where they would outweigh the residues.
func Vote(records int, sequence func(record int) []byte, hashes, seed, threads int) []Pair {
	residues := 0
	for record := range records {
		residues += len(sequence(record))
	}
	hashes = min(hashes, residues/(4*records+1)+1)
	// cells[bin*records+record] is first a hash, or 0 for none, and then 1 + the record it votes for.
	cells := huge.Make[uint32](hashes * records)
	batches := (records + voteBatch - 1) / voteBatch
	work.Do(threads, batches, func(batch int) {
		var least bins
		for record := batch * voteBatch; record < min((batch+1)*voteBatch, records); record++ {
			for bin, rank := range least.fill(hashes, sequence(record), seed) {
				if rank != empty {
					cells[bin*records+record] = uint32((rank^rank>>32)*odd>>32) | 1
				}
			}
		}
	})
	tables := sync.Pool{New: func() any {
		table := huge.Make[holder](2 << bits.Len(uint(records)))
		return &table
	}}
	work.Do(threads, hashes, func(bin int) {
		table := tables.Get().(*[]holder)
		defer tables.Put(table)
		findHolders(cells[bin*records:][:records], *table)
	})

	ballots := make([][]ballot, batches)
	work.Do(threads, batches, func(batch int) {
		for record := batch * voteBatch; record < min((batch+1)*voteBatch, records); record++ {
			ballots[batch] = appendBallots(ballots[batch], uint32(record), cells[record:], records)
		}
	})
	return sortByVotes(ballots)
}

// A holder is the latest record that had a hash, plus 1.
type holder struct{ hash, record uint32 }

// findHolders replaces each hash of a bin by its last holder. table is scratch, and its
// length a power of two above the bin's.
func findHolders(bin []uint32, table []holder) {
	clear(table)
	mask := uint32(len(table) - 1)
	for record, hash := range bin {
		if hash == 0 {
			continue
		}
		slot := hash >> 1 & mask
		for table[slot].hash != hash && table[slot].hash != 0 {
			slot = (slot + 1) & mask
		}
		bin[record], table[slot] = table[slot].record, holder{hash, uint32(record) + 1}
	}
}

// A ballot is a pair and its votes.
type ballot struct {
	Pair
	votes uint8
}

// appendBallots counts a record's votes, which are every stride'th cell.
func appendBallots(dst []ballot, record uint32, cells []uint32, stride int) []ballot {
	first := len(dst)
	for i := 0; i < len(cells); i += stride {
		if cells[i] == 0 {
			continue
		}
		at, other := first, cells[i]-1
		for at < len(dst) && dst[at].A != other {
			at++
		}
		if at == len(dst) {
			dst = append(dst, ballot{Pair{other, record}, 0})
		}
		for dst[at].votes++; at > first && dst[at].votes > dst[at-1].votes; at-- {
			dst[at], dst[at-1] = dst[at-1], dst[at]
		}
	}
	return dst[:min(len(dst), first+maxPairs)]
}

func sortByVotes(ballots [][]ballot) []Pair {
	var next [256]int
	for _, batch := range ballots {
		for _, b := range batch {
			next[b.votes]++
		}
	}
	total := 0
	for votes := len(next) - 1; votes > 0; votes-- {
		next[votes], total = total, total+next[votes]
	}
	pairs := make([]Pair, total)
	for _, batch := range ballots {
		for _, b := range batch {
			pairs[next[b.votes]] = b.Pair
			next[b.votes]++
		}
	}
	return pairs
}
