package markup

import (
	"encoding/binary"
	"slices"

	"github.com/protzip/protzip/internal/ascii"
)

// guided is a track and its guide. Either may be the longer.
type guided struct{ data, guide []byte }

// at returns s[i], or 0 past the end.
func at(s []byte, i uint32) byte {
	if int(i) < len(s) {
		return s[i]
	}
	return 0
}

// A path is the columns at which a track is coded, with what predicts it.
type path struct {
	guided
	relative, second guided // the nearest relative's track, and that one's nearest
	salt             uint32 // tells the families' columns apart
	steps            []step
}

// A step is one coded column.
type step struct {
	column uint32
	dashes uint32 // deletions up to here
}

// advance is, for each guide byte, 1 if it is a residue and 1<<32 if it is a deletion.
var advance = func() (t [256]uint64) {
	for b := range t {
		t[b] = 1
	}
	t['.'], t['~'], t['-'] = 0, 0, 1<<32
	return t
}()

// findResidues makes the steps the guide's residues.
func (p *path) findResidues() {
	guide := p.guide[:len(p.data)]
	steps := slices.Grow(p.steps[:0], len(guide)+1)[:len(guide)+1]
	var counts uint64 // every column writes a step, and only a residue keeps it
	for c := 0; c < len(guide); {
		// Padding is most of a row, and is passed eight bytes at a time.
		if c+8 <= len(guide) {
			const dots, dashes = 0x0101010101010101 * '.', 0x0101010101010101 * '-'
			if word := binary.LittleEndian.Uint64(guide[c:]); word == dots || word == dashes {
				c, counts = c+8, counts+8*advance[byte(word)]
				continue
			}
		}
		for end := min(c+8, len(guide)); c < end; c++ {
			steps[uint32(counts)] = step{uint32(c), uint32(counts >> 32)}
			counts += advance[guide[c]]
		}
	}
	p.steps = steps[:uint32(counts)]
}

// everyColumn makes the steps all the track's columns.
func (p *path) everyColumn() {
	p.steps = slices.Grow(p.steps[:0], len(p.data))[:len(p.data)]
	for i := range p.steps {
		p.steps[i] = step{column: uint32(i)}
	}
}

// The kinds of break between one step and the next.
const (
	unbroken   = iota
	insertion  // an insertion begins
	resumption // an insertion ends
	deletion
	longDeletion
	edge // the track begins or ends
)

// breakBefore returns the kind of break between steps i-1 and i.
func (p *path) breakBefore(i int) uint8 {
	if i == 0 || i == len(p.steps) {
		return edge
	}
	a, b := p.steps[i-1], p.steps[i]
	if a.dashes != b.dashes {
		if b.dashes-a.dashes > 2 {
			return longDeletion
		}
		return deletion
	}
	switch from, to := ascii.IsLower(at(p.guide, a.column)), ascii.IsLower(at(p.guide, b.column)); {
	case from == to:
		return unbroken
	case to:
		return insertion
	}
	return resumption
}

// stretch returns the first step after i that has a break before it, and the break's kind.
func (p *path) stretch(i int) (end int, kind uint8) {
	dashes, lower := p.steps[i].dashes, ascii.IsLower(at(p.guide, p.steps[i].column))
	end = i + 1
	for _, s := range p.steps[end:] {
		if s.dashes != dashes || ascii.IsLower(at(p.guide, s.column)) != lower {
			break
		}
		end++
	}
	return end, p.breakBefore(end)
}

// nearness sorts a distance into 16 classes.
func nearness(distance int) uint32 {
	const classes = "\x00\x01\x02\x03\x04\x05\x06\x07\x08\x08\x09\x09\x0a\x0a\x0a\x0b\x0b\x0b\x0b\x0c\x0c\x0c\x0c\x0c\x0c\x0d\x0d\x0d\x0d\x0d\x0d\x0d\x0d\x0e\x0e\x0e\x0e\x0e\x0e\x0e\x0e\x0e\x0e\x0e\x0e\x0e\x0e\x0e\x0f"
	return uint32(classes[min(distance, len(classes)-1)])
}
