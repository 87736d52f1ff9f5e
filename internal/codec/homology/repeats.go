package homology

import (
	"bytes"
	"hash/maphash"
	"math/bits"
	"sync/atomic"

	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/work"
)

// minRepeat is the shortest sequence that costs more to spell than to point at.
const minRepeat = 4

// repeatShare is the records that a thread takes at a time.
const repeatShare = 1 << 12

// A sequenceSet finds the first record with a given sequence. It is safe for concurrent use, and
// ends up the same in whatever order the records are added.
type sequenceSet struct {
	*Plan
	seed  maphash.Seed    // it decides no result, since every match is compared
	slots []atomic.Uint64 // each is part of a hash above a record, or 0
}

// probe returns the slot that has a sequence, or else the empty one where it belongs. It returns
// too what that holds, and the sequence's part of a slot.
func (s *sequenceSet) probe(sequence []byte) (slot int, held, check uint64) {
	hash := maphash.Bytes(s.seed, sequence)
	check = (hash>>32 | 1) << 32
	for ; ; hash++ {
		slot = int(hash & uint64(len(s.slots)-1))
		held = s.slots[slot].Load()
		if held == 0 || held^check < 1<<32 && bytes.Equal(s.sequence(uint32(held)), sequence) {
			return slot, held, check
		}
	}
}

// add enters a record, unless an earlier one has its sequence, and returns that sequence's slot.
func (s *sequenceSet) add(record uint32) int {
	for {
		slot, held, check := s.probe(s.sequence(record))
		isLater := held != 0 && uint32(held) < record
		if isLater || s.slots[slot].CompareAndSwap(held, check|uint64(record)) {
			return slot
		}
	}
}

// findReversal returns an earlier record of which this one is a reversal, and the turn. Without
// one, it returns the record itself as an original.
func (s *sequenceSet) findReversal(record uint32, turned *[]byte) (uint32, editscript.Turn) {
	sequence := s.sequence(record)
	keeps := editscript.KeepsFirst
	if sequence[len(sequence)-1] == '*' {
		keeps += editscript.KeepsLast
	}
	for turn := editscript.Reversed; turn <= editscript.Reversed+keeps; turn++ {
		*turned = turn.Append((*turned)[:0], sequence)
		if _, held, _ := s.probe(*turned); held != 0 && uint32(held) < record {
			return uint32(held), turn
		}
	}
	return record, editscript.Original
}

// findRepeats sets each record's turn and original, and returns the originals.
func (p *Plan) findRepeats(threads int) (originals []uint32) {
	n := len(p.offsets) - 1
	p.turns, p.originals = make([]editscript.Turn, n), make([]uint32, n)
	set := &sequenceSet{Plan: p, seed: maphash.MakeSeed(), slots: heap.Table[atomic.Uint64](1 << bits.Len(uint(n+n/2)))}
	mayRepeat := func(record uint32) bool { return len(p.sequence(record)) >= minRepeat }
	slots := make([]int32, n)
	work.Ranges(threads, n, repeatShare, func(from, to int) {
		for record := uint32(from); record < uint32(to); record++ {
			if mayRepeat(record) {
				slots[record] = int32(set.add(record))
			}
		}
	})
	work.Ranges(threads, n, repeatShare, func(from, to int) {
		var turned []byte
		for record := uint32(from); record < uint32(to); record++ {
			if !mayRepeat(record) {
				p.originals[record] = record
			} else if first := uint32(set.slots[slots[record]].Load()); first < record {
				p.originals[record], p.turns[record] = first, editscript.Copy
			} else {
				p.originals[record], p.turns[record] = set.findReversal(record, &turned)
			}
		}
	})
	return p.settleRepeats()
}

// settleRepeats makes each repeat one of an original, and returns the originals. A copy of a
// reversal is a reversal too, and a reversal of one is left to be an original.
func (p *Plan) settleRepeats() (originals []uint32) {
	for record, earlier := range p.originals {
		switch {
		case p.turns[earlier] == editscript.Original:
		case p.turns[record] == editscript.Copy:
			p.originals[record], p.turns[record] = p.originals[earlier], p.turns[earlier]
		default:
			p.originals[record], p.turns[record] = uint32(record), editscript.Original
		}
		if p.turns[record] == editscript.Original {
			originals = append(originals, uint32(record))
		}
	}
	return originals
}
