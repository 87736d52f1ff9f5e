package spill

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// Runs is a file that a Sorter wrote.
type Runs struct {
	File  *File
	Items int64
	Base  uint32 // added to each value
}

// mergeMemory is what the runs' buffers share, unless there are very many.
const mergeMemory = SorterMemory / 2

// A run is the unread part of one sorted run.
type run struct {
	Runs
	at, end int64
	buf     []byte
	rest    []byte // of buf; the run's next item begins it
}

// exhausted is the key of a run that has ended.
const exhausted = math.MaxUint64

// peek returns the key of the run's next item.
func (r *run) peek() (uint64, error) {
	if len(r.rest) == 0 {
		if r.at == r.end {
			return exhausted, nil
		}
		r.rest = r.buf[:min(int64(len(r.buf)), r.end-r.at)]
		if err := ReadFull(r.File, r.rest, r.at); err != nil {
			return 0, err
		}
		r.at += int64(len(r.rest))
	}
	return binary.LittleEndian.Uint64(r.rest), nil
}

// Merge passes the items of all the files to visit in batches, in sorted order. Among
// equal keys, an earlier file's come first.
func Merge(files []Runs, visit func([]Item) error) error {
	var runs []run
	for _, f := range files {
		for at := int64(0); at < f.Items; at += RunItems {
			runs = append(runs, run{Runs: f, at: at * ItemSize, end: min(at+RunItems, f.Items) * ItemSize})
		}
	}
	if len(runs) == 0 {
		return nil
	}
	// A tournament: run i is leaf len(runs)+i, and each node holds the winner below it.
	type entrant struct {
		key uint64
		run int
	}
	tree := make([]entrant, 2*len(runs))
	for i := range runs {
		r := &runs[i]
		r.buf = make([]byte, min(int64(min(max(mergeMemory/len(runs), 4<<10), 256<<10)/ItemSize*ItemSize), r.end-r.at))
		key, err := r.peek()
		if err != nil {
			return err
		}
		tree[len(runs)+i] = entrant{key, i}
	}
	winner := func(a, b entrant) entrant {
		_, borrow := bits.Sub64(uint64(b.run), uint64(a.run), 0)
		if _, borrow = bits.Sub64(b.key, a.key, borrow); borrow != 0 {
			a = b
		}
		return a
	}
	for node := len(runs) - 1; node > 0; node-- {
		tree[node] = winner(tree[2*node], tree[2*node+1])
	}
	batch := make([]Item, 0, 1<<12)
	for best := tree[1]; best.key != exhausted; {
		r := &runs[best.run]
		batch = append(batch, Item{best.key, binary.LittleEndian.Uint32(r.rest[8:]) + r.Base})
		r.rest = r.rest[ItemSize:]
		var err error
		if best.key, err = r.peek(); err == nil && len(batch) == cap(batch) {
			batch, err = batch[:0], visit(batch)
		}
		if err != nil {
			return err
		}
		for node := len(runs) + best.run; node > 1; node /= 2 {
			tree[node] = best
			best = winner(best, tree[node^1])
		}
	}
	return visit(batch)
}
