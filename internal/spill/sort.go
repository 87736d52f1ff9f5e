package spill

import (
	"encoding/binary"
	"io"
	"math/bits"
	"slices"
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

// Sort sorts items with a radix sort, using scratch, which is as long. The result is
// in one of the two, and the other is returned too.
func Sort(items, scratch []Item) (sorted, spare []Item) {
	const (
		maxDigit = 11 // bits; that many write streams stay within the cache
		minDigit = 4  // a short list takes narrow digits, whose counts are quick to sum
	)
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
	digit := (width + passes - 1) / passes
	// Before each pass, items is sorted by the bits below shift. The &63 and the remainder
	// change nothing, and spare the compiler its checks.
	for shift := 0; shift < width; shift += digit {
		var starts [1 << maxDigit]uint32
		mask := uint64(1)<<digit - 1
		for _, item := range items {
			starts[item.Key>>(shift&63)&mask%(1<<maxDigit)]++
		}
		var sum uint32
		for i, n := range starts[:mask+1] {
			starts[i] = sum
			sum += n
		}
		for _, item := range items {
			at := &starts[item.Key>>(shift&63)&mask%(1<<maxDigit)]
			scratch[*at] = item
			*at++
		}
		items, scratch = scratch, items
	}
	return items, scratch
}

// RunItems is how many items a Sorter sorts in memory at a time. It takes SorterMemory.
const (
	RunItems     = 1 << 20
	SorterMemory = 2 * 16 * RunItems
)

// A Sorter writes items to a file as sorted runs of RunItems each, but for the last.
type Sorter struct {
	out            io.Writer
	items, scratch []Item
	count          int64
	err            error
}

// NewSorter returns a Sorter that writes to out.
func NewSorter(out io.Writer) *Sorter { return &Sorter{out: out} }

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
	s.items, s.scratch = Sort(s.items, s.scratch)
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
