package layout

import (
	"encoding/binary"
	"slices"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/wire"
)

// A directory lies in a volume's trailer, and has an entry for each bundle and for each
// segment that is in none. The entries are in pages, and the trailer's header has each page's
// sums, so that a search along any axis reads one page. docs/format/directory.md has the layout.

const (
	// pageEntries makes a page about as long as a read from a disk. It doubles whenever a
	// directory would have more than maxPages.
	pageEntries = 256
	maxPages    = container.MaxExtensions / 2

	// maxAmount keeps every sum of lengths or of tallies far from overflowing.
	maxAmount = 1 << 56

	checksumSize = 4
)

// An extent is a run of segments: its bytes in the file, and its amounts.
type extent struct {
	length int64
	tally  Tally
}

func (e extent) plus(more extent) extent {
	return extent{e.length + more.length, e.tally.Plus(more.tally)}
}

// append appends the length, a mask of the axes that are not 0, and their amounts.
func (e extent) append(dst []byte) []byte {
	var mask int64
	var amounts []int64
	for axis, n := range e.tally {
		if n > 0 {
			mask |= 1 << axis
			amounts = append(amounts, n)
		}
	}
	return wire.AppendNumbers(wire.AppendNumbers(dst, e.length, mask), amounts...)
}

// readExtent is the inverse of append. It fails unless the extent has a segment, and fits
// within what is left of another.
func readExtent(c *wire.Cursor, used, within extent) (e extent) {
	e.length = c.Wide(within.length - used.length)
	mask := c.Wide(1<<axes - 1)
	for axis := range e.tally {
		if mask>>axis&1 != 0 {
			e.tally[axis] = c.Wide(within.tally[axis] - used.tally[axis])
		}
	}
	if e.tally[Segments] == 0 || e.tally[Segments] > e.length {
		c.Fail()
	}
	return e
}

// A Directory is being built. The zero Directory has no segments.
type Directory struct {
	pages   []builtPage
	doubled int // how often the pages have been merged in pairs

	open     extent // the latest entry, which may have more segments to come
	checksum uint32 // of its first header
}

type builtPage struct {
	extent
	entries int
	data    []byte
}

// Add takes a volume's next segment.
func (d *Directory) Add(s *Segment) {
	if s.Pile == 0 {
		d.closeEntry()
		d.checksum = s.Checksum()
	}
	d.open = d.open.plus(s.extent())
}

// extent leaves out any trailer.
func (s *Segment) extent() extent { return extent{s.Trailer.Offset - s.Start, s.Tally()} }

func (d *Directory) closeEntry() {
	if d.open == (extent{}) {
		return
	}
	if len(d.pages) == 0 || d.pages[len(d.pages)-1].entries == pageEntries<<d.doubled {
		d.addPage()
	}
	p := &d.pages[len(d.pages)-1]
	p.data = binary.LittleEndian.AppendUint32(d.open.append(p.data), d.checksum)
	p.extent = p.plus(d.open)
	p.entries++
	d.open = extent{}
}

func (d *Directory) addPage() {
	if len(d.pages) == maxPages {
		var merged []builtPage
		for pair := range slices.Chunk(d.pages, 2) {
			a, b := pair[0], pair[1]
			merged = append(merged, builtPage{a.plus(b.extent), a.entries + b.entries, slices.Concat(a.data, b.data)})
		}
		d.pages = merged
		d.doubled++
	}
	d.pages = append(d.pages, builtPage{})
}

// Sections returns the directory as it would be with a last segment, and leaves it as it is.
func (d Directory) Sections(last *Segment) *container.Packed {
	d.pages = slices.Clone(d.pages)
	for i := range d.pages {
		d.pages[i].data = slices.Clip(d.pages[i].data)
	}
	d.Add(last)
	d.closeEntry()
	sections := new(container.Packed)
	pool := last.Pool
	sections.Extend(container.DirectoryTotals, wire.AppendNumbers(nil, int64(axes), int64(pool.Groups), pool.Records, pool.Bytes), nil)
	for _, p := range d.pages {
		sections.Extend(container.DirectoryPage, p.extent.append(nil), p.data)
	}
	return sections
}

// readDirectory returns the volume that a trailer describes, which begins at an offset, or nil
// if it holds no directory that can be used. It reads no page.
func readDirectory(trailer *container.Header, start int64) *Volume {
	totals := trailer.Find(container.DirectoryTotals)
	if len(totals) != 1 {
		return nil
	}
	c := wire.Cursor{Rest: totals[0].Fields}
	c.Between(int(axes), int(axes))
	v := &Volume{start: start, end: trailer.End}
	v.Pool.Groups = c.Number(long.MaxGroups)
	v.Pool.Records = c.Wide(parts.MaxPooled)
	v.Pool.Bytes = c.Wide(maxAmount)
	if !c.Done() {
		return nil
	}
	room := extent{length: trailer.Start - start}
	for axis := range room.tally {
		room.tally[axis] = maxAmount
	}
	var pages []*page
	var used extent
	for _, x := range trailer.Find(container.DirectoryPage) {
		c := wire.Cursor{Rest: x.Fields}
		own := readExtent(&c, used, room)
		if !c.Done() {
			return nil
		}
		pages = append(pages, &page{before: used, own: own, section: x})
		used = used.plus(own)
	}
	v.Total = used.tally
	if used.length != room.length || !v.poolIsWhole() {
		return nil
	}
	v.pages.Store(&pages)
	return v
}

// poolIsWhole reports whether the volume has all of its pool's groups and places, and uses it up.
func (v *Volume) poolIsWhole() bool {
	records := v.Pool.Records
	return v.Total[Groups] == int64(v.Pool.Groups) && v.Total[Places] == records && v.Total[Pooled] == records
}

// parse returns the entries of a page, which must add up to its sums.
func (p *page) parse(data []byte) ([]*entry, error) {
	var entries []*entry
	var used extent
	c := wire.Cursor{Rest: data}
	for len(c.Rest) > 0 {
		own := readExtent(&c, used, p.own)
		entries = append(entries, &entry{before: p.before.plus(used), own: own, checksum: uint32(c.Fixed(checksumSize))})
		used = used.plus(own)
	}
	if c.Bad || used != p.own {
		return nil, p.section.Undecodable()
	}
	return entries, nil
}
