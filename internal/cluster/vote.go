package cluster

import (
	"math/bits"
	"runtime"
	"sync"

	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/work"
)

// A Pair is two records that share hashes, the earlier one first.
type Pair struct{ A, B uint32 }

// maxPairs is the most pairs that a record makes with earlier ones: those with most votes.
const maxPairs = 16

// voteBatch is the records in one job. It is no power of two, so that a record's cells
// fall in different sets of the cache.
const voteBatch = 1008

// typicalLength is the mean length below which records get fewer hashes than were asked for.
const typicalLength = 256

// A poll has a cell for each record and bin. A cell holds in turn:
//   - the bin's hash, or 0 if it has none;
//   - 1 + the record that the hash votes for, or 0;
//   - one of the record's pairs, as the votes above the other record, or 0.
type poll struct {
	cells         []uint32 // by batch, bin and record
	records, bins int
}

// voteShift leaves a cell room for MaxVoters records.
const voteShift = 24

// MaxVoters is the most records that Vote takes.
const MaxVoters = 1 << voteShift

// batch returns a batch's cells, and its number of records.
func (p *poll) batch(i int) ([]uint32, int) {
	n := min(voteBatch, p.records-i*voteBatch)
	return p.cells[i*voteBatch*p.bins:][:n*p.bins], n
}

// Vote sketches records that are in memory, with so many hashes each, at most 255. Each
// hash votes for its record and the last one before it that had the hash. Vote returns
// the pairs, most votes first. It needs four bytes for each hash, and so takes fewer
// from records that are mostly short.
func Vote(records int, sequence func(record int) []byte, hashes, seed, threads int) []Pair {
	residues := 0
	for record := range records {
		residues += len(sequence(record))
	}
	hashes = min(hashes, 1+hashes*residues/(typicalLength*records+1))
	p := &poll{heap.Make[uint32](hashes * records), records, hashes}
	batches := (records + voteBatch - 1) / voteBatch
	work.Do(threads, batches, func(batch int) {
		var least bins
		cells, n := p.batch(batch)
		for i := range n {
			for bin, rank := range least.fill(hashes, sequence(batch*voteBatch+i), seed) {
				if rank != empty {
					cells[bin*n+i] = uint32((rank^rank>>32)*odd>>32) | 1
				}
			}
		}
	})
	spareTables := sync.Pool{New: func() any {
		table := heap.Make[holder](1 << bits.Len(uint(records+records/2)))
		return &table
	}}
	work.Do(threads, hashes, func(bin int) {
		table := spareTables.Get().(*[]holder)
		defer spareTables.Put(table)
		clear(*table)
		for batch := range batches {
			cells, n := p.batch(batch)
			findHolders(cells[bin*n:][:n], uint32(batch*voteBatch), *table)
		}
	})
	work.Do(threads, batches, func(batch int) {
		cells, n := p.batch(batch)
		for i := range n {
			countVotes(cells[i:], n)
		}
	})
	return p.pairs(batches)
}

// A holder is the latest record that had a hash, plus 1.
type holder struct{ hash, record uint32 }

// findHolders replaces the hashes of the records from first on by their last holders.
// The table's length is a power of two above the number of all records.
func findHolders(hashes []uint32, first uint32, table []holder) {
	mask := uint32(len(table) - 1)
	var warm uint32 // a loop this short lets many cache misses overlap
	for _, hash := range hashes {
		warm += table[hash>>1&mask].hash
	}
	runtime.KeepAlive(warm)
	for i, hash := range hashes {
		if hash == 0 {
			continue
		}
		slot := hash >> 1 & mask
		for min(table[slot].hash^hash, table[slot].hash) != 0 {
			slot = (slot + 1) & mask
		}
		hashes[i], table[slot] = table[slot].record, holder{hash, first + uint32(i) + 1}
	}
}

// countVotes replaces a record's votes, which are every stride'th cell, by its pairs.
func countVotes(cells []uint32, stride int) {
	// A slot is the other record plus 1, and the votes for it.
	var slots [MaxHashes]struct{ holder, votes uint32 }
	var used [MaxHashes]uint8
	n := 0
	for i := 0; i < len(cells); i += stride {
		holder := cells[i]
		slot := uint8(holder * 0x9e3779b1 >> 24)
		for min(slots[slot].holder^holder, slots[slot].holder) != 0 {
			slot++
		}
		used[uint8(n)] = slot
		if slots[slot].holder != holder {
			n++
		}
		slots[slot].holder = holder
		slots[slot].votes += min(holder, 1)
		cells[i] = 0
	}
	// If there are too many, those with a single vote give way.
	kept := 0
	for _, single := range [...]bool{false, true} {
		for _, slot := range used[:n] {
			if s := slots[slot]; (s.votes == 1) == single && kept < maxPairs {
				cells[kept*stride] = s.votes<<voteShift | (s.holder - 1)
				kept++
			}
		}
	}
}

// pairs sorts the counted pairs by their votes.
func (p *poll) pairs(batches int) []Pair {
	each := func(visit func(record, cell uint32)) {
		for batch := range batches {
			cells, n := p.batch(batch)
			for i := range n {
				for at := i; at < len(cells) && cells[at] != 0; at += n {
					visit(uint32(batch*voteBatch+i), cells[at])
				}
			}
		}
	}
	var next [MaxHashes]int
	each(func(_, cell uint32) { next[cell>>voteShift]++ })
	total := 0
	for votes := len(next) - 1; votes > 0; votes-- {
		next[votes], total = total, total+next[votes]
	}
	pairs := make([]Pair, total)
	each(func(record, cell uint32) {
		pairs[next[cell>>voteShift]] = Pair{cell % MaxVoters, record}
		next[cell>>voteShift]++
	})
	return pairs
}
