package family

import (
	"bytes"
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/segment"
)

// A #=GS line's text mostly repeats part of its row's name, as in "AC G1ST62.1" for
// G1ST62_RABIT/33-151. With those parts taken out it is a pattern, and few patterns
// serve a whole family. Each distinct pattern is stored once.

// nameParts returns the parts of a name such as sp|P12345|ABC_HUMAN/3-90 or
// P12345_HUMAN/3-90: the stem before the range, the accession, and the range. The
// accession of UniRef90_P12345 is what follows the _, but only for patterns in segment.HeaderWords.
func nameParts(name []byte, patterns segment.Codec) [3][]byte {
	stem := name
	var span []byte
	if i := bytes.LastIndexByte(name, '/'); i >= 0 {
		stem, span = name[:i], name[i+1:]
	}
	accession := stem
	if _, rest, ok := bytes.Cut(stem, []byte{'|'}); ok {
		accession = rest
	} else if patterns == segment.HeaderWords && bytes.HasPrefix(stem, []byte("UniRef")) {
		_, accession, _ = bytes.Cut(stem, []byte{'_'})
	}
	if i := bytes.IndexAny(accession, "|_."); i >= 0 {
		accession = accession[:i]
	}
	return [3][]byte{stem, accession, span}
}

// findPatterns returns the distinct patterns in order of first use, and each note's.
func findPatterns(families []aligntext.Family, codec segment.Codec) (patterns [][]byte, uses []int32) {
	index := map[string]int32{}
	var pattern []byte
	for i := range families {
		f := &families[i]
		for note, name := range f.NoteNames() {
			parts := nameParts(f.Names[name], codec)
			pattern = appendPattern(pattern[:0], f.Notes[note], parts[:])
			use, ok := index[string(pattern)]
			if !ok {
				use = int32(len(patterns))
				index[string(pattern)] = use
				patterns = append(patterns, slices.Clone(pattern))
			}
			uses = append(uses, use)
		}
	}
	return patterns, uses
}

// fillNotes reverses findPatterns. The notes may hold limit bytes in all.
func fillNotes(families []aligntext.Family, codec segment.Codec, patterns [][]byte, uses []int32, limit int) error {
	x := expander{limit: limit}
	for i := range families {
		f := &families[i]
		for note, name := range f.NoteNames() {
			parts := nameParts(f.Names[name], codec)
			text, err := x.expand(patterns[uses[0]], parts[:])
			if err != nil {
				return err
			}
			f.Notes[note] = text
			uses = uses[1:]
		}
	}
	return nil
}

// A useCoder codes each note's pattern number, in either direction.
type useCoder struct {
	r     *bitstream.Range
	uses  []int32   // by note
	n     int       // the notes so far
	likes []int32   // by pattern so far
	runs  []noteRun // by name, its latest

	// By place among the name's notes, the stem being the last name's, and the parent's guess.
	models [3][2][3]useModel
}

type useModel struct {
	asPrevious, asParent, fresh bitstream.Prob
	number                      bitstream.Number
}

// A noteRun is successive notes of one name, as a range of useCoder.uses.
type noteRun struct{ from, to int }

// codeUses encodes or decodes each note's pattern number, given each name's parent as
// kinship.notes has it. It returns, for each pattern, the one most likely to resemble it, or -1.
func codeUses(r *bitstream.Range, families []aligntext.Family, parents, uses []int32) ([]int32, error) {
	c := useCoder{r: r, uses: uses, runs: make([]noteRun, len(parents))}
	first := 0
	for i := range families {
		if !c.family(&families[i], c.runs[first:], parents[first:]) {
			return nil, errPattern
		}
		first += len(families[i].Names)
	}
	return c.likes, nil
}

// family codes a family's notes, given its names' runs and parents. It reports false for a corrupt stream.
func (c *useCoder) family(f *aligntext.Family, runs []noteRun, parents []int32) bool {
	var (
		previous noteRun // that of the name before this one
		lastName = int32(-1)
		lastStem []byte
		sameStem bool
	)
	for _, name := range f.NoteNames() {
		if name != lastName {
			if lastName >= 0 {
				previous = runs[lastName]
			}
			stem := nameParts(f.Names[name], segment.HeaderMixed)[0]
			sameStem = bytes.Equal(stem, lastStem)
			lastStem = stem
			lastName = name
			runs[name] = noteRun{c.n, c.n}
		}
		var parent noteRun
		if parents[name] >= 0 {
			parent = c.runs[parents[name]]
		}
		place := c.n - runs[name].from
		if !c.note(place, sameStem, c.useAt(previous, place), c.useAt(parent, place)) {
			return false
		}
		runs[name].to = c.n
	}
	return true
}

// useAt returns the pattern at a place in a run, or -1 if the run is shorter.
func (c *useCoder) useAt(run noteRun, place int) int32 {
	if run.from+place >= run.to {
		return -1
	}
	return c.uses[run.from+place]
}

// note codes the next note's pattern. The guesses, each of which may be -1, are the pattern in
// the same place among the previous name's notes, then among the parent row's. After them
// comes a new pattern, or any by its number.
func (c *useCoder) note(place int, sameStem bool, ofPrevious, ofParent int32) bool {
	agreed := ofParent >= 0 && ofParent == ofPrevious
	disputed := ofParent >= 0 && ofParent != ofPrevious
	m := &c.models[min(place, 2)][bit.Of[int](sameStem)][bit.Of[int](disputed)+2*bit.Of[int](agreed)]
	use := c.uses[c.n]
	switch {
	case ofPrevious >= 0 && c.r.Bool(&m.asPrevious, use == ofPrevious):
		use = ofPrevious
	case disputed && c.r.Bool(&m.asParent, use == ofParent):
		use = ofParent
	case c.r.Bool(&m.fresh, int(use) == len(c.likes)):
		like := ofParent
		if place > 0 {
			like = c.uses[c.n-1]
		}
		use = int32(len(c.likes))
		c.likes = append(c.likes, like)
	default:
		use = int32(c.r.Number(&m.number, uint32(use)))
	}
	c.uses[c.n] = use
	c.n++
	known := 0 <= use && int(use) < len(c.likes)
	return known && c.r.Err() == nil
}
