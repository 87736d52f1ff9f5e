package homology

import (
	"bytes"
	"hash/maphash"
	"math/bits"

	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/heap"
)

// minRepeat is the shortest sequence that costs more to spell than to point at.
const minRepeat = 4

// A sequenceSet finds the first record with a given sequence.
type sequenceSet struct {
	*Plan
	seed  maphash.Seed // it decides no result, since every match is compared
	slots []sequenceSlot
}

// A sequenceSlot is a record and part of its hash, which is 0 in an empty slot.
type sequenceSlot struct{ check, record uint32 }

// find returns the record that has sequence. If there is none, it returns false, and
// enters the given record unless that is negative.
func (s *sequenceSet) find(sequence []byte, record int) (uint32, bool) {
	hash := maphash.Bytes(s.seed, sequence)
	check := uint32(hash>>32) | 1
	for ; ; hash++ {
		slot := &s.slots[hash&uint64(len(s.slots)-1)]
		if slot.check == check && bytes.Equal(s.sequence(slot.record), sequence) {
			return slot.record, true
		}
		if slot.check == 0 {
			if record >= 0 {
				slot.check, slot.record = check, uint32(record)
			}
			return 0, false
		}
	}
}

// findRepeats sets each record's turn and original, and returns the originals.
func (p *Plan) findRepeats() (originals []uint32) {
	n := len(p.offsets) - 1
	p.turns, p.originals = make([]editscript.Turn, n), make([]uint32, n)
	set := &sequenceSet{Plan: p, seed: maphash.MakeSeed(), slots: heap.Table[sequenceSlot](1 << bits.Len(uint(n+n/2)))}
	var turned []byte
	for record := range uint32(n) {
		sequence, found := p.sequence(record), false
		if len(sequence) >= minRepeat {
			p.turns[record] = editscript.Copy
			p.originals[record], found = set.find(sequence, -1)
			keeps := editscript.KeepsFirst
			if sequence[len(sequence)-1] == '*' {
				keeps += editscript.KeepsLast
			}
			for turn := editscript.Reversed; !found && turn <= editscript.Reversed+keeps; turn++ {
				turned, p.turns[record] = turn.Append(turned[:0], sequence), turn
				p.originals[record], found = set.find(turned, -1)
			}
		}
		if !found {
			p.turns[record], p.originals[record], originals = editscript.Original, record, append(originals, record)
			set.find(sequence, int(record))
		}
	}
	return originals
}
