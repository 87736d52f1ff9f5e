package editscript

import (
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
)

const (
	maxGuesses = 8  // originals that are guessed for one unit
	maxVisits  = 64 // earlier occurrences that are searched for them
	nearUnits  = 32 // a repeat this close to the last occurrence is coded by its distance
)

// A repeatModel codes which original each of the other units repeats. Strains hold the
// same genes in the same order, and decoys keep the order of their targets, so the first
// guess is the unit after the one that the last repeat was taken from. The next guesses
// are whatever followed that one's sequence elsewhere, the latest first.
type repeatModel struct {
	*Forest
	c       *bitstream.Range
	latest  []int32 // by original: the last unit that had its sequence, or -1
	earlier []int32 // by unit: the one before that did

	// Copies and reversals keep all of this apart.
	tracks [2]struct {
		at       int32 // the unit that the last one was taken from
		history  int   // whether the first guesses were right
		isGuess  [maxGuesses][8]bitstream.Prob
		isNear   bitstream.Prob
		back     bitstream.Number
		distance bitstream.Number // from the first guess, among the script's records
	}
}

// codeRepeats codes the originals of the units that are repeats, and sets f.models.
func (f *Forest) codeRepeats(c *bitstream.Range) bool {
	none := []int32{-1}
	m := &repeatModel{Forest: f, c: c, latest: slices.Repeat(none, len(f.Parents)), earlier: make([]int32, len(f.Turns))}
	m.tracks[0].at, m.tracks[1].at = -1, -1
	f.models = slices.Repeat(none, len(f.Turns))
	for i, turn := range f.Turns {
		unit := int32(i)
		if turn == Original {
			// It is probably a variant of the unit that was due.
			m.tracks[0].at = min(m.tracks[0].at+1, unit-1)
		} else {
			track := bit.Of[int](turn >= Reversed)
			model := m.code(unit, track)
			if model < 0 || c.Err() != nil {
				return false
			}
			m.tracks[track].at, f.models[unit], f.Originals[unit] = model, model, f.Originals[model]
		}
		m.earlier[unit] = -1
		if turn < Reversed {
			m.earlier[unit], m.latest[f.Originals[unit]] = m.latest[f.Originals[unit]], unit
		}
	}
	return true
}

// after returns the unit after another, passing over one decoy, if that is before end.
func (m *repeatModel) after(unit, end int32) int32 {
	unit++
	if unit < end && m.Turns[unit] >= Reversed {
		unit++
	}
	return min(unit, end-1)
}

// code returns an earlier unit that has the same original as this one, or a negative
// number for a corrupt stream.
func (m *repeatModel) code(unit int32, track int) int32 {
	if unit == 0 {
		return -1
	}
	t, want := &m.tracks[track], m.Originals[unit]
	due, context := m.after(t.at, unit), t.history
	right := m.c.Bool(&t.isGuess[0][context], m.Originals[due] == want)
	t.history = t.history&3<<1 | bit.Of[int](right)
	if right {
		return due
	}
	guessed := append(make([]uint32, 0, maxGuesses), m.Originals[due])
	for at, visits := m.latest[m.Originals[max(t.at, 0)]], 0; at >= 0 && visits < maxVisits && len(guessed) < maxGuesses; at, visits = m.earlier[at], visits+1 {
		guess := m.after(at, unit)
		if slices.Contains(guessed, m.Originals[guess]) {
			continue
		}
		if m.c.Bool(&t.isGuess[len(guessed)][context], m.Originals[guess] == want) {
			return guess
		}
		guessed = append(guessed, m.Originals[guess])
	}
	if back := uint32(unit - 1 - m.latest[want]); m.c.Bool(&t.isNear, back < nearUnits) {
		return unit - 1 - int32(min(m.c.Number(&t.back, back), uint32(unit)))
	}
	// Variants of one gene are neighbours in the script.
	from := m.Records[guessed[0]]
	record := from + uint32(m.c.Signed(&t.distance, int32(m.Records[want]-from)))
	if record >= uint32(len(m.Order)) {
		return -1
	}
	return m.latest[m.Order[record]]
}
