package bytemix

import (
	"math/bits"

	"github.com/protzip/protzip/bitstream"
)

// minRepeat is the shortest repeat that is taken out. The model codes shorter ones
// for less than their place and length would cost.
const minRepeat = 512

// A repeat is length bytes that are copied from distance back, after gap other bytes.
type repeat struct{ gap, length, distance int }

// findRepeats returns text's long repeats, in order. It indexes the places where a
// hash of the last 64 bytes has certain bits clear, so both copies of a repeat have
// the same places.
func findRepeats(text []byte) (repeats []repeat) {
	const (
		spacingBits = 6 // one place in 64 is indexed
		multiplier  = 0x9e3779b97f4a7c15
	)
	tableBits := bits.Len(uint(len(text)>>spacingBits)) + 1
	table := make([]uint32, 1<<tableBits)
	var hash uint64
	done, refused, reach := 0, 0, 0 // the last repeat's end; the last short one's distance and end
	for at, b := range text {
		hash = hash<<1 + (uint64(b)+1)*multiplier
		// Fixed places too, or a run of a short period might have none.
		if hash*multiplier>>(64-spacingBits) != 0 && at%(minRepeat/4) != 0 {
			continue
		}
		slot := &table[hash*multiplier<<spacingBits>>(64-tableBits)]
		distance := at - int(*slot)
		*slot = uint32(at)
		if at < done || distance == 0 || distance == refused && at < reach {
			continue
		}
		from, to := at, at
		for from > max(done, distance) && text[from-1] == text[from-1-distance] {
			from--
		}
		for to < len(text) && text[to] == text[to-distance] {
			to++
		}
		refused, reach = distance, to
		if to-from >= minRepeat {
			repeats, done = append(repeats, repeat{from - done, to - from, distance}), to
		}
	}
	return repeats
}

// without returns what is left of text when the repeats are taken out.
func without(text []byte, repeats []repeat) []byte {
	if len(repeats) == 0 {
		return text
	}
	size := len(text)
	for _, r := range repeats {
		size -= r.length
	}
	rest := make([]byte, 0, size)
	for _, r := range repeats {
		rest, text = append(rest, text[:r.gap]...), text[r.gap+r.length:]
	}
	return append(rest, text...)
}

// restore puts the repeats back into text, whose last rest bytes are all the others.
func restore(text []byte, rest int, repeats []repeat) {
	at, others := 0, text[len(text)-rest:]
	for _, r := range repeats {
		at += copy(text[at:], others[:r.gap])
		others = others[r.gap:]
		for from, end := at-r.distance, at+r.length; at < end; {
			at += copy(text[at:end], text[from:at])
		}
	}
}

// codeRepeats codes the list for a text of the given size. It returns the list and
// how many bytes lie outside it, or false if a repeat does not fit the text.
func codeRepeats(c *bitstream.Range, list []repeat, size int) (repeats []repeat, rest int, ok bool) {
	var more, same bitstream.Prob
	var gaps, lengths, distances bitstream.Number
	at, distance, rest := 0, 0, size
	for c.Bool(&more, len(repeats) < len(list)) {
		var r repeat
		if !c.Decoding() {
			r = list[len(repeats)]
		}
		gap, length := int64(c.Number(&gaps, uint32(r.gap))), minRepeat+int64(c.Number(&lengths, uint32(r.length-minRepeat)))
		if !c.Bool(&same, r.distance == distance) {
			distance = int(c.Number(&distances, uint32(r.distance)))
		}
		if gap+length > int64(size-at) || distance <= 0 || distance > at+int(gap) {
			return nil, 0, false
		}
		repeats = append(repeats, repeat{int(gap), int(length), distance})
		at, rest = at+int(gap+length), rest-int(length)
	}
	return repeats, rest, c.Err() == nil
}
