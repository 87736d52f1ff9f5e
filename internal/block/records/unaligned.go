package records

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/cad"
	"github.com/protzip/protzip/internal/codec/fastresidue"
	"github.com/protzip/protzip/internal/codec/header"
	"github.com/protzip/protzip/internal/codec/homology"
	"github.com/protzip/protzip/internal/codec/residue"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// blocksPerCollection is how many blocks each thread codes between garbage collections.
const blocksPerCollection = 2

func (e *encoder) encodeUnaligned() blocking {
	if e.Level == 1 || e.Method == segment.MethodCAD {
		return e.encodeUnlinked()
	}
	plan := Plan(e.File, e.Params)
	b := blocking{units: plan.Blocks, blocks: make([]segment.Block, len(plan.Blocks))}
	if len(b.blocks) > 1 {
		b.owners = plan.Owners
	}
	collectEvery := blocksPerCollection * max(e.Threads, 2)
	work.Do(e.Threads, len(b.blocks), func(i int) {
		b.blocks[i] = e.encodeLinked(plan, i)
		// The collector would let garbage grow as large as the text and its residues.
		if i%collectEvery == collectEvery-1 {
			heap.Collect()
		}
	})
	return b
}

// encodeUnlinked makes one block with no search. It folds the case of e.Residues.
func (e *encoder) encodeUnlinked() blocking {
	units := unitRange(0, len(e.Ends))
	sequences := e.sequences(units)
	lengths := lengthsOf(sequences)
	headers := e.encodeHeaders(units, header.Hints{Lengths: lengths}, false)
	streams := append(e.encodeCase(sequences), encodeLengths(lengths), headers)
	if e.lower {
		toUpper(e.Residues)
	}
	if e.Method == segment.MethodCAD {
		// K is checked with the options, and a segment is within CAD's limit.
		data, _ := cad.Encode(e.Residues, e.K)
		streams = append(streams, segment.Stream{Role: segment.Residues, Codec: segment.CAD, Data: data})
	} else {
		streams = append(streams, fastresidue.Encode(e.Residues))
	}
	return blocking{units: [][]uint32{units}, blocks: []segment.Block{e.newBlock(units, streams...)}}
}

func (e *encoder) encodeLinked(plan *homology.Plan, i int) segment.Block {
	units := plan.Blocks[i]
	b := plan.Block(i)
	defer b.Release()
	codec := residue.CodecFor(e.Level, len(b.Codes))
	sequences := e.sequences(units)
	links := segment.Stream{Role: segment.Links, Codec: segment.RecordForest, Data: b.Encode()}
	hints := header.Hints{Parents: b.Relatives(), Lengths: lengthsOf(sequences)}
	residues := segment.Stream{Role: segment.Residues, Codec: codec}
	var headers segment.Stream
	work.Do(max(e.Threads/len(plan.Blocks), 1), 2, func(job int) {
		if job == 0 {
			residues.Data = residue.Encode(codec, b.Sequences, b.Codes, &b.Script)
		} else {
			headers = e.encodeHeaders(units, hints, false)
		}
	})
	streams := append([]segment.Stream{links, residues}, e.encodeCase(b.Sequences)...)
	if plain := e.encodePlainWithin(streamBytes(streams), sequences); plain != nil {
		streams = plain
		headers = e.encodeHeaders(units, header.Hints{Lengths: hints.Lengths}, false)
	}
	return e.newBlock(units, append(streams, headers)...)
}

// encodeCase returns the case stream, if one is needed.
func (e *encoder) encodeCase(sequences [][]byte) []segment.Stream {
	if !e.lower {
		return nil
	}
	c := bitstream.NewRangeEncoder()
	codeCase(c, sequences)
	return []segment.Stream{{Role: segment.Layout, Codec: segment.CaseRuns, Data: c.Finish()}}
}
