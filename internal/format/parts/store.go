package parts

import (
	"bytes"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

// A Pile is the stored text of a bundle's parts of one class, which makes one segment.
type Pile struct {
	Format   segment.Format
	Glue     bool // it holds only what stands between files and records
	Doubtful bool // a general compressor may do better than the format's models
	Text     []byte
}

// A Pool takes records out of their bundles, to be grouped over the whole input.
type Pool interface {
	// Add takes a part's stored text, which it must not keep, and whether that is rows of
	// alignments. It returns the count of its records. If recall is set and it has been given
	// that text before, it returns too how many records it has taken since then, those included.
	Add(text []byte, aligned, recall bool) (records int, back int64, err error)
}

// minCopy is the least text that is cheaper as a reference to an earlier part.
const minCopy = 64

// Store divides a bundle's text among piles and the pool, which may be nil. It returns
// the parts, whose Units are still to be counted for the piles, and the counts of the
// PoolCopy parts. If text may be overwritten, the largest pile is gathered within it.
func (b *Bundle) Store(text []byte, pool Pool, overwrite bool) ([]Pile, []Part, Counts, error) {
	s := storer{
		Bundle: b, text: text, pool: pool, parts: make([]Part, len(b.spans)),
		pileOf: map[class]int{}, originals: map[fingerprint]int32{},
	}
	if err := s.describe(); err != nil {
		return nil, nil, Counts{}, err
	}
	s.makePiles(overwrite)
	s.gather()
	return s.piles, s.parts, s.recalled, nil
}

// A storer holds the state of one call of Store.
type storer struct {
	*Bundle
	text     []byte
	pool     Pool
	parts    []Part
	recalled Counts

	piles           []Pile
	tallies         []tally // one for each of piles
	pileOf          map[class]int
	originals       map[fingerprint]int32 // the parts that later ones may be copies of
	stored, printed []byte                // spell's buffers
}

// A tally is what a pile will hold, in stored bytes.
type tally struct {
	size, doubtful int
	overtakes      bool // gathered within the input, it might get ahead of the part that is being read
}

// A fingerprint is alike for parts that may be copies of each other.
type fingerprint struct {
	hash uint64
	span span
}

// describe fills in each part, and sends the pool its own.
func (s *storer) describe() error {
	if slices.ContainsFunc(s.spans, func(s span) bool { return s.class == glue }) {
		s.pile(glue) // it comes first
	}
	var offset int32
	for i, sp := range s.spans {
		if err := s.describePart(i, offset); err != nil {
			return err
		}
		offset += sp.size
	}
	return nil
}

// describePart fills in part i, which lies at an offset in the input.
func (s *storer) describePart(i int, offset int32) error {
	p := &s.parts[i]
	sp := s.spans[i]
	input := s.text[offset:][:sp.size]
	if original, found := s.findOriginal(i, input); found {
		*p = s.parts[original]
		p.Source = Copy
		p.Original = original
		p.Offset = offset
		return nil
	}
	stored := s.spell(&sp, input)
	*p = Part{Offset: offset, Size: sp.size, Stored: int32(len(stored)), Spelling: sp.spelling}
	beginsClass := i == 0 || s.spans[i-1].class != sp.class
	if sp.member && beginsClass {
		p.Format = sp.class.Format
		if sp.class == alignedRows {
			p.Format = fasta.Classify(stored)
		}
	}
	if s.goesToPool(sp) {
		return s.addToPool(p, sp, stored)
	}
	s.addToPile(p, sp)
	return nil
}

func (s *storer) goesToPool(sp span) bool { return s.pool != nil && s.suitsPool(sp) }

// findOriginal returns an earlier part of a pile that has the same input as part i. If
// there is none, it notes part i for those to come.
func (s *storer) findOriginal(i int, input []byte) (original int32, found bool) {
	sp := s.spans[i]
	if len(input) < minCopy || sp.class == glue || s.goesToPool(sp) {
		return 0, false
	}
	key := fingerprint{xxh3.Hash(input), sp}
	original, found = s.originals[key]
	if found && bytes.Equal(input, s.text[s.parts[original].Offset:][:sp.size]) {
		return original, true
	}
	s.originals[key] = int32(i)
	return 0, false
}

// addToPool gives the pool a part's stored text.
func (s *storer) addToPool(p *Part, sp span, stored []byte) error {
	recall := sp.member && len(stored) >= minCopy
	records, back, err := s.pool.Add(stored, sp.class.Aligned, recall)
	if err != nil {
		return err
	}
	p.Source = InPool
	p.Units = int32(records)
	p.Back = back
	if back > 0 {
		p.Source = PoolCopy
		s.recalled.Add(segment.FASTA, stored, p.Units)
	}
	return nil
}

// addToPile counts a part into the pile of its class.
func (s *storer) addToPile(p *Part, sp span) {
	n := s.pile(sp.class)
	t := &s.tallies[n]
	p.Pile = uint8(n)
	p.At = int32(t.size)
	t.size += int(p.Stored)
	if sp.spelling&^Unended != 0 || t.size > int(p.Offset+p.Size) {
		t.overtakes = true
	}
	if sp.doubtful {
		t.doubtful += int(p.Stored)
	}
}

// makePiles gives each pile room for its text. If the input may be overwritten, that is
// the room of the largest pile that is safe there.
func (s *storer) makePiles(overwrite bool) {
	inInput, largest := -1, -1 // that pile, and its size
	for i, t := range s.tallies {
		if overwrite && !t.overtakes && t.size > largest {
			inInput = i
			largest = t.size
		}
	}
	for i, t := range s.tallies {
		pile := &s.piles[i]
		pile.Doubtful = t.doubtful > t.size/2
		if i == inInput {
			pile.Text = s.text[:0]
		} else {
			pile.Text = make([]byte, 0, t.size)
		}
	}
}

// gather copies the parts' stored text to their piles.
func (s *storer) gather() {
	for _, p := range s.parts {
		if p.Source != InPile {
			continue
		}
		pile := &s.piles[p.Pile]
		pile.Text = p.Spelling.store(pile.Text, s.text[p.Offset:][:p.Size])
		if p.Spelling&Unended != 0 {
			pile.Text = append(pile.Text, '\n')
		}
	}
}

// spell returns a part's stored text. It ends the text's last line, and gives up a
// spelling that does not print back the same bytes.
func (s *storer) spell(sp *span, input []byte) []byte {
	stored := input
	if sp.spelling != 0 {
		s.stored = sp.spelling.store(s.stored[:0], input)
		s.printed = sp.spelling.Print(s.printed[:0], s.stored)
		if !bytes.Equal(s.printed, input) {
			sp.class = otherBytes
			sp.spelling = 0
			return input
		}
		stored = s.stored
	}
	mustEndLine := sp.class.Format != segment.Bytes && !s.headless
	if !mustEndLine || ascii.IsLineEnd(stored[len(stored)-1]) {
		return stored
	}
	sp.spelling |= Unended
	s.stored = append(append(s.stored[:0], stored...), '\n')
	return s.stored
}

// pile returns the number of the pile of a class, which it begins if there is none.
func (s *storer) pile(c class) int {
	n, ok := s.pileOf[c]
	if !ok {
		n = len(s.piles)
		s.pileOf[c] = n
		s.piles = append(s.piles, Pile{Format: c.Format, Glue: c.glue})
		s.tallies = append(s.tallies, tally{})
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
