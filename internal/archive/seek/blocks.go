package seek

import (
	"cmp"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// A blockRef names a block of the archive.
type blockRef struct {
	segment *layout.Segment
	block   int
}

// A unitRef is a unit's block, and its rank there.
type unitRef struct {
	blockRef
	rank int
}

func (r blockRef) key(kind cacheKind) cacheKey { return cacheKey{kind, r.segment.Start, r.block} }

// compare orders units as they are stored.
func (u unitRef) compare(v unitRef) int {
	return cmp.Or(cmp.Compare(u.segment.Start, v.segment.Start), u.block-v.block, u.rank-v.rank)
}

// blocksOf returns all of a segment's blocks.
func blocksOf(s *layout.Segment) []blockRef {
	refs := make([]blockRef, len(s.Blocks))
	for i := range refs {
		refs[i] = blockRef{s, i}
	}
	return refs
}

// block returns a block's text, which must not be changed.
func (a *Archive) block(ref blockRef, threads int) (segment.Text, error) {
	return cached(a.cache, ref.key(cachedText), func() (segment.Text, int64, error) {
		defer a.leave(a.enter(layout.BlockMemory(ref.segment.Header, ref.block)))
		t, err := ref.segment.Text(ref.block, a.Source, threads, nil)
		if ref.segment.Group != nil {
			a.decodedOfPools.Add(int64(len(t.Data)))
		}
		return t, int64(cap(t.Data)) + 4*int64(len(t.Ends)), err
	})
}

// unitSizes returns the bytes of each unit of a block, by rank.
func (a *Archive) unitSizes(ref blockRef, threads int) ([]int32, error) {
	t, err := a.block(ref, threads)
	if err != nil {
		return nil, err
	}
	sizes := make([]int32, len(t.Ends))
	for rank := range sizes {
		sizes[rank] = int32(len(t.Unit(rank)))
	}
	return sizes, nil
}

// eachBlock runs a job on each block, as many at once as the memory beyond held
// allows, and tells each how many threads it may use.
func (a *Archive) eachBlock(refs []blockRef, held int64, job func(i, threads int) error) error {
	need := int64(1)
	for _, r := range refs {
		need = max(need, layout.BlockMemory(r.segment.Header, r.block))
	}
	fitting := (a.limits.Memory - held - a.cache.budget.Load()) / need
	workers := int(max(1, min(int64(a.limits.Threads), int64(len(refs)), fitting)))
	return work.Each(workers, len(refs), func(i int) error { return job(i, a.limits.Threads/workers) })
}

// order returns where a segment's units lie.
func (a *Archive) order(s *layout.Segment) (*layout.Order, error) {
	return cached(a.cache, cacheKey{kind: cachedOrder, offset: s.Start}, func() (*layout.Order, int64, error) {
		order, err := s.Order(a.Source)
		return order, order.Memory(), err
	})
}

// table returns a bundle's parts.
func (a *Archive) table(b *layout.Bundle) (*layout.Table, error) {
	return cached(a.cache, cacheKey{kind: cachedTable, offset: b.First().Start}, func() (*layout.Table, int64, error) {
		t, err := b.Table(a.Source)
		if err != nil {
			return nil, 0, err
		}
		return t, t.Memory(), nil
	})
}
