package seek

import (
	"slices"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/legacy/filter"
)

// hasFilters reports whether a segment has records behind lookup filters, which are read-only
// and know nothing of a key's loosest meanings.
func hasFilters(s *layout.Segment) (bool, error) {
	return s.Filters.Length > 0 && s.Format.HasRecords(), nil
}

// passingFilters returns the candidates in a segment that has filters.
func (a *Archive) passingFilters(s *layout.Segment, queries []*query) (all []candidate, err error) {
	filters, err := s.LoadFilters(a.Source)
	if err != nil {
		return nil, err
	}
	own := make([][]uint64, len(queries))
	for i, q := range queries {
		own[i] = filter.Terms(nil, q.key)
	}
	hashes := slices.Compact(slices.Sorted(slices.Values(slices.Concat(own...))))
	indexes := make([][]int, len(queries)) // of each query's terms among the hashes
	for i := range own {
		for _, hash := range own[i] {
			at, _ := slices.BinarySearch(hashes, hash)
			indexes[i] = append(indexes[i], at)
		}
	}
	passed := make([]bool, len(hashes))
	failed := func(at int) bool { return !passed[at] }
	for block, f := range filters {
		filter.Filter(f).Match(hashes, passed)
		c := candidate{blockRef: blockRef{s, block}}
		for i, q := range queries {
			if !slices.ContainsFunc(indexes[i], failed) {
				c.queries = append(c.queries, q)
			}
		}
		if c.queries != nil {
			all = append(all, c)
		}
	}
	return all, nil
}
