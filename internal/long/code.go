package long

import (
	"fmt"
	"sync"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/spill"
	"github.com/protzip/protzip/internal/work"
)

// A Coder makes a segment of the text of a group, which it must not keep.
type Coder struct {
	Encode func(text []byte) (*container.Packed, error)
	AtOnce int // how many groups may be under way
}

type codeSummary struct {
	Shares int // how many jobs share the groups
}

// Code is the fourth stage. It codes one of so many shares of the groups, for Join to find.
func (r *Run) Code(share, shares int, c Coder) error {
	groups, err := r.groups()
	if err != nil {
		return err
	}
	f, err := r.work.begin(codeJob(share))
	if err != nil {
		return err
	}
	file, err := f.create(archiveFile)
	if err != nil {
		return err
	}
	out := container.NewWriter(file)
	from, to := groups.Groups*share/shares, groups.Groups*(share+1)/shares
	if err := r.code(groups, from, to, c, out.Write); err != nil {
		return err
	}
	end := new(container.Packed)
	end.Last = true
	if err := out.Write(end); err != nil {
		return err
	}
	return finish(f, r.id, codeSummary{shares})
}

// A dealt is where a group's records from one shard lie.
type dealt struct {
	file         *spill.File
	offset, size int64
}

// findDealt returns where the records of each of a run of groups lie, and their bytes in all.
func (r *Run) findDealt(from, to int) (groups [][]dealt, total int64, err error) {
	groups = make([][]dealt, to-from)
	for shard := range r.shards {
		f := r.work.folder(dealJob(shard))
		summary, err := summaryOf[dealSummary](f, r.id)
		if err != nil {
			return nil, 0, err
		}
		file, err := f.open(recordsFile)
		if err != nil {
			return nil, 0, err
		}
		var offset int64
		for group, size := range summary.GroupBytes[:to] {
			if group >= from && size > 0 {
				groups[group-from] = append(groups[group-from], dealt{file, offset, size})
				total += size
			}
			offset += spill.WholePages(size)
		}
	}
	return groups, total, nil
}

// code codes a run of groups, and emits them in order on the caller's goroutine.
func (r *Run) code(groups *groupSummary, from, to int, c Coder, emit func(*container.Packed) error) error {
	found, total, err := r.findDealt(from, to)
	if err != nil {
		return err
	}
	r.work.Progress.Begin("compressing", total)
	buffers := sync.Pool{New: func() any { return new([]byte) }}
	queue := work.NewQueue[*container.Packed](c.AtOnce)
	defer queue.Stop()
	for group := from; group < to; group++ {
		queue.Start(func() (*container.Packed, error) {
			text := buffers.Get().(*[]byte)
			defer buffers.Put(text)
			if err := gather(text, found[group-from]); err != nil {
				return nil, err
			}
			defer r.work.Progress.add(int64(len(*text)))
			return c.encode(*text, Label{groups.Totals, int64(group), groups.GroupRecords[group]})
		})
		if err := queue.Drain(2*c.AtOnce, emit); err != nil {
			return err
		}
	}
	return queue.Drain(0, emit)
}

// encode returns a group's segment, with its label.
func (c Coder) encode(text []byte, label Label) (*container.Packed, error) {
	p, err := c.Encode(text)
	if err != nil {
		return nil, err
	}
	if p.Units != label.Count || p.Lead {
		return nil, fmt.Errorf("group %d was given %d records, and its text has %d", label.First, label.Count, p.Units)
	}
	p.Extend(container.Group, label.fields(), nil)
	return p, nil
}

// gather reads a group's text into *buf.
func gather(buf *[]byte, group []dealt) error {
	var size int64
	for _, d := range group {
		size += d.size
	}
	*buf = heap.Reuse(*buf, int(size))
	rest := *buf
	for _, d := range group {
		if err := spill.ReadFull(d.file, rest[:d.size], d.offset); err != nil {
			return err
		}
		rest = rest[d.size:]
	}
	return nil
}
