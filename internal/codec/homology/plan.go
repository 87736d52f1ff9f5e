// Package homology finds each sequence's relatives, packs related records into blocks,
// and aligns each record to its relatives there. Only the encoder runs it.
package homology

import (
	"sync"

	"github.com/protzip/protzip/internal/cluster"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/heap"
)

// MaxRecords is the most records that one plan takes.
const MaxRecords = 1<<21 + 1

// collectAbove is the number of originals whose sketches are worth a garbage collection.
const collectAbove = 1 << 17

// keptScratch is the most residues in a block whose search leaves its memory to the next.
const keptScratch = 8 << 20

// A Plan is the division of a set of records into blocks. A record that repeats another,
// as it is or reversed, is in that one's block.
type Plan struct {
	// Blocks lists each block's records, in order, and Owners is its inverse.
	Blocks [][]uint32
	Owners []uint32

	level     int
	residues  []byte
	offsets   []uint32
	turns     []editscript.Turn
	originals []uint32 // by record: the one that it repeats, or itself
	numbers   []uint32 // by record: an original's number among those of its block
}

// Limits say how large a block may be.
type Limits struct {
	Weight func(record int, original bool) int
	// Capacity is the most that a block should weigh, given what all the records weigh, and the originals alone.
	Capacity func(total, originals int) int
}

// NewPlan divides the records residues[offsets[i]:offsets[i+1]], for a level from 2 to 9.
func NewPlan(residues []byte, offsets []uint32, limits Limits, level, threads int) *Plan {
	p := &Plan{level: level, residues: residues, offsets: offsets}
	originals := p.findRepeats(threads)
	p.numbers, p.Owners = make([]uint32, len(p.turns)), make([]uint32, len(p.turns))
	for i, record := range originals {
		p.numbers[record] = uint32(i)
	}
	weights := make([]uint32, len(originals))
	total, ofOriginals := 0, 0
	for record, original := range p.originals {
		weight := limits.Weight(record, int(original) == record)
		weights[p.numbers[original]] += uint32(weight)
		total += weight
		if int(original) == record {
			ofOriginals += weight
		}
	}
	blocks := 1
	if capacity := limits.Capacity(total, ofOriginals); capacity < total {
		g := cluster.NewGrouping(weights, uint32(capacity))
		sequence := func(i int) []byte { return p.sequence(originals[i]) }
		for _, pair := range cluster.Vote(len(originals), sequence, efforts[level].groupHashes, cluster.SeedLength(int64(len(originals))), threads) {
			g.Join(pair.A, pair.B)
		}
		var owners []uint32
		owners, blocks = g.Fill()
		for record, original := range p.originals {
			p.Owners[record] = owners[p.numbers[original]]
		}
		if len(originals) > collectAbove {
			heap.Collect() // so that the blocks can have that memory
		}
	}
	p.Blocks = make([][]uint32, blocks)
	counts := make([]uint32, blocks)
	for record, block := range p.Owners {
		p.Blocks[block] = append(p.Blocks[block], uint32(record))
		if p.turns[record] == editscript.Original {
			p.numbers[record] = counts[block]
			counts[block]++
		}
	}
	return p
}

func (p *Plan) sequence(record uint32) []byte {
	return p.residues[p.offsets[record]:p.offsets[record+1]]
}

// A Block is one block's sequences, ready to be coded.
type Block struct {
	editscript.Forest
	Sequences [][]byte // the originals', in the script's order
	Codes     []byte   // those as residue codes, end to end

	searcher searcher
}

var spareBlocks = sync.Pool{New: func() any { return new(Block) }}

// Release ends b's use, and lets a later block have its memory.
func (b *Block) Release() {
	b.Sequences = nil
	spareBlocks.Put(b)
}

// Block searches block i. It may be called for several blocks at once.
func (p *Plan) Block(i int) *Block {
	records := p.Blocks[i]
	b := spareBlocks.Get().(*Block)
	b.Turns, b.Originals = make([]editscript.Turn, len(records)), make([]uint32, len(records))
	originals := make([][]byte, 0, len(records))
	for unit, record := range records {
		b.Turns[unit], b.Originals[unit] = p.turns[record], p.numbers[p.originals[record]]
		if p.turns[record] == editscript.Original {
			originals = append(originals, p.sequence(record))
		}
	}
	b.searcher.search(b, originals, p.level)
	if len(b.Codes) > keptScratch {
		b.searcher = searcher{}
	}
	return b
}
