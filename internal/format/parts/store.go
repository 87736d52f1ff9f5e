package parts

import (
	"bytes"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/segment"
)

// A Pile is the stored text of a bundle's parts of one class, which makes one segment.
type Pile struct {
	Format   segment.Format
	Glue     bool // it holds only what stands between files and records
	Aligned  bool
	Doubtful bool // a general compressor may do better than the format's models
	Text     []byte
}

// A Pool takes unaligned records out of their bundles, to be grouped over the whole input.
type Pool interface {
	// Add takes a part's stored text, which it must not keep. It returns the count of its
	// records. If recall is set and it has been given that text before, it returns too
	// how many records it has taken since then, those included.
	Add(text []byte, recall bool) (records int, back int64, err error)
}

// minCopy is the least text that is cheaper as a reference to an earlier part.
const minCopy = 64

// Store divides a bundle's text among piles and the pool, which may be nil. It returns
// the parts, whose Units are still to be counted for the piles, and the counts of the
// PoolCopy parts. If text may be
// overwritten, the largest pile is gathered within it.
func (b *Bundle) Store(text []byte, pool Pool, overwrite bool) ([]Pile, []Part, Counts, error) {
	s := storer{Bundle: b, text: text, pool: pool, parts: make([]Part, len(b.spans)), pileOf: map[class]int{}}
	if err := s.sort(); err != nil {
		return nil, nil, Counts{}, err
	}
	largest := -1
	for i := range s.piles {
		if overwrite && !s.spelled[i] && (largest < 0 || s.sizes[i] > s.sizes[largest]) {
			largest = i
		}
	}
	for i := range s.piles {
		if s.piles[i].Doubtful = s.doubtful[i] > s.sizes[i]/2; i == largest {
			s.piles[i].Text = text[:0]
		} else {
			s.piles[i].Text = make([]byte, 0, s.sizes[i])
		}
	}
	for _, p := range s.parts {
		if p.Source != InPile {
			continue
		}
		pile, input := &s.piles[p.Pile], text[p.Offset:][:p.Size]
		// Within text, a pile never gets ahead of the part that is being read.
		if pile.Text = p.Spelling.store(pile.Text, input); p.Spelling&Unended != 0 {
			pile.Text = append(pile.Text, '\n')
		}
	}
	return s.piles, s.parts, s.recalled, nil
}

type storer struct {
	*Bundle
	text     []byte
	pool     Pool
	parts    []Part
	recalled Counts

	piles           []Pile
	pileOf          map[class]int
	sizes, doubtful []int  // by pile, in stored bytes
	spelled         []bool // some part of the pile needs more room than its input leaves
	stored, printed []byte
}

// sort describes each part, and sends the pool its own.
func (s *storer) sort() error {
	type fingerprint struct {
		hash uint64
		span span
	}
	seen := map[fingerprint]int32{}
	if slices.ContainsFunc(s.spans, func(s span) bool { return s.class == glue }) {
		s.pile(glue) // it comes first
	}
	var offset int32
	for i, sp := range s.spans {
		p, input := &s.parts[i], s.text[offset:][:sp.size]
		if pooled := s.pool != nil && s.pools(sp); !pooled && sp.class != glue && len(input) >= minCopy {
			print := fingerprint{xxh3.Hash(input), sp}
			if j, ok := seen[print]; ok && bytes.Equal(input, s.text[s.parts[j].Offset:][:sp.size]) {
				*p = s.parts[j]
				p.Source, p.Original, p.Offset, offset = Copy, j, offset, offset+sp.size
				continue
			}
			seen[print] = int32(i)
		}
		stored := s.spell(&sp, input)
		*p = Part{Offset: offset, Size: sp.size, Stored: int32(len(stored)), Spelling: sp.spelling}
		offset += sp.size
		if sp.member && sp.class.Format != segment.Bytes && (i == 0 || s.spans[i-1].class != sp.class) {
			p.Format = sp.class.Format
		}
		if s.pool != nil && s.pools(sp) {
			records, back, err := s.pool.Add(stored, sp.member && len(stored) >= minCopy)
			if err != nil {
				return err
			}
			if p.Source, p.Units, p.Back = InPool, int32(records), back; back > 0 {
				p.Source = PoolCopy
				s.recalled.Add(segment.FASTA, stored, p.Units)
			}
			continue
		}
		n := s.pile(sp.class)
		p.Pile, p.At = uint8(n), int32(s.sizes[n])
		s.sizes[n] += len(stored)
		s.spelled[n] = s.spelled[n] || sp.spelling&^Unended != 0 || s.sizes[n] > int(offset)
		if sp.doubtful {
			s.doubtful[n] += len(stored)
		}
	}
	return nil
}

// spell returns a part's stored text. It ends the text's last line, and gives up a
// spelling that does not print back the same bytes.
func (s *storer) spell(sp *span, input []byte) []byte {
	stored := input
	if sp.spelling != 0 {
		s.stored = sp.spelling.store(s.stored[:0], input)
		if s.printed = sp.spelling.Print(s.printed[:0], s.stored); !bytes.Equal(s.printed, input) {
			sp.class, sp.spelling = class{}, 0
			return input
		}
		stored = s.stored
	}
	if sp.class.Format == segment.Bytes || s.headless || ascii.IsLineEnd(stored[len(stored)-1]) {
		return stored
	}
	sp.spelling |= Unended
	s.stored = append(append(s.stored[:0], stored...), '\n')
	return s.stored
}

func (s *storer) pile(c class) int {
	n, ok := s.pileOf[c]
	if !ok {
		n, s.pileOf[c] = len(s.piles), len(s.piles)
		s.piles = append(s.piles, Pile{Format: c.Format, Aligned: c.Aligned, Glue: c.glue})
		s.sizes, s.doubtful, s.spelled = append(s.sizes, 0), append(s.doubtful, 0), append(s.spelled, false)
	}
	return n
}

// CountUnits sets the Units of one pile's parts and of their copies, given where its
// units end. It reports false, and sets none, if a part ends inside a unit.
func CountUnits(parts []Part, pile int, ends []uint32) bool {
	for _, p := range parts {
		if _, found := slices.BinarySearch(ends, uint32(p.At+p.Stored)); p.InPile(pile) && !found {
			return false
		}
	}
	for i, p := range parts {
		if p.InPile(pile) {
			first, _ := slices.BinarySearch(ends, uint32(p.At+1))
			last, _ := slices.BinarySearch(ends, uint32(p.At+p.Stored))
			parts[i].Units = int32(last - first + 1)
		}
	}
	return true
}
