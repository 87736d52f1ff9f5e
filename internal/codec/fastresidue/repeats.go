package fastresidue

import (
	"encoding/binary"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/wire"
)

const (
	anchorBits = 17 // holds the anchors of a 4 MiB segment
	minRepeat  = 12 // residues that pay for a new distance
	minResume  = 6  // and for resuming the last one
	maxSkip    = 4  // substitutions in a row that a repeat may resume after
)

// repeatFields are three runs of varints, one entry a repeat: the literals before
// it, its length, and its distance, 0 for the same as the last.
type repeatFields [3][]byte

// findRepeats moves what does not repeat to s.literals. It looks only where the
// anchor symbol stands, since a vector search finds those places almost for free.
func (s *scratch) findRepeats(src []byte, anchor byte) (fields repeatFields) {
	clear(s.recent[:])
	s.literals = heap.Reuse(s.literals, len(src))[:0]
	done, last := 0, 0
	emit := func(start, length, distance int) {
		s.literals = append(s.literals, src[done:start]...)
		fields[0] = binary.AppendUvarint(fields[0], uint64(start-done))
		fields[1] = binary.AppendUvarint(fields[1], uint64(length))
		if distance == last {
			fields[2] = append(fields[2], 0)
		} else {
			fields[2] = binary.AppendUvarint(fields[2], uint64(distance))
		}
		done, last = start+length, distance
	}
	var anchors anchorList
	var suspects [len(anchors)]suspect
	for base, end := 0, (len(src)-16)/anchorStride*anchorStride; base < end; base += anchorPieceSize {
		n := findAnchors(&anchors, src[base:min(base+anchorPieceSize, end)], anchor)
		for _, c := range s.exchange(suspects[:], src, base, anchors[:n]) {
			at, distance := base+int(c.at), int(c.distance)
			if at < done || distance == 0 || distance > at {
				continue
			}
			start := at
			for start > max(done, distance) && src[start-1] == src[start-1-distance] {
				start--
			}
			length := at - start + bit.SharedBytes(src[at:], src[at-distance:])
			if length < minRepeat {
				continue
			}
			emit(start, length, distance)
			for skip := 1; skip <= maxSkip && done+skip < len(src); skip++ {
				if n := bit.SharedBytes(src[done+skip:], src[done+skip-distance:]); n >= minResume {
					emit(done+skip, n, distance)
					skip = 0
				}
			}
		}
	}
	s.literals = append(s.literals, src[done:]...)
	return fields
}

// A suspect is an anchor whose next eight residues hash as an earlier one's did.
type suspect struct{ at, distance uint32 }

// exchange records the anchors of the piece at base, and returns their suspects in dst.
func (s *scratch) exchange(dst []suspect, src []byte, base int, anchors []uint16) []suspect {
	n := 0
	for _, offset := range anchors {
		// An entry is a position's low 24 bits under 8 more bits of the hash.
		at := base + int(offset)
		hash := binary.LittleEndian.Uint64(src[at+1:]) * 0x9e3779b97f4a7c15
		slot, entry := &s.recent[hash>>(64-anchorBits)], uint32(hash>>8)&0xff000000|uint32(at)&0xffffff
		seen := *slot
		*slot, dst[n] = entry, suspect{uint32(offset), (entry - seen) & 0xffffff}
		if seen^entry <= 0xffffff {
			n++
		}
	}
	return dst[:n]
}

// expandRepeats fills out, whose last bytes are the literals.
func expandRepeats(out []byte, literals int, fields repeatFields) bool {
	runs, lengths, distances := wire.Cursor{Rest: fields[0]}, wire.Cursor{Rest: fields[1]}, wire.Cursor{Rest: fields[2]}
	at, next, distance := 0, len(out)-literals, 0
	for len(runs.Rest) > 0 {
		run := runs.Number(len(out) - next)
		at += copy(out[at:], out[next:next+run])
		next += run
		end := at + lengths.Number(next-at)
		if d := distances.Number(at); d != 0 {
			distance = d
		}
		if distance == 0 {
			return false
		}
		for from := at - distance; at < end; {
			at += copy(out[at:end], out[from:at])
		}
	}
	return at == next && !runs.Bad && !lengths.Bad && !distances.Bad
}
