package seek

import (
	"slices"

	"github.com/protzip/protzip/internal/archive/layout"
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

// mayChange reports whether some unit of a segment may have a change.
func (a *Archive) mayChange(s *layout.Segment) (bool, error) {
	if s.Group != nil {
		return !s.Volume.PoolIsVerbatim(), nil
	}
	changes, err := a.changesIn(s.Bundle, s.Pile)
	return changes != parts.Change{}, err
}

// changesIn returns what a bundle changes in any unit of a pile or of the pool.
func (a *Archive) changesIn(b *layout.Bundle, store int) (parts.Change, error) {
	t, err := a.table(b)
	if err != nil {
		return parts.Change{}, err
	}
	return t.Changes(store), nil
}

// mayHoldJSON reports whether any record may have stood in a JSON string.
func (a *Archive) mayHoldJSON() bool { return a.Total[layout.OtherBytes] > 0 }

// holdsJSON reports whether some record of a segment that has any stood in a JSON string.
// For a group, it answers for the whole pool.
func (a *Archive) holdsJSON(s *layout.Segment) (bool, error) {
	if !a.mayHoldJSON() || !s.Format.HasRecords() {
		return false, nil
	}
	if s.Group != nil {
		return a.poolHoldsJSON(s.Volume)
	}
	changes, err := a.changesIn(s.Bundle, s.Pile)
	return changes.Escaped, err
}

func (a *Archive) poolHoldsJSON(v *layout.Volume) (bool, error) {
	key := cacheKey{kind: cachedHoldsJSON, offset: v.Before[layout.Segments]}
	return cached(a.cache, key, func() (bool, int64, error) {
		for _, axis := range []layout.Axis{layout.Pooled, layout.Recalls} {
			for first, err := range v.Each(axis) {
				if err != nil {
					return false, 0, err
				}
				changes, err := a.changesIn(first.Bundle, layout.InPool)
				if err != nil || changes.Escaped {
					return changes.Escaped, 0, err
				}
			}
		}
		return false, 0, nil
	})
}
