package seek

import (
	"cmp"
	"errors"
	"slices"
	"sort"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/tarfs"
)

// members say which of a tar's files has which records and families. A nil *members stands
// for text that is no tar.
type members struct {
	list   []member // in the order of the input; they neither overlap nor are empty
	chosen bool     // by patterns, so that what lies outside them is not wanted
}

type member struct {
	path       string
	size       int64
	first, end int64 // the numbers of its records and families, from 0
}

// membersIn returns the files that the patterns take, or all of them if there are no patterns.
func (a *Archive) membersIn(in *patterns) (*members, error) {
	if len(in.all) > 0 {
		return a.findMembers(in)
	}
	return cached(a.cache, cacheKey{kind: cachedMembers}, func() (*members, int64, error) {
		mayBe, err := a.mayBeTar()
		if err != nil || !mayBe {
			return nil, 0, err
		}
		m, err := a.findMembers(in)
		if errors.Is(err, archive.ErrNotTar) {
			return nil, 0, nil
		}
		return m, m.memory(), err
	})
}

// mayBeTar answers from the headers alone.
func (a *Archive) mayBeTar() (bool, error) {
	if a.Total[layout.Tars] > 0 {
		return true, nil
	}
	first, err := a.Find(layout.Segments, 0)
	return err == nil && first.MayBeOldTar(), err
}

func (a *Archive) findMembers(in *patterns) (*members, error) {
	catalog, err := a.Catalog()
	if err != nil {
		return nil, err
	}
	m := &members{chosen: len(in.all) > 0}
	for _, f := range catalog.Files {
		unwanted := m.chosen && !in.take(f.Path)
		if unwanted || f.Offset == tarfs.NoOffset {
			continue
		}
		size := min(f.Size, a.Size()-f.Offset) // the tar may be cut
		first, err := a.itemsBefore(f.Offset)
		if err != nil {
			return nil, err
		}
		end, err := a.itemsBefore(f.Offset + size)
		if err != nil {
			return nil, err
		}
		if first < end {
			m.list = append(m.list, member{f.Path, size, first, end})
		}
	}
	// A hard link has the records of an earlier file. They go by the first name that was chosen.
	slices.SortStableFunc(m.list, func(x, y member) int { return cmp.Compare(x.first, y.first) })
	m.list = slices.CompactFunc(m.list, func(x, y member) bool { return x.first == y.first })
	return m, nil
}

// itemsBefore returns how many records and families begin ahead of an offset of the input.
func (a *Archive) itemsBefore(offset int64) (int64, error) {
	if offset >= a.Size() {
		return a.Len(), nil
	}
	b, start, err := a.bundleAt(offset)
	if err != nil {
		return 0, err
	}
	t, err := a.table(b)
	if err != nil {
		return 0, err
	}
	at := int32(offset - start)
	part, _ := layout.Overlapping(t.Parts, at, at)
	before := b.First().InFile(layout.Numbers) + t.ItemsBetween(0, part)
	if part == len(t.Parts) || t.Parts[part].Offset == at || b.ItemsIn(&t.Parts[part]) == 0 {
		return before, nil
	}
	starts, err := a.itemStarts(t, part)
	within, _ := slices.BinarySearch(starts, at)
	return before + int64(within), err
}

// itemStarts decodes a part to learn where in the bundle its records or families begin. Only a
// tar that was stored as one file has members that begin or end within a part.
func (a *Archive) itemStarts(t *layout.Table, part int) ([]int32, error) {
	return cached(a.cache, cacheKey{cachedStarts, t.First().Start, part}, func() ([]int32, int64, error) {
		p := &t.Parts[part]
		cursor := &poolCursor{Archive: a, volume: t.First().Volume}
		sizes := map[blockRef][]int32{}
		starts := make([]int32, t.ItemsIn(p))
		at := p.Offset + p.Size
		for back := range starts { // the items are the part's last units
			u, err := cursor.unitOf(t, p, p.First+int64(p.Units)-1-int64(back))
			if err != nil {
				return nil, 0, err
			}
			if sizes[u.blockRef] == nil {
				sizes[u.blockRef], err = a.unitSizes(u.blockRef, a.limits.Threads)
				if err != nil {
					return nil, 0, err
				}
			}
			at -= sizes[u.blockRef][u.rank]
			starts[len(starts)-1-back] = at
		}
		return starts, 4 * int64(len(starts)), nil
	})
}

// memberMemory is the bytes of a member beside its path.
const memberMemory = 40

func (m *members) memory() (size int64) {
	if m == nil {
		return 0
	}
	for _, one := range m.list {
		size += memberMemory + int64(len(one.path))
	}
	return size
}

// confines reports whether only what lies in these files is wanted.
func (m *members) confines() bool { return m != nil && m.chosen }

// from returns the file that has a number, or else the next one, or else nil.
func (m *members) from(number int64) *member {
	i := sort.Search(len(m.list), func(i int) bool { return m.list[i].end > number })
	if i == len(m.list) {
		return nil
	}
	return &m.list[i]
}

// fileOf returns the path of the file that has a number, if any, and whether that number is wanted.
func (m *members) fileOf(number int64) (file string, wanted bool) {
	if m == nil {
		return "", true
	}
	next := m.from(number)
	if next == nil || next.first > number {
		return "", !m.chosen
	}
	return next.path, true
}

// wants reports whether an occurrence is wanted.
func (m *members) wants(o occurrence) bool {
	_, wanted := m.fileOf(o.number)
	return wanted
}

// numbers returns those of all the files' records and families, counted from 1.
func (m *members) numbers() (numbers []int64) {
	for _, one := range m.list {
		for number := one.first; number < one.end; number++ {
			numbers = append(numbers, number+1)
		}
	}
	return numbers
}
