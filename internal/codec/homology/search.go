package homology

import (
	"slices"

	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/heap"
)

const (
	tileSize     = 2048 // a record is aligned in tiles, and most proteins are one
	longRecord   = 1 << 16
	longTileSize = 640 // a longer record is many proteins end to end

	slack = 32 // bytes that may be read past the last code
)

type span struct{ start, end int }

func (s span) size() int { return s.end - s.start }

// tiles visits a record's tiles, which are of even size.
func (s span) tiles(yield func(span) bool) {
	size := tileSize
	if s.size() > longRecord {
		size = longTileSize
	}
	for pieces := (s.size() + size - 1) / size; pieces > 0; pieces-- {
		tile := span{s.start, s.start + s.size()/pieces}
		s.start = tile.end
		if !yield(tile) {
			return
		}
	}
}

// A searcher holds the search of one block, and memory that it leaves to the next.
type searcher struct {
	linker
	effort
	tree   treeScratch
	pair   pairScratch
	remote remoteScratch

	spare     []byte            // the codes in text order, and then their letters
	ordered   []byte            // the codes in the script's order
	inherited []editscript.Link // to parents, in text order
}

// search completes b, given its originals in text order.
//
// It picks each original's parent and aligns the two, which settles most of a database
// at little cost. What that leaves is then searched for seed by seed.
func (s *searcher) search(b *Block, originals [][]byte, level int) {
	s.offsets = offsetsOf(originals)
	total := int(s.offsets[len(originals)])
	s.effort = effortFor(level, total)
	s.spare = heap.Reuse(s.spare, total+slack)
	s.codes = s.spare[:total]
	clear(s.spare[total:])
	for i, sequence := range originals {
		amino.Encode(s.codes[s.offsets[i]:], sequence)
	}
	s.setAlphabet(alphabetOf(s.codes))

	b.Parents = s.pickParents(originals)
	s.links = s.inherited[:0]
	firstLinks := make([]int, len(originals)+1)
	for i, parent := range b.Parents {
		if parent >= 0 {
			s.linkToParent(uint32(i), uint32(parent))
		}
		firstLinks[i+1] = len(s.links)
		if firstLinks[i] == len(s.links) {
			b.Parents[i] = -1
		}
	}
	s.inherited = s.links
	b.Plant()

	// From here on, all is in the script's order.
	s.ordered = heap.Reuse(s.ordered, total+slack)
	clear(s.ordered[total:])
	b.Sequences, b.Codes = make([][]byte, len(originals)), s.ordered[:0]
	for record, original := range b.Order {
		b.Sequences[record], b.Codes = originals[original], append(b.Codes, s.codes[s.offsets[original]:s.offsets[original+1]]...)
	}
	b.Offsets = offsetsOf(b.Sequences)
	for original := range originals {
		for i := firstLinks[original]; i < firstLinks[original+1]; i++ {
			l := &s.inherited[i]
			source := b.Records[l.Source]
			l.At += b.Offsets[b.Records[original]] - s.offsets[original]
			l.From += b.Offsets[source] - s.offsets[l.Source]
			l.Source = source
		}
	}
	s.codes, s.offsets, s.links = b.Codes, b.Offsets, b.Links[:0]
	s.startIndex()
	for record, original := range b.Order {
		first := len(s.links)
		s.linkRemote(uint32(record), s.inherited[firstLinks[original]:firstLinks[original+1]])
		s.links = s.links[:first+joinTiles(s.links[first:])]
	}
	b.Links = s.links[:min(len(s.links), editscript.MaxLinks(total))]
}

func offsetsOf(sequences [][]byte) []uint32 {
	offsets := make([]uint32, len(sequences)+1)
	for i, sequence := range sequences {
		offsets[i+1] = offsets[i] + uint32(len(sequence))
	}
	return offsets
}

func sortLinks(links []editscript.Link) {
	slices.SortFunc(links, func(a, b editscript.Link) int { return int(a.At) - int(b.At) })
}

// joinTiles joins those of a record's links that only the edge of a tile parts, and
// returns how many are left.
func joinTiles(links []editscript.Link) (n int) {
	for _, l := range links {
		if n > 0 {
			last := &links[n-1]
			alike := last.Identity == l.Identity || max(last.Identity, l.Identity) < editscript.Exact &&
				max(last.Identity, l.Identity)-min(last.Identity, l.Identity) <= 2
			if last.End() == l.At && last.From+last.Length == l.From && last.Source == l.Source && alike {
				last.Length += l.Length
				continue
			}
		}
		links[n] = l
		n++
	}
	return n
}
