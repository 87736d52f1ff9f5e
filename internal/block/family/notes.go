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
// accession of UniRef90_P12345 is what follows the _, except for patterns in the older codecs.
func nameParts(name []byte, patterns segment.Codec) [3][]byte {
	stem, span := name, []byte(nil)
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
				index[string(pattern)], patterns = use, append(patterns, slices.Clone(pattern))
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
			f.Notes[note], uses = text, uses[1:]
		}
	}
	return nil
}

// codeUses encodes or decodes each note's pattern number. It returns, for each
// pattern, the one most likely to resemble it, or -1.
//
// The guesses are the pattern in the same place among the previous name's notes, then
// among the parent row's; then comes a new pattern, or any by its number.
func codeUses(r *bitstream.Range, families []aligntext.Family, parents [][]int32, uses []int32) ([]int32, error) {
	type context struct {
		guess  [2]bitstream.Prob
		fresh  bitstream.Prob
		number bitstream.Number
	}
	// by place among the name's notes, the stem being the last name's, and the parent's guess
	var contexts [3][2][3]context
	var likes []int32
	n := 0
	for i := range families {
		f := &families[i]
		type run struct{ from, to int }
		runs := make([]run, len(f.Names)) // each name's latest run of notes, in uses
		var previous run
		var stem []byte
		lastName, sameStem := int32(-1), false
		for _, name := range f.NoteNames() {
			if name != lastName {
				if lastName >= 0 {
					previous = runs[lastName]
				}
				next := nameParts(f.Names[name], segment.HeaderMixed)[0]
				runs[name], lastName, sameStem, stem = run{n, n}, name, bytes.Equal(stem, next), next
			}
			place := n - runs[name].from
			guesses := [2]int32{-1, -1}
			if int(name) < len(f.Rows) && parents[i][name] >= 0 {
				if kin := runs[parents[i][name]]; kin.from+place < kin.to {
					guesses[1] = uses[kin.from+place]
				}
			}
			if previous.from+place < previous.to {
				guesses[0] = uses[previous.from+place]
			}
			m := &contexts[min(place, 2)][bit.Of[uint8](sameStem)][bit.Of[uint8](guesses[1] >= 0)+bit.Of[uint8](guesses[1] >= 0 && guesses[1] == guesses[0])]
			use := uses[n]
			switch {
			case guesses[0] >= 0 && r.Bool(&m.guess[0], use == guesses[0]):
				use = guesses[0]
			case guesses[1] >= 0 && guesses[1] != guesses[0] && r.Bool(&m.guess[1], use == guesses[1]):
				use = guesses[1]
			case r.Bool(&m.fresh, int(use) == len(likes)):
				like := guesses[1]
				if place > 0 {
					like = uses[n-1]
				}
				use, likes = int32(len(likes)), append(likes, like)
			default:
				use = int32(r.Number(&m.number, uint32(use)))
			}
			if use < 0 || int(use) >= len(likes) || r.Err() != nil {
				return nil, errPattern
			}
			uses[n] = use
			n++
			runs[name].to = n
		}
	}
	return likes, nil
}
