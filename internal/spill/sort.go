package spill

import (
	"encoding/binary"
	"io"
	"math/bits"
	"slices"

	"github.com/protzip/protzip/internal/work"
)

// An Item is what is sorted: by key, and among equal keys in the order given.
type Item struct {
	Key   uint64 // below 1<<63
	Value uint32
}

// ItemSize is the bytes that an Item takes on disk: its key, and then its value.
const ItemSize = keySize + 4

const keySize = 8

// Append appends the item as it is on disk.
func (item Item) Append(dst []byte) []byte {
	return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint64(dst, item.Key), item.Value)
}

// ParseItem is the inverse of Append.
func ParseItem(data []byte) Item {
	return Item{binary.LittleEndian.Uint64(data), binary.LittleEndian.Uint32(data[keySize:])}
}

const (
	maxDigit = 11 // bits; that many write streams stay within the cache
	minDigit = 4  // a short list takes narrow digits, whose counts are quick to sum

	// leastShare is the fewest items that are worth a thread.
	leastShare = 1 << 15
)

// Sort sorts items with a radix sort, using scratch, which is as long. The result is
// in one of the two, and the other is returned too.
func Sort(items, scratch []Item, threads int) (sorted, spare []Item) {
	var used uint64
	for _, item := range items {
		used |= item.Key
	}
	width := bits.Len64(used)
	if width == 0 {
		return items, scratch
	}
	widest := min(maxDigit, max(minDigit, bits.Len(uint(len(items)))))
	passes := (width + widest - 1) / widest
	d := digit{bits: (width + passes - 1) / passes}
	// Each thread takes a share of the items, and has its own start for each digit.
	starts := make([]digitStarts, max(min(threads, len(items)/leastShare), 1))
	share := func(i int) []Item {
		size := (len(items) + len(starts) - 1) / len(starts)
		return items[i*size : min((i+1)*size, len(items))]
	}
	// Before each pass, items is sorted by the bits below the digit.
	for ; d.shift < width; d.shift += d.bits {
		work.Do(threads, len(starts), func(i int) { d.count(&starts[i], share(i)) })
		var sum uint32
		for value := range 1 << d.bits {
			for i := range starts {
				n := starts[i][value]
				starts[i][value] = sum
				sum += n
			}
		}
		work.Do(threads, len(starts), func(i int) { d.deal(scratch, &starts[i], share(i)) })
		items, scratch = scratch, items
	}
	return items, scratch
}

// A digit is some bits of a key.
type digit struct{ shift, bits int }

type digitStarts [1 << maxDigit]uint32

// of returns a key's digit. The &63 and the remainder change nothing, and spare the compiler its checks.
func (d digit) of(key uint64) uint64 {
	return key >> (d.shift & 63) & (1<<(d.bits&63) - 1) % (1 << maxDigit)
}

func (d digit) count(counts *digitStarts, items []Item) {
	clear(counts[:1<<d.bits])
	for _, item := range items {
		counts[d.of(item.Key)]++
	}
}

func (d digit) deal(dst []Item, starts *digitStarts, items []Item) {
	for _, item := range items {
		at := &starts[d.of(item.Key)]
		dst[*at] = item
		*at++
	}
}

// RunItems is how many items a Sorter sorts in memory at a time. It takes SorterMemory.
const (
	RunItems     = 1 << 20
	SorterMemory = 2 * 16 * RunItems
)

// A Sorter writes items to a file as sorted runs of RunItems each, but for the last.
type Sorter struct {
	out            io.Writer
	threads        int
	items, scratch []Item
	count          int64
	err            error
}

// NewSorter returns a Sorter that writes to out.
func NewSorter(out io.Writer, threads int) *Sorter { return &Sorter{out: out, threads: threads} }

// Add takes an item. An error in writing is kept for Finish.
func (s *Sorter) Add(item Item) {
	if len(s.items) == cap(s.items) {
		// There are three steps to a whole run, so that a short list stays small and little is copied.
		const firstStep, growth = RunItems >> 8, 16
		size := min(max(growth*len(s.items), firstStep), RunItems)
		s.items = slices.Grow(s.items, size-len(s.items))
	}
	s.items = append(s.items, item)
	if len(s.items) == RunItems {
		s.flush()
	}
}

// flush sorts the items that are held, and writes them as a run.
func (s *Sorter) flush() {
	const itemsAtOnce = 1 << 14
	s.scratch = slices.Grow(s.scratch[:0], len(s.items))[:len(s.items)]
	s.items, s.scratch = Sort(s.items, s.scratch, s.threads)
	buf := make([]byte, 0, min(len(s.items), itemsAtOnce)*ItemSize)
	for items := range slices.Chunk(s.items, itemsAtOnce) {
		buf = buf[:0]
		for _, item := range items {
			buf = item.Append(buf)
		}
		if s.err == nil {
			_, s.err = s.out.Write(buf)
		}
	}
	s.count += int64(len(s.items))
	s.items = s.items[:0]
}

// Err returns the first error in writing.
func (s *Sorter) Err() error { return s.err }

// Finish writes the last run, and returns the number of items.
func (s *Sorter) Finish() (int64, error) {
	s.flush()
	s.items, s.scratch = nil, nil
	return s.count, s.err
}
