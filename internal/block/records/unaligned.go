package records

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/cad"
	"github.com/protzip/protzip/internal/codec/fastresidue"
	"github.com/protzip/protzip/internal/codec/header"
	"github.com/protzip/protzip/internal/codec/homology"
	"github.com/protzip/protzip/internal/codec/residue"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

func (e *encoder) encodeUnaligned() blocking {
	if e.Level == 1 || e.Method == segment.MethodCAD {
		return e.encodeUnlinked()
	}
	plan := Plan(e.File, e.Level, e.Threads)
	b := blocking{units: plan.Blocks, blocks: make([]segment.Block, len(plan.Blocks))}
	if len(b.blocks) > 1 {
		b.owners = plan.Owners
	}
	work.Do(e.Threads, len(b.blocks), func(i int) { b.blocks[i] = e.encodeLinked(plan, i) })
	return b
}

// encodeUnlinked makes one block with no search. It folds the case of e.Residues.
func (e *encoder) encodeUnlinked() blocking {
	units := unitRange(0, len(e.Ends))
	sequences := e.sequences(units)
	lengths := lengthsOf(sequences)
	streams := append(e.encodeCase(sequences), encodeLengths(lengths), e.encodeHeaders(units, header.Hints{Lengths: lengths}, false))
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
	sequences := e.sequences(units)
	codes, script := plan.Block(i)
	codec := segment.Homology
	if e.Level == 9 && len(codes) <= residue.MaxMixed {
		codec = segment.HomologyMixed
	}
	hints := header.Hints{Parents: script.Parents(), Lengths: lengthsOf(sequences)}
	var headers segment.Stream
	var streams []segment.Stream
	err := work.All(e.Threads, func() error {
		streams = []segment.Stream{
			{Role: segment.Links, Codec: segment.RecordLinks, Data: script.Encode()},
			{Role: segment.Residues, Codec: codec, Data: residue.Encode(codec, sequences, codes, script)},
		}
		return nil
	}, func() error {
		headers = e.encodeHeaders(units, hints, false)
		return nil
	})
	if err != nil {
		panic(err) // only a panic makes the jobs fail
	}

	// The fast codec is cheap to try, and suits some input better: runs, noise, tiny alphabets.
	for i, sequence := range sequences {
		copy(codes[script.Offsets[i]:], sequence)
	}
	if e.lower {
		toUpper(codes)
	}
	if plain := []segment.Stream{encodeLengths(hints.Lengths), fastresidue.Encode(codes)}; streamBytes(plain) < streamBytes(streams) {
		streams, headers = plain, e.encodeHeaders(units, header.Hints{Lengths: hints.Lengths}, false)
	}
	return e.newBlock(units, append(append(streams, headers), e.encodeCase(sequences)...)...)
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
