package spill

import (
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"
	"sync"
)

// On disk a File is pages, each with its checksum after it. Only the last may be short.
// Offsets and sizes in the methods leave the checksums out.
const (
	// PageSize is small, so that a short read or write costs little more than its own bytes.
	PageSize   = storedPage - sumSize
	storedPage = 1 << 10
	sumSize    = 4

	// pagesAtOnce makes a system call cheap beside its bytes, which still fit the cache.
	pagesAtOnce = 128
)

var (
	castagnoli   = crc32.MakeTable(crc32.Castagnoli)
	spareBuffers = sync.Pool{New: func() any { return new([pagesAtOnce * storedPage]byte) }}
)

// sum covers a page's number too, so that a page at the wrong offset does not pass.
func (f *File) sum(number int64, page []byte) uint32 {
	return crc32.Update(f.key+uint32(number), castagnoli, page)
}

// WholePages rounds a size up to a multiple of PageSize.
func WholePages(size int64) int64 { return (size + PageSize - 1) / PageSize * PageSize }

// WritePages writes p as the pages from the given one on. Only the end of the file may be
// less than a whole page. A file is written either this way or with Write.
func (f *File) WritePages(p []byte, number int64) error {
	scratch := spareBuffers.Get().(*[pagesAtOnce * storedPage]byte)
	defer spareBuffers.Put(scratch)
	for pages := range slices.Chunk(p, pagesAtOnce*PageSize) {
		offset := number * storedPage
		stored := scratch[:0]
		for page := range slices.Chunk(pages, PageSize) {
			stored = append(stored, page...)
			stored = binary.LittleEndian.AppendUint32(stored, f.sum(number, page))
			number++
		}
		if _, err := f.file.WriteAt(stored, offset); err != nil {
			return f.explain(err)
		}
	}
	return nil
}

// Write appends p, which can then be read at once. A short last page is written again when it grows.
func (f *File) Write(p []byte) (int, error) {
	rest := p
	if len(f.tail) > 0 {
		n := min(len(p), PageSize-len(f.tail))
		if err := f.extend(append(f.tail, p[:n]...)); err != nil {
			return 0, err
		}
		rest = p[n:]
	}
	if len(rest) > 0 {
		if err := f.extend(rest); err != nil {
			return len(p) - len(rest), err
		}
	}
	return len(p), nil
}

// extend writes p after the whole pages that there are.
func (f *File) extend(p []byte) error {
	if err := f.WritePages(p, f.written/PageSize); err != nil {
		return err
	}
	whole := len(p) - len(p)%PageSize
	f.written += int64(whole)
	f.tail = append(f.tail[:0], p[whole:]...)
	return nil
}

// ReadAt is io.ReaderAt's. It fails with ErrDamaged at a page that is not as it was written.
func (f *File) ReadAt(p []byte, offset int64) (n int, err error) {
	scratch := spareBuffers.Get().(*[pagesAtOnce * storedPage]byte)
	defer spareBuffers.Put(scratch)
	number, skip := offset/PageSize, int(offset%PageSize)
	for n < len(p) {
		pages := min((skip+len(p)-n+PageSize-1)/PageSize, pagesAtOnce)
		got, err := f.file.ReadAt(scratch[:pages*storedPage], number*storedPage)
		if err != nil && err != io.EOF {
			return n, f.explain(err)
		}
		for stored := range slices.Chunk(scratch[:got], storedPage) {
			page, intact := f.check(number, stored)
			if !intact {
				return n, f.Damaged()
			}
			n += copy(p[n:], page[min(skip, len(page)):])
			number++
			skip = 0
		}
		if err == io.EOF && n < len(p) {
			return n, io.EOF
		}
	}
	return n, nil
}

// ReadFull fills p from f at an offset. A file that is too short is damaged.
func ReadFull(f *File, p []byte, offset int64) error {
	_, err := f.ReadAt(p, offset)
	if err == io.EOF {
		return f.Damaged()
	}
	return err
}

// check returns a stored page without its checksum, and whether that matches.
func (f *File) check(number int64, stored []byte) (page []byte, intact bool) {
	if len(stored) <= sumSize {
		return nil, false
	}
	page = stored[:len(stored)-sumSize]
	return page, binary.LittleEndian.Uint32(stored[len(page):]) == f.sum(number, page)
}
