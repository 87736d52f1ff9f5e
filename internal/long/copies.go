package long

import (
	"sort"
	"unsafe"
)

// Copies holds how often the input has each record of each group, for a reader that takes
// the groups as they come.
type Copies map[uint32][]copyRun

// A copyRun is consecutive records of a group that each come so many more times.
type copyRun struct{ position, length, copies uint32 }

// Add takes the next places, and returns the bytes that it now holds for them.
func (c Copies) Add(p *Places) (size int64) {
	if p.Copies == nil {
		return 0
	}
	for i, position := range p.Positions() {
		group, copies := p.Owners[i], p.Copies[i]
		runs := c[group]
		switch {
		case copies == 0:
		case len(runs) > 0 && runs[len(runs)-1].goesOnTo(position, copies):
			runs[len(runs)-1].length++
		default:
			c[group] = append(runs, copyRun{position, 1, copies})
			size += 2 * int64(unsafe.Sizeof(copyRun{})) // with the room that append leaves
		}
	}
	return size
}

func (r copyRun) goesOnTo(position, copies uint32) bool {
	return r.position+r.length == position && r.copies == copies
}

// Of returns how many more times the input has a record.
func (c Copies) Of(group, position uint32) uint32 {
	runs := c[group]
	i := sort.Search(len(runs), func(i int) bool { return runs[i].position+runs[i].length > position })
	if i == len(runs) || runs[i].position > position {
		return 0
	}
	return runs[i].copies
}
