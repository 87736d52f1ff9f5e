package seek

import (
	"maps"
	"slices"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/index"
	"github.com/protzip/protzip/internal/work"
)

// A candidate is a block that may hold some of a search's keys.
type candidate struct {
	blockRef
	queries []*query
	likely  bool // it very likely does
	blind   bool // no index has chosen it
}

// A scope is the blocks under one index, or under none: a segment's, or a pool's.
type scope interface {
	size() (blocks int, units int64, pages int)
	page(i int) (*container.Extension, error)
	block(i int) (blockRef, error)
	// blockOf returns the number of the block that has a unit, given its position or its place.
	blockOf(unit int64) (int, error)
}

type segmentScope struct {
	archive *Archive
	segment *layout.Segment
	pages   []*container.Extension
}

func (sc segmentScope) size() (int, int64, int) {
	return len(sc.segment.Blocks), int64(sc.segment.Units), len(sc.pages)
}

func (sc segmentScope) page(i int) (*container.Extension, error) { return sc.pages[i], nil }

func (sc segmentScope) block(i int) (blockRef, error) { return blockRef{sc.segment, i}, nil }

func (sc segmentScope) blockOf(position int64) (int, error) {
	u, err := sc.archive.unitAt(sc.segment, int(position))
	return u.block, err
}

type poolScope struct{ *poolCursor }

func (sc poolScope) size() (int, int64, int) {
	total := &sc.volume.Total
	return int(total[layout.GroupBlocks]), sc.volume.Pool.Records, int(total[layout.Pages])
}

func (sc poolScope) page(i int) (*container.Extension, error) {
	s, err := sc.volume.Find(layout.Pages, int64(i))
	if err != nil {
		return nil, err
	}
	return s.Find(container.PoolIndexPage)[i-int(s.Before[layout.Pages])], nil
}

func (sc poolScope) block(i int) (blockRef, error) {
	group, err := sc.volume.Find(layout.GroupBlocks, int64(i))
	if err != nil {
		return blockRef{}, err
	}
	return blockRef{group, i - int(group.Before[layout.GroupBlocks])}, nil
}

func (sc poolScope) blockOf(place int64) (int, error) {
	u, err := sc.unitAt(place)
	if err != nil {
		return 0, err
	}
	return int(u.segment.Before[layout.GroupBlocks]) + u.block, nil
}

// scopes returns all that have records or families.
func (a *Archive) scopes() (scopes []scope, err error) {
	for _, v := range a.Volumes {
		if v.Pool.Groups > 0 {
			scopes = append(scopes, poolScope{&poolCursor{Archive: a, volume: v}})
		}
	}
	for s, err := range a.Each(layout.Searchable) {
		if err != nil {
			return nil, err
		}
		scopes = append(scopes, segmentScope{a, s, s.Find(container.IndexPage)})
	}
	return scopes, nil
}

// candidates returns the blocks that may hold the queries' keys.
func (a *Archive) candidates(queries []*query) ([]candidate, error) {
	if len(queries) == 0 {
		return nil, nil
	}
	scopes, err := a.scopes()
	if err != nil {
		return nil, err
	}
	found := make([][]candidate, len(scopes))
	err = work.Each(a.limits.Threads, len(scopes), func(i int) (err error) {
		found[i], err = a.candidatesIn(scopes[i], queries)
		return err
	})
	all := slices.Concat(found...)
	// A lone candidate, or one of few beside the keys, seldom holds none of them, and
	// neither does one that is named well above chance.
	few := len(all) <= max(1, len(queries)/2)
	aboveChance := 3 + 3*len(queries)/(2*index.SegmentOdds)
	for i := range all {
		c := &all[i]
		c.likely = !c.blind && (few || len(c.queries) >= aboveChance)
	}
	return all, err
}

func (a *Archive) candidatesIn(sc scope, queries []*query) (all []candidate, err error) {
	if one, ok := sc.(segmentScope); ok && one.segment.Filters.Length > 0 {
		return a.passingFilters(one.segment, queries)
	}
	blockCount, _, pages := sc.size()
	byBlock := map[int][]*query{}
	var everywhere []*query // those that the index cannot place
	for _, q := range queries {
		if pages == 0 || len(q.terms) == 0 {
			everywhere = append(everywhere, q)
			continue
		}
		blocks, err := a.blocksWithAll(sc, q.terms)
		if err != nil {
			return nil, err
		}
		for _, block := range blocks {
			byBlock[block] = append(byBlock[block], q)
		}
	}
	blind := everywhere != nil
	for block := 0; blind && block < blockCount; block++ {
		if own := byBlock[block]; own != nil {
			byBlock[block] = append(own, everywhere...)
		} else {
			byBlock[block] = everywhere
		}
	}
	for _, block := range slices.Sorted(maps.Keys(byBlock)) {
		ref, err := sc.block(block)
		if err != nil {
			return nil, err
		}
		all = append(all, candidate{blockRef: ref, queries: byBlock[block], blind: blind})
	}
	return all, nil
}

// blocksWithAll returns the blocks that an index names for all of the terms. In a pool, where
// a common term has a long list, it stops once a single block is left.
func (a *Archive) blocksWithAll(sc scope, terms [][]byte) ([]int, error) {
	enough := 0
	if _, isPool := sc.(poolScope); isPool {
		enough = 1
	}
	common, err := a.blocksWith(sc, terms[0])
	for _, term := range terms[1:] {
		if err != nil || len(common) <= enough {
			break
		}
		var blocks []int
		blocks, err = a.blocksWith(sc, term)
		common = slices.DeleteFunc(common, func(block int) bool {
			_, found := slices.BinarySearch(blocks, block)
			return !found
		})
	}
	return common, err
}

// blocksWith returns the blocks that an index names for a term, in order.
func (a *Archive) blocksWith(sc scope, term []byte) ([]int, error) {
	_, _, pages := sc.size()
	blocks, units, err := index.Find(term, pages, func(i int) (*index.Page, error) { return a.page(sc, i) })
	if err != nil {
		return nil, err
	}
	for _, unit := range units {
		block, err := sc.blockOf(unit)
		if err != nil {
			return nil, err
		}
		blocks = append(blocks, block)
	}
	slices.Sort(blocks)
	return slices.Compact(blocks), nil
}

// page returns a page of a scope's index.
func (a *Archive) page(sc scope, i int) (*index.Page, error) {
	x, err := sc.page(i)
	if err != nil {
		return nil, err
	}
	return cached(a.cache, cacheKey{cachedPage, x.Offset, int(x.Kind)}, func() (*index.Page, int64, error) {
		data, err := x.Load(a.Source)
		if err != nil {
			return nil, 0, err
		}
		blocks, units, _ := sc.size()
		p, ok := index.ParsePage(data, blocks, units)
		if !ok {
			return nil, 0, x.Undecodable()
		}
		return p, p.Size(), nil
	})
}

// allBlocksOf makes every block a candidate for the queries, in those segments along some
// axes that pass a test.
func (a *Archive) allBlocksOf(passes func(*layout.Segment) (bool, error), queries []*query, axes ...layout.Axis) (all []candidate, err error) {
	if len(queries) == 0 {
		return nil, nil
	}
	for _, axis := range axes {
		for s, err := range a.Each(axis) {
			passed := false
			if err == nil {
				passed, err = passes(s)
			}
			if err != nil {
				return nil, err
			}
			for block := 0; passed && block < len(s.Blocks); block++ {
				all = append(all, candidate{blockRef: blockRef{s, block}, queries: queries, blind: true})
			}
		}
	}
	return all, nil
}
