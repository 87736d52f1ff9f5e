package long

import (
	"bufio"
	"cmp"
	"fmt"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/marks"
)

// writeBundles emits the shards' bundles, as those of one input.
func (j *joiner) writeBundles() error {
	var held *container.Packed // so that the last can be marked
	var offset int64
	for _, s := range j.shards {
		sizes, err := s.reader(sizesFile)
		if err != nil {
			return err
		}
		err = s.eachSegment(func(p *container.Packed) error {
			if err := j.completeBundle(p, s, offset, sizes); err != nil {
				return err
			}
			previous := held
			held = p
			if previous == nil {
				return nil
			}
			return j.emit(previous)
		})
		if err != nil {
			return err
		}
		s.drop(sizesFile)
		offset += s.Input
	}
	held = cmp.Or(held, new(container.Packed))
	held.Last = true
	return j.emit(held)
}

// completeBundle makes a shard's segment follow the shards before it, which have so many bytes
// of input. If it takes records from the pool, it gets their marks, from the shard's sizes.
func (j *joiner) completeBundle(p *container.Packed, s *shard, offset int64, sizes *bufio.Reader) error {
	found := p.FindParts()
	if len(found) == 0 {
		return nil
	}
	heading, ok := parts.ParseHeading(found[0].Fields)
	if !ok {
		return fmt.Errorf("a shard's bundle: %w", found[0].Undecodable())
	}
	heading.Offset += offset
	heading.FirstPooled += s.first
	found[0].Fields = heading.Fields()

	m := marks.New(marks.Stride(j.Records, j.stored))
	err := s.eachPairOf(sizes, sizesFile, heading.Pooled, func(size, _ uint64) error {
		m.Add(int(size))
		return nil
	})
	if j.blocks > marks.FewBlocks && heading.Pooled > int64(m.Stride) {
		fields, data := m.Encode()
		p.Extend(container.PoolMarks, fields, data)
	}
	return err
}
