package protzip

import (
	"fmt"
	"io"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// An Entry describes a record or a family.
type Entry struct {
	ID     string // a record's header up to a space or tab, or a family's #=GF ID
	AC     string // a family's #=GF AC
	Family bool
	Length int64 // a record's sequence symbols, or a family's columns
	Rows   int64 // a family's rows
}

// A Record is a FASTA record or a family, with its text as it stood in the input.
// A family's text ends with its // line, if it has one. A record from a JSON string has
// the characters that its escapes stand for.
type Record struct {
	Entry
	Text []byte
}

// An Archive gives random access to the records, families, bytes and files of an archive.
// It keeps recently decoded blocks, within [ReaderOptions].Memory. It is safe for
// concurrent use, and holds nothing that needs closing.
//
// Its iterators end after the first error. Text ahead of the first record, such as
// a title, is no record; residues without a header are one, with an empty ID.
type Archive struct {
	options  ReaderOptions
	src      container.Source
	segments []*container.Header
	homes    []home // by segment
	bundles  []*bundle
	pools    []*pool
	cache    *cache

	size, items int64
	caveats     caveats // as far as the headers show them
	otherBytes  bool    // some text is neither units nor a bundle's glue, as that around a JSON string is
}

// A home is the bundle that a segment is a pile of, or the pool that it is a group of.
type home struct {
	bundle *bundle
	pool   *pool
}

// A bundle is a run of segments that makes a stretch of the input.
type bundle struct {
	heading *parts.Heading // nil for a plain segment
	piles   []*container.Header
	first   int   // the first pile's segment
	pool    *pool // nil if its archive has none

	offset, size  int64 // in the input
	before, items int64 // the records and families ahead of it, and in it
}

// A pool is the records that were grouped over a whole input.
type pool struct {
	long.Totals
	first      int   // the first group's segment
	firstBlock []int // by group, the blocks ahead of it; then the total
	places     []placesRef
	pages      []*container.Extension
	bundles    []*bundle // those that have some of its records, in turn
	recalling  []*bundle // those that have some again
	verbatim   bool      // every record is known to be stored as it stood
}

type placesRef struct {
	long.Label
	*container.Extension
}

// OpenArchive reads the segment headers of the archive in r, which has the given
// size. The options may be nil.
func OpenArchive(r io.ReaderAt, size int64, o *ReaderOptions) (*Archive, error) {
	options, err := o.resolve()
	if err != nil {
		return nil, err
	}
	segments, err := container.Index(r, size)
	if err != nil {
		return nil, err
	}
	a := &Archive{options: options, src: container.InFile(r), segments: segments, homes: make([]home, len(segments))}
	var outline outline
	var current *pool
	var costliest, largest int64
	for s, h := range segments {
		role, err := outline.add(h)
		if err != nil {
			return nil, err
		}
		if h.Number == 0 {
			current = nil
		}
		if current == nil && role.places != nil {
			current = &pool{Totals: outline.pool, firstBlock: []int{0}}
			a.pools = append(a.pools, current)
		}
		a.house(s, role, current)
		a.caveats.add(h, role)
		a.otherBytes = a.otherBytes || holdsOtherBytes(h, role)
		need := lookupMemory(h, role)
		if err := options.afford("a block", need); err != nil {
			return nil, err
		}
		costliest, largest = max(costliest, need), max(largest, int64(h.Size)+perUnit*int64(h.Units))
	}
	for _, p := range a.pools {
		p.verbatim = p.isVerbatim()
	}
	// Reading through a segment whose units are shuffled takes all of its blocks at once.
	a.cache = newCache(min(max(options.Memory/8, 2*largest), (options.Memory-costliest)/2))
	return a, nil
}

// holdsOtherBytes reports whether a segment has text that is neither units nor a bundle's glue.
func holdsOtherBytes(h *container.Header, r role) bool {
	glue := r.heading != nil && isGlue(h, r)
	return h.Size > 0 && !hasUnits(h.Format) && !glue
}

// house files segment s under its bundle or its archive's pool.
func (a *Archive) house(s int, r role, p *pool) {
	h := a.segments[s]
	if p != nil {
		p.pages = append(p.pages, h.Find(container.PoolIndexPage)...)
	}
	switch {
	case r.places != nil:
		for i, x := range h.Find(container.Places) {
			p.places = append(p.places, placesRef{r.places[i], x})
		}
	case r.group != nil:
		p.first, p.firstBlock = s-int(r.group.First), append(p.firstBlock, p.firstBlock[r.group.First]+len(h.Blocks))
		a.homes[s].pool = p
	case r.pile > 0:
		a.homes[s] = a.homes[s-1]
	case r.heading != nil || h.Size > 0:
		b := &bundle{
			heading: r.heading, piles: a.segments[s : s+1], first: s, pool: p,
			offset: a.size, size: int64(h.Size), before: a.items, items: int64(itemCount(h)),
		}
		if b.heading != nil {
			b.piles, b.size, b.items = a.segments[s:min(s+b.heading.Piles, len(a.segments))], int64(b.heading.Size), b.heading.Items
			if b.heading.Pooled > 0 {
				p.bundles = append(p.bundles, b)
			}
			if b.heading.Recall && p != nil {
				p.recalling = append(p.recalling, b)
			}
		}
		a.bundles, a.homes[s].bundle = append(a.bundles, b), b
		a.size, a.items = a.size+b.size, a.items+b.items
	}
}

// Size returns the length of the original text.
func (a *Archive) Size() int64 { return a.size }

// Len returns the number of records and families.
func (a *Archive) Len() int64 { return a.items }

// checkRecords explains an archive that has text and nothing to look up.
func (a *Archive) checkRecords() error {
	switch {
	case a.size == 0 || a.items > 0:
		return nil
	case a.bundles[0].piles[0].Format == segment.UTF16:
		return fmt.Errorf("%w: its text is UTF-16, which the release that wrote it did not search; compress it again", ErrNoRecords)
	}
	return errNoSequences
}

// Warnings says why the answers about records and families may be incomplete or wrong.
// For most archives there are none.
func (a *Archive) Warnings() (warnings []string, err error) {
	caveats := a.caveats
	for _, b := range a.bundles {
		if !mayBeOldTar(b.piles[0]) {
			continue
		}
		// Damage there is no reason to withhold the answers that lie elsewhere.
		t, err := a.block(blockRef{b.first, 0}, a.options.Threads)
		if err != nil && !isDamage(err) {
			return nil, err
		}
		caveats.addStart(t.Data)
	}
	return caveats.warnings(), nil
}

// A blockRef is a block's place in the archive.
type blockRef struct{ segment, block int }

// eachBlock runs a job on each block, as many at once as the memory beyond held
// allows, and tells each how many threads it may use.
func (a *Archive) eachBlock(refs []blockRef, held int64, job func(i, threads int) error) error {
	need := int64(1)
	for _, r := range refs {
		h := a.segments[r.segment]
		need = max(need, blockMemory(h, &h.Blocks[r.block]))
	}
	workers := int(max(1, min(int64(a.options.Threads), int64(len(refs)), (a.options.Memory-held-a.cache.budget)/need)))
	return work.Each(workers, len(refs), func(i int) error { return job(i, a.options.Threads/workers) })
}

// blocksOf returns the blocks of a run of segments.
func (a *Archive) blocksOf(from, to int) (refs []blockRef) {
	for s := from; s < to; s++ {
		for b := range a.segments[s].Blocks {
			refs = append(refs, blockRef{s, b})
		}
	}
	return refs
}
