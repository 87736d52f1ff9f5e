package container

import "github.com/protzip/protzip/internal/wire"

const (
	maxTerms    = 1 << 25 // so that a filter's points fit 32 bits
	filtersName = "a segment's lookup filters"
)

// A Filter is one block's lookup filter, as it is stored. Filters are read-only, and
// package legacy/filter says what they mean.
type Filter struct {
	Terms int
	Codes []byte
}

// LoadFilters returns each block's filter, or nil if the segment has none.
func (h *Header) LoadFilters(src Source) ([]Filter, error) {
	if h.Filters.Length == 0 {
		return nil, nil
	}
	data, err := src.load(h.Filters, filtersName)
	if err != nil {
		return nil, err
	}
	c := wire.Cursor{Rest: data}
	filters := make([]Filter, len(h.Blocks))
	for i := range filters {
		filters[i] = Filter{c.Number(maxTerms - 1), c.Chunk()}
	}
	if !c.Done() {
		return nil, damage(h.Filters.Offset, "%s do not decode", filtersName)
	}
	return filters, nil
}
