package protzip

import (
	"cmp"
	"maps"
	"slices"
	"sort"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/index"
	"github.com/protzip/protzip/internal/legacy/filter"
	"github.com/protzip/protzip/internal/work"
)

// A candidate is a block that may hold some of a search's keys.
type candidate struct {
	blockRef
	queries []*query
	likely  bool // it very likely does
	blind   bool // no index has chosen it
}

// A scope is a run of segments under one index, or under none.
type scope struct {
	first  int
	pool   *pool // nil for one segment
	blocks int
	units  int64
	pages  []*container.Extension
}

func (sc *scope) ref(block int) blockRef {
	if sc.pool == nil {
		return blockRef{sc.first, block}
	}
	group := sort.SearchInts(sc.pool.firstBlock, block+1) - 1
	return blockRef{sc.first + group, block - sc.pool.firstBlock[group]}
}

// candidates returns the blocks that may hold the queries' keys.
func (s *search) candidates(queries []*query) ([]candidate, error) {
	if len(queries) == 0 {
		return nil, nil
	}
	var scopes []scope
	for _, p := range s.pools {
		scopes = append(scopes, scope{p.first, p, p.firstBlock[p.Groups], p.Records, p.pages})
	}
	for i, h := range s.segments {
		if s.homes[i].bundle != nil && itemCount(h) > 0 {
			scopes = append(scopes, scope{i, nil, len(h.Blocks), int64(h.Units), h.Find(container.IndexPage)})
		}
	}
	found := make([][]candidate, len(scopes))
	err := work.Each(s.options.Threads, len(scopes), func(i int) (err error) {
		found[i], err = s.candidatesIn(&scopes[i], queries)
		return err
	})
	all := slices.Concat(found...)
	// A lone candidate, or one of few beside the keys, seldom holds none of them, and
	// neither does one that is named well above chance.
	for i := range all {
		c := &all[i]
		c.likely = !c.blind && (len(all) <= max(1, len(queries)/2) || len(c.queries) >= 3+3*len(queries)/(2*index.SegmentOdds))
	}
	return all, err
}

func (s *search) candidatesIn(sc *scope, queries []*query) (all []candidate, err error) {
	if sc.pool == nil && s.segments[sc.first].Filters.Length > 0 {
		return s.passingFilters(sc.first, queries)
	}
	byBlock := map[int][]*query{}
	var everywhere []*query
	for _, q := range queries {
		if len(sc.pages) == 0 || len(q.terms) == 0 {
			everywhere = append(everywhere, q)
			continue
		}
		blocks, err := s.blocksWith(sc, q.terms)
		if err != nil {
			return nil, err
		}
		for _, block := range blocks {
			byBlock[block] = append(byBlock[block], q)
		}
	}
	for block := 0; everywhere != nil && block < sc.blocks; block++ {
		all = append(all, candidate{blockRef: sc.ref(block), queries: everywhere, blind: true})
		if own := byBlock[block]; own != nil {
			all[block].queries = append(own, everywhere...)
		}
	}
	for _, block := range slices.Sorted(maps.Keys(byBlock)) {
		if everywhere == nil {
			all = append(all, candidate{blockRef: sc.ref(block), queries: byBlock[block]})
		}
	}
	return all, nil
}

// blocksWith returns the blocks that an index names for all of the terms. In a pool, where
// a common term has a long list, it stops once a single block is left.
func (s *search) blocksWith(sc *scope, terms [][]byte) (common []int, err error) {
	load := func(page int) (*index.Page, error) {
		x := sc.pages[page]
		return cached(s.cache, cacheKey{cachedSection, x.Offset, int64(x.Kind)}, func() (*index.Page, int64, error) {
			data, err := x.Load(s.src)
			if err != nil {
				return nil, 0, err
			}
			p, ok := index.ParsePage(data, sc.blocks, sc.units)
			if !ok {
				return nil, 0, x.Undecodable()
			}
			return p, p.Size(), nil
		})
	}
	for i, term := range terms {
		blocks, units, err := index.Find(term, len(sc.pages), load)
		for _, position := range units {
			u, unitErr := s.unitInScope(sc, position)
			if err = cmp.Or(err, unitErr); sc.pool != nil && err == nil {
				u.block += sc.pool.firstBlock[u.segment-sc.first]
			}
			blocks = append(blocks, u.block)
		}
		if err != nil {
			return nil, err
		}
		if slices.Sort(blocks); i == 0 {
			common = slices.Compact(blocks)
		}
		common = slices.DeleteFunc(common, func(block int) bool { _, found := slices.BinarySearch(blocks, block); return i > 0 && !found })
		if len(common) == 0 || len(common) == 1 && sc.pool != nil {
			break
		}
	}
	return common, nil
}

func (s *search) unitInScope(sc *scope, position int64) (unitRef, error) {
	if sc.pool != nil {
		return s.unitInPool(sc.pool, position)
	}
	return s.unitAt(sc.first, int(position))
}

// fromJSON returns all the blocks of the segments that hold records from JSON.
func (s *search) fromJSON(queries []*query) (all []candidate, err error) {
	if len(queries) == 0 {
		return nil, nil
	}
	for at := range s.segments {
		holds, err := s.holdsJSON(at)
		if err != nil {
			return nil, err
		}
		if !holds {
			continue
		}
		for _, ref := range s.blocksOf(at, at+1) {
			all = append(all, candidate{blockRef: ref, queries: queries, blind: true})
		}
	}
	return all, nil
}

// passingFilters returns the candidates in a segment that the first release wrote.
func (s *search) passingFilters(at int, queries []*query) (all []candidate, err error) {
	filters, err := s.segments[at].LoadFilters(s.src)
	own := make([][]uint64, len(queries))
	for i, q := range queries {
		own[i] = filter.Terms(nil, q.key)
	}
	hashes := slices.Concat(own...)
	slices.Sort(hashes)
	hashes = slices.Compact(hashes)
	places := make([][]int, len(queries)) // of each query's terms among the hashes
	for i := range own {
		for _, hash := range own[i] {
			place, _ := slices.BinarySearch(hashes, hash)
			places[i] = append(places[i], place)
		}
	}
	passed := make([]bool, len(hashes))
	for block, f := range filters {
		filter.Filter(f).Match(hashes, passed)
		c := candidate{blockRef: blockRef{at, block}}
		for i, q := range queries {
			if !slices.ContainsFunc(places[i], func(place int) bool { return !passed[place] }) {
				c.queries = append(c.queries, q)
			}
		}
		if c.queries != nil {
			all = append(all, c)
		}
	}
	return all, err
}

// filtered returns all the blocks of records that have the first release's filters.
func (s *search) filtered(queries []*query) (all []candidate) {
	for at, h := range s.segments {
		for block := 0; h.Filters.Length > 0 && h.Format.HasRecords() && itemCount(h) > 0 && block < len(h.Blocks); block++ {
			all = append(all, candidate{blockRef: blockRef{at, block}, queries: queries})
		}
	}
	return all
}
