package protzip

import (
	"slices"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
)

// This file finds how a unit as it stood differs from its stored text. That takes the
// unit's part, which is costly to find, so each function first tries to do without.

// changesOf returns the distinct changes that a unit has where it stands in the input.
func (a *Archive) changesOf(u unitRef) ([]parts.Change, error) {
	changed, err := a.mayChange(u.segment)
	if err != nil || !changed {
		return []parts.Change{{}}, err
	}
	occurrences, err := a.occurrences(u)
	var changes []parts.Change
	for _, o := range occurrences {
		if !slices.Contains(changes, o.change) {
			changes = append(changes, o.change)
		}
	}
	return changes, err
}

// mayChange reports whether some unit of segment s may have a change.
func (a *Archive) mayChange(s int) (bool, error) {
	if p := a.homes[s].pool; p != nil {
		return !p.verbatim, nil
	}
	changes, err := a.changesIn(a.homes[s].bundle, s-a.homes[s].bundle.first)
	return changes != parts.Change{}, err
}

// changesIn returns what a bundle changes in any unit of a pile or of the pool.
func (a *Archive) changesIn(b *bundle, source int) (parts.Change, error) {
	if b.heading == nil {
		return parts.Change{}, nil
	}
	t, err := a.table(b)
	if err != nil {
		return parts.Change{}, err
	}
	return t.changes[source], nil
}

// isVerbatim reports whether the headers alone show that no part changes a pool's records.
// They do if the pool is all that its bundles hold, and has their size. Such input has no
// JSON, and is UTF-16 throughout or nowhere; every other spelling is shorter than what it stores.
func (p *pool) isVerbatim() bool {
	hasText := func(h *container.Header) bool { return h.Size > 0 }
	var size int64
	for _, b := range p.bundles {
		if slices.ContainsFunc(b.piles, hasText) {
			return false
		}
		size += b.size
	}
	return p.recalling == nil && size == p.Bytes
}

// holdsJSON reports whether some record of segment s stood in a JSON string.
func (a *Archive) holdsJSON(s int) (bool, error) {
	if !a.otherBytes || !a.segments[s].Format.HasRecords() {
		return false, nil
	}
	if b := a.homes[s].bundle; b != nil {
		changes, err := a.changesIn(b, s-b.first)
		return changes.Escaped, err
	}
	p := a.homes[s].pool
	if p == nil { // the segment is empty
		return false, nil
	}
	return cached(a.cache, cacheKey{kind: cachedHoldsJSON, a: int64(p.first)}, func() (bool, int64, error) {
		for _, b := range slices.Concat(p.bundles, p.recalling) {
			changes, err := a.changesIn(b, parts.MaxPiles)
			if err != nil || changes.Escaped {
				return changes.Escaped, 0, err
			}
		}
		return false, 0, nil
	})
}
