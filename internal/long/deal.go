package long

import (
	"io"

	"github.com/protzip/protzip/internal/spill"
)

// GroupBuffers is the memory that the groups' buffers share when records are dealt to them
// or taken from them, unless they are very many.
const GroupBuffers = 32 << 20

// groupBuffer returns the size of the buffer that each of so many groups gets.
func groupBuffer(groups int) int { return min(max(GroupBuffers/max(groups, 1), 2<<10), 256<<10) }

type dealSummary struct {
	// GroupBytes are the shard's, by group. In the recordsFile, each group's begin a page.
	GroupBytes []int64
}

// Deal is the third stage. It writes a shard's records again, group by group.
func (r *Run) Deal(shard int) error {
	groups, err := r.groups()
	if err != nil {
		return err
	}
	s := r.shards[shard]
	owners, err := r.owners(s.first, s.Records)
	if err != nil {
		return err
	}
	sizes := make([]int64, groups.Groups)
	rest := owners
	err = s.eachRecord(func(record sketched) error {
		sizes[rest[0]] += int64(record.size)
		rest = rest[1:]
		return nil
	})
	if err != nil {
		return err
	}
	f, err := r.work.begin(dealJob(shard))
	if err != nil {
		return err
	}
	out, err := f.create(recordsFile)
	if err != nil {
		return err
	}
	if err := s.deal(out, owners, sizes); err != nil {
		return err
	}
	return finish(f, r.id, dealSummary{sizes})
}

// An outbox is one group's records on their way to the file.
type outbox struct {
	buf  []byte // its capacity is whole pages
	page int64  // where buf goes
	left int64  // the group's bytes that are not yet in buf
}

// deal writes each record among those of its owner, given the groups' sizes.
func (s *shard) deal(out *spill.File, owners []uint32, sizes []int64) error {
	in, err := s.reader(recordsFile)
	if err != nil {
		return err
	}
	defer s.drop(recordsFile)
	boxes := make([]outbox, len(sizes))
	most := int64(groupBuffer(len(sizes))) / spill.PageSize * spill.PageSize
	var end int64
	for group, size := range sizes {
		padded := spill.WholePages(size)
		boxes[group] = outbox{make([]byte, 0, min(padded, most)), end / spill.PageSize, size}
		end += padded
	}
	s.work.Progress.Begin("sorting records", s.Bytes)
	return s.eachRecord(func(record sketched) error {
		box := &boxes[owners[0]]
		owners = owners[1:]
		for size := record.size; size > 0; {
			filled := len(box.buf)
			n := min(size, cap(box.buf)-filled)
			box.buf = box.buf[:filled+n]
			if _, err := io.ReadFull(in, box.buf[filled:]); err != nil {
				return s.explain(recordsFile, err)
			}
			size -= n
			box.left -= int64(n)
			if len(box.buf) == cap(box.buf) || box.left == 0 {
				s.work.Progress.add(int64(len(box.buf)))
				if err := box.flush(out); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

func (b *outbox) flush(out *spill.File) error {
	pages := b.buf[:spill.WholePages(int64(len(b.buf)))]
	err := out.WritePages(pages, b.page)
	b.page += int64(len(pages) / spill.PageSize)
	b.buf = b.buf[:0]
	return err
}
