package long

import (
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/spill"
	"github.com/protzip/protzip/internal/work"
)

// Hands is the memory that the groups share when records are dealt to them or taken from
// them, unless they are very many.
const Hands = 32 << 20

// handSize returns the buffer that each of so many groups gets.
func handSize(groups int) int { return min(max(Hands/max(groups, 1), 2<<10), 256<<10) }

// Deal is the third stage. It writes a shard's records again, group by group.
func (w *Work) Deal(shard int) error {
	shards, plan, err := w.plan()
	if err != nil {
		return err
	}
	if shard >= len(shards) {
		return fmt.Errorf("there are %d shards, and no shard %d", len(shards), shard+1)
	}
	var first int64
	for _, s := range shards[:shard] {
		first += s.Records
	}
	owners, err := w.owners(plan, first, shards[shard].Records)
	if err != nil {
		return err
	}
	dealt := &summary{Sum: plan.Sum, Totals: plan.Totals, GroupBytes: make([]int64, plan.Groups)}
	rest := owners
	err = w.eachSize(shard, shards[shard], func(size int, _ uint32) error {
		dealt.GroupBytes[rest[0]] += int64(size)
		rest = rest[1:]
		return nil
	})
	if err == nil {
		err = w.begin(dealJob(shard))
	}
	if err == nil {
		err = w.deal(shard, shards[shard], owners, dealt.GroupBytes)
	}
	if err != nil {
		return err
	}
	return w.finish(dealJob(shard), dealt)
}

func (w *Work) deal(shard int, s *summary, owners []uint32, sizes []int64) error {
	in, err := w.reader(sketchJob(shard), recordsFile)
	if err != nil {
		return err
	}
	defer w.drop(sketchJob(shard), recordsFile)
	out, err := w.create(dealJob(shard), recordsFile)
	if err != nil {
		return err
	}
	type hand struct {
		buf      []byte
		at, left int64 // in the file, where buf goes; and the group's bytes that are not yet in buf
	}
	hands := make([]hand, len(sizes))
	var at int64
	for group, size := range sizes {
		hands[group], at = hand{make([]byte, 0, min(size, int64(handSize(len(sizes))))), at, size}, at+size
	}
	w.Progress.Begin("sorting records", at)
	return w.eachSize(shard, s, func(size int, _ uint32) error {
		h := &hands[owners[0]]
		for owners = owners[1:]; size > 0; {
			room := h.buf[len(h.buf):min(cap(h.buf), len(h.buf)+size)]
			if _, err := io.ReadFull(in, room); err != nil {
				return w.damaged(sketchJob(shard), recordsFile, err)
			}
			h.buf, h.left, size = h.buf[:len(h.buf)+len(room)], h.left-int64(len(room)), size-len(room)
			if len(h.buf) == cap(h.buf) || h.left == 0 {
				if _, err := out.WriteAt(h.buf, h.at); err != nil {
					return err
				}
				w.Progress.add(int64(len(h.buf)))
				h.buf, h.at = h.buf[:0], h.at+int64(len(h.buf))
			}
		}
		return nil
	})
}

// A Coder makes a segment of the text of a group, which it must not keep.
type Coder struct {
	Encode func(text []byte) (*container.Packed, error)
	AtOnce int // how many groups may be under way
}

// Code is the fourth stage. It codes one of so many shares of the groups, for Join to find.
func (w *Work) Code(share, shares int, c Coder) error {
	_, plan, err := w.plan()
	if err == nil {
		err = w.begin(codeJob(share))
	}
	if err != nil {
		return err
	}
	f, err := w.create(codeJob(share), archiveFile)
	if err != nil {
		return err
	}
	out := container.NewWriter(f)
	if err := w.code(plan, plan.Groups*share/shares, plan.Groups*(share+1)/shares, c, out.Write); err != nil {
		return err
	}
	if err := out.Write(&container.Packed{Header: container.Header{Summary: container.Summary{Last: true}}}); err != nil {
		return err
	}
	return w.finish(codeJob(share), &summary{Sum: plan.Sum, Totals: plan.Totals, Shares: shares})
}

// A slice is where a group's records from one shard lie.
type slice struct {
	shard        int
	file         *spill.File
	offset, size int64
}

// slices returns where the records of each of a run of groups lie.
func (w *Work) slices(plan *summary, from, to int) (groups [][]slice, total int64, err error) {
	groups = make([][]slice, to-from)
	for shard := range w.Shards {
		s, err := w.summaryOf(dealJob(shard), plan)
		if err != nil {
			return nil, 0, err
		}
		f, err := w.open(dealJob(shard), recordsFile)
		if err != nil {
			return nil, 0, err
		}
		if len(s.GroupBytes) != plan.Groups || plan.Groups > 0 && (slices.Min(s.GroupBytes) < 0 || slices.Max(s.GroupBytes) > container.MaxSize) {
			return nil, 0, w.damaged(dealJob(shard), summaryFile, nil)
		}
		var offset int64
		for group, size := range s.GroupBytes[:to] {
			if group >= from && size > 0 {
				groups[group-from], total = append(groups[group-from], slice{shard, f, offset, size}), total+size
			}
			offset += size
		}
	}
	return groups, total, nil
}

// code codes a run of groups, and emits them in order on the caller's goroutine.
func (w *Work) code(plan *summary, from, to int, c Coder, emit func(*container.Packed) error) error {
	groups, total, err := w.slices(plan, from, to)
	if err != nil {
		return err
	}
	w.Progress.Begin("compressing", total)
	buffers := sync.Pool{New: func() any { return new([]byte) }}
	queue := work.NewQueue[*container.Packed](c.AtOnce)
	defer queue.Stop()
	for i, group := range groups {
		queue.Start(func() (*container.Packed, error) {
			buf := buffers.Get().(*[]byte)
			defer buffers.Put(buf)
			if err := w.read(buf, group); err != nil {
				return nil, err
			}
			p, err := c.Encode(*buf)
			if err != nil {
				return nil, err
			} else if p.Units != plan.GroupRecords[from+i] || p.Lead {
				return nil, w.damaged("deal-*", recordsFile, nil)
			}
			p.Extend(container.Group, Label{plan.Totals, int64(from + i), p.Units}.fields(), nil)
			w.Progress.add(int64(len(*buf)))
			return p, nil
		})
		if err := queue.Drain(2*c.AtOnce, emit); err != nil {
			return err
		}
	}
	return queue.Drain(0, emit)
}

// read gathers a group's text in *buf.
func (w *Work) read(buf *[]byte, group []slice) error {
	var size int64
	for _, s := range group {
		size += s.size
	}
	if size == 0 || size > container.MaxSize {
		return w.damaged("deal-*", summaryFile, nil)
	}
	*buf = heap.Reuse(*buf, int(size))
	rest := *buf
	for _, s := range group {
		if err := spill.ReadFull(s.file, rest[:s.size], s.offset); err != nil {
			return w.damaged(dealJob(s.shard), recordsFile, err)
		}
		rest = rest[s.size:]
	}
	return nil
}
