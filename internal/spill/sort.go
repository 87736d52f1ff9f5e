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

// ItemSize is the bytes that an Item takes on disk.
const ItemSize = 12

// Append appends the item as it is on disk.
func (item Item) Append(dst []byte) []byte {
	return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint64(dst, item.Key), item.Value)
}

// ParseItem is the inverse of Append.
func ParseItem(data []byte) Item {
	return Item{binary.LittleEndian.Uint64(data), binary.LittleEndian.Uint32(data[8:])}
}

// Sort sorts items with a radix sort, using scratch, which is as long. The result is
// in one of the two, and the other is returned too.
func Sort(items, scratch []Item) (sorted, spare []Item) {
	const maxDigit = 11 // bits; that many write streams stay within the cache
	var used uint64
	for _, item := range items {
		used |= item.Key
	}
	width := bits.Len64(used)
	digit := min(maxDigit, max(4, bits.Len(uint(len(items)))))
	passes := (width + digit - 1) / digit
	for shift := 0; shift < width; shift += digit {
		digit = (width + passes - 1) / passes
		var starts [1 << maxDigit]uint32
		mask := uint64(1)<<digit - 1
		for _, item := range items {
			starts[item.Key>>(shift&63)&mask%(1<<maxDigit)]++
		}
		var sum uint32
		for i, n := range starts[:mask+1] {
			starts[i], sum = sum, sum+n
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
		s.items = slices.Grow(s.items, min(max(15*len(s.items), RunItems>>8), RunItems-len(s.items)))
	}
	if s.items = append(s.items, item); len(s.items) == RunItems {
		s.flush()
	}
}

func (s *Sorter) flush() {
	s.scratch = slices.Grow(s.scratch[:0], len(s.items))[:len(s.items)]
	s.items, s.scratch = Sort(s.items, s.scratch)
	buf := make([]byte, 0, min(len(s.items), 1<<14)*ItemSize)
	for i, item := range s.items {
		buf = item.Append(buf)
		if len(buf) == cap(buf) || i == len(s.items)-1 {
			if s.err == nil {
				_, s.err = s.out.Write(buf)
			}
			buf = buf[:0]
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
