package spill

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"sort"
)

// Runs is a file that a Sorter wrote.
type Runs struct {
	File  *File
	Items int64
	Base  uint32 // added to each value
}

// Keys are those from From up to To.
type Keys struct{ From, To uint64 }

// AllKeys has every key.
var AllKeys = Keys{0, 1 << 63}

// Share returns one of so many shares of the keys, which are about equal.
func (k Keys) Share(share, shares int) Keys {
	size := (k.To-k.From)/uint64(shares) + 1
	from := min(k.From+uint64(share)*size, k.To)
	return Keys{from, min(from+size, k.To)}
}

const (
	// mergeMemory is what the runs' buffers share, unless there are very many.
	mergeMemory = SorterMemory / 2

	// A run's buffer is worth a system call at minBuffer bytes, and gains nothing past maxBuffer.
	minBuffer = 4 << 10
	maxBuffer = 256 << 10

	// batchItems is how many items Merge passes on at a time.
	batchItems = 1 << 12
)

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

// seek returns where the first item with at least that key lies in the run.
func (r *run) seek(key uint64) (offset int64, err error) {
	var stored [keySize]byte
	before := sort.Search(int((r.end-r.at)/ItemSize), func(i int) bool {
		err = cmp.Or(err, ReadFull(r.File, stored[:], r.at+int64(i)*ItemSize))
		return binary.LittleEndian.Uint64(stored[:]) >= key
	})
	return r.at + int64(before)*ItemSize, err
}

// narrow leaves in the run only the items that have one of the keys.
func (r *run) narrow(keys Keys) (err error) {
	if keys.From > AllKeys.From {
		r.at, err = r.seek(keys.From)
	}
	if keys.To < AllKeys.To && err == nil {
		r.end, err = r.seek(keys.To)
	}
	return err
}

// openRuns returns the runs of all the files in order, each with its buffer.
func openRuns(files []Runs, keys Keys) ([]run, error) {
	var runs []run
	for _, f := range files {
		for at := int64(0); at < f.Items; at += RunItems {
			runs = append(runs, run{Runs: f, at: at * ItemSize, end: min(at+RunItems, f.Items) * ItemSize})
		}
	}
	for i := range runs {
		r := &runs[i]
		if err := r.narrow(keys); err != nil {
			return nil, err
		}
		share := min(max(mergeMemory/len(runs), minBuffer), maxBuffer)
		wholeItems := int64(share - share%ItemSize)
		r.buf = make([]byte, min(wholeItems, r.end-r.at))
	}
	return runs, nil
}

// An entrant is a run's index, and the key of its next item.
type entrant struct {
	key uint64
	run int
}

// winner returns the entrant with the lower key, or else the earlier run. It compares
// by subtracting, because a branch here would be mispredicted half of the time.
func winner(a, b entrant) entrant {
	_, earlier := bits.Sub64(uint64(b.run), uint64(a.run), 0)
	_, lower := bits.Sub64(b.key, a.key, earlier)
	if lower != 0 {
		a = b
	}
	return a
}

// tournament returns a tree in which run i is leaf len(runs)+i, and each node holds the
// winner below it. Node 1 is the root.
func tournament(runs []run) ([]entrant, error) {
	tree := make([]entrant, 2*len(runs))
	for i := range runs {
		key, err := runs[i].peek()
		if err != nil {
			return nil, err
		}
		tree[len(runs)+i] = entrant{key, i}
	}
	for node := len(runs) - 1; node > 0; node-- {
		tree[node] = winner(tree[2*node], tree[2*node+1])
	}
	return tree, nil
}

// Merge passes the files' items that have one of the keys to visit in batches, in sorted order.
// Among equal keys, an earlier file's come first. Merges of the same files may run side by side.
func Merge(files []Runs, keys Keys, visit func([]Item) error) error {
	runs, err := openRuns(files, keys)
	if err != nil || len(runs) == 0 {
		return err
	}
	tree, err := tournament(runs)
	if err != nil {
		return err
	}
	batch := make([]Item, 0, batchItems)
	best := tree[1]
	for best.key != exhausted {
		r := &runs[best.run]
		batch = append(batch, Item{best.key, binary.LittleEndian.Uint32(r.rest[keySize:]) + r.Base})
		r.rest = r.rest[ItemSize:]
		best.key, err = r.peek()
		if err != nil {
			return err
		}
		if len(batch) == cap(batch) {
			if err := visit(batch); err != nil {
				return err
			}
			batch = batch[:0]
		}
		// Only the matches on the way from this run's leaf to the root can have changed.
		for node := len(runs) + best.run; node > 1; node /= 2 {
			tree[node] = best
			best = winner(best, tree[node^1])
		}
	}
	return visit(batch)
}
