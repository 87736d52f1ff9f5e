package long

import (
	"io"

	"github.com/protzip/protzip/internal/spill"
	"github.com/protzip/protzip/internal/work"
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
	threads := min(s.work.Threads, mostCouriers)
	c := &courier{out: out, threads: threads, queue: work.NewQueue[[]outbox](threads)}
	defer c.queue.Stop()
	err = s.eachRecord(func(record sketched) error {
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
				if err := c.take(box); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return c.deliver(0)
}

// A courier writes full outboxes in the background.
type courier struct {
	out     *spill.File
	threads int
	queue   *work.Queue[[]outbox]
	waiting []outbox // for the next delivery
	size    int      // their bytes
	spares  [][]byte // the buffers of those that have been written
}

const (
	deliverySize   = 1 << 20 // the bytes that are worth a goroutine
	mostCouriers   = 4       // a file takes its writes one at a time
	couriersMemory = 2 * mostCouriers * deliverySize
)

// take takes what a box holds, and gives it a buffer for the rest of its group.
func (c *courier) take(box *outbox) error {
	full := *box
	full.buf = full.buf[:spill.WholePages(int64(len(full.buf)))]
	c.waiting = append(c.waiting, full)
	c.size += len(full.buf)
	box.page += int64(len(full.buf) / spill.PageSize)
	box.buf = nil
	if last := len(c.spares) - 1; box.left > 0 && last >= 0 {
		box.buf, c.spares = c.spares[last], c.spares[:last]
	} else if box.left > 0 {
		box.buf = make([]byte, 0, cap(full.buf))
	}
	if c.size < deliverySize {
		return nil
	}
	return c.deliver(2 * (c.threads - 1))
}

// deliver starts on the boxes that wait, and returns when at most so many deliveries are under way.
func (c *courier) deliver(underWay int) error {
	boxes := c.waiting
	c.waiting, c.size = nil, 0
	c.queue.Start(func() ([]outbox, error) {
		for _, box := range boxes {
			if err := c.out.WritePages(box.buf, box.page); err != nil {
				return nil, err
			}
		}
		return boxes, nil
	})
	return c.queue.Drain(underWay, func(written []outbox) error {
		for _, box := range written {
			if box.left > 0 { // a group's last buffer may be a short one
				c.spares = append(c.spares, box.buf[:0])
			}
		}
		return nil
	})
}
