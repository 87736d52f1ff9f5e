package homology

import (
	"cmp"
	"runtime"
	"slices"

	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/huge"
	"github.com/protzip/protzip/internal/work"
)

// collectAbove is the number of residues whose index is worth a garbage collection.
const collectAbove = 32 << 20

// A Plan is the links of a set of records, and their division into blocks.
type Plan struct {
	// Blocks lists each block's records, in order, and Owners is its inverse.
	Blocks [][]uint32
	Owners []uint32

	level   int
	codes   []byte
	offsets []uint32
	matches []match
	first   []uint32 // record i's links are matches[first[i]:first[i+1]]
	local   []uint32 // each record's number within its block
}

// NewPlan searches the records residues[offsets[i]:offsets[i+1]] at a level from 2
// to 9, and packs them into blocks whose weights sum to about capacity at most.
func NewPlan(residues []byte, offsets []uint32, weight func(record int) int, capacity, level, threads int) *Plan {
	const piece = 1 << 20
	codes := huge.Make[byte](len(residues))
	work.Do(threads, (len(codes)+piece-1)/piece, func(i int) {
		amino.Encode(codes[i*piece:], residues[i*piece:min((i+1)*piece, len(codes))])
	})
	p := &Plan{level: level, codes: codes, offsets: offsets}
	p.matches = slices.Concat(findMatches(codes, offsets, level, threads)...)
	if len(codes) > collectAbove {
		runtime.GC() // the index is dead, and coding can have its memory
	}
	p.first = make([]uint32, len(offsets))
	next := 0
	for record, start := range offsets {
		for next < len(p.matches) && p.matches[next].At < start {
			next++
		}
		p.first[record] = uint32(next)
	}
	p.pack(weight, capacity)
	return p
}

func (p *Plan) linksOf(record uint32) []match { return p.matches[p.first[record]:p.first[record+1]] }

// pack joins records along their links, the most gainful first, while the trees fit
// a block. Blocks then take whole trees in the order of their first records.
func (p *Plan) pack(weight func(record int) int, capacity int) {
	type edge struct {
		child, parent uint32
		gain          int32
	}
	n := len(p.offsets) - 1
	edges := make([]edge, 0, n)
	up, weights := make([]uint32, n), make([]int, n)
	for record := range uint32(n) {
		up[record], weights[record] = record, weight(int(record))
		for _, m := range p.linksOf(record) {
			if last := len(edges) - 1; last >= 0 && edges[last].child == record && edges[last].parent == m.Source {
				edges[last].gain += m.gain
			} else if m.Source != record {
				edges = append(edges, edge{record, m.Source, m.gain})
			}
		}
	}
	slices.SortFunc(edges, func(a, b edge) int {
		return cmp.Or(int(b.gain-a.gain), int(a.child)-int(b.child), int(a.parent)-int(b.parent))
	})
	root := func(i uint32) uint32 {
		for ; up[i] != i; i = up[i] {
			up[i] = up[up[i]]
		}
		return i
	}
	for _, e := range edges {
		a, b := root(e.child), root(e.parent)
		if a, b = min(a, b), max(a, b); a != b && weights[a]+weights[b] <= capacity {
			up[b] = a
			weights[a] += weights[b]
		}
	}

	p.Owners, p.local = make([]uint32, n), make([]uint32, n)
	var filled []int
	const open = 8 // a tree may go to any of the latest blocks
	for record := range uint32(n) {
		block := int(p.Owners[root(record)])
		if up[record] == record {
			for block = max(0, len(filled)-open); block < len(filled) && filled[block]+weights[record] > capacity; {
				block++
			}
			if block == len(filled) {
				filled, p.Blocks = append(filled, 0), append(p.Blocks, nil)
			}
			filled[block] += weights[record]
		}
		p.Owners[record], p.local[record] = uint32(block), uint32(len(p.Blocks[block]))
		p.Blocks[block] = append(p.Blocks[block], record)
	}
}

// Block returns a block's residue codes and its script. Links that leave the block
// are lost; where they were worth much, as in a family larger than a block, the
// block is searched again on its own.
func (p *Plan) Block(i int) ([]byte, *editscript.Script) {
	records := p.Blocks[i]
	s := &editscript.Script{Offsets: make([]uint32, 1, len(records)+1)}
	links := 0
	for _, r := range records {
		s.Offsets = append(s.Offsets, uint32(s.Len())+p.offsets[r+1]-p.offsets[r])
		links += len(p.linksOf(r))
	}
	s.Links = make([]editscript.Link, 0, links)
	codes := huge.Make[byte](s.Len())[:0]
	var kept, lost int64
	for local, r := range records {
		codes = append(codes, p.codes[p.offsets[r]:p.offsets[r+1]]...)
		for _, m := range p.linksOf(r) {
			if int(p.Owners[m.Source]) != i {
				lost += int64(m.gain)
				continue
			}
			kept += int64(m.gain)
			m.At += s.Offsets[local] - p.offsets[r]
			m.From += s.Offsets[p.local[m.Source]] - p.offsets[m.Source]
			m.Source = p.local[m.Source]
			s.Links = appendLink(s.Links, m.Link, s.Offsets[local])
		}
	}
	// A residue without a link takes about eight half bits, of which a copy scores five.
	if cost := max(5*int64(len(codes))-kept-lost, 0); lost > cost/8+4096 {
		s.Links = s.Links[:0]
		record := 0
		for _, m := range slices.Concat(findMatches(codes, s.Offsets, min(p.level, 3), 1)...) {
			for s.Offsets[record+1] <= m.At {
				record++
			}
			s.Links = appendLink(s.Links, m.Link, s.Offsets[record])
		}
	}
	s.Links = s.Links[:min(len(s.Links), editscript.MaxLinks(len(codes)))]
	return codes, s
}

// appendLink appends a link of the record that begins at start, or joins it to the
// last one if only the edge of a tile parts them.
func appendLink(links []editscript.Link, l editscript.Link, start uint32) []editscript.Link {
	if n := len(links) - 1; n >= 0 && l.At > start {
		last := &links[n]
		alike := last.Identity == l.Identity || max(last.Identity, l.Identity) < editscript.Exact &&
			max(last.Identity, l.Identity)-min(last.Identity, l.Identity) <= 2
		if last.End() == l.At && last.From+last.Length == l.From && last.Source == l.Source && alike {
			last.Length += l.Length
			return links
		}
	}
	return append(links, l)
}
