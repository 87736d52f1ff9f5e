package aligntext

import (
	"math"

	"github.com/protzip/protzip/internal/segment"
)

// Place works out where each line's symbols lie, from Lines and the lengths of
// Rows, and makes blank Tracks to hold the markup. Each line's Name must be in
// range, and no markup line's Tag may be 0. Place returns the tracks' total size,
// and false if the lines do not fit the rows or that size is over limit.
func (f *Family) Place(limit int) (int, bool) {
	fills, ok := f.fills()
	if !ok {
		return 0, false
	}
	return f.makeTracks(f.locateLines(fills), limit)
}

// fills returns, for each name, the columns of its row that no line shows. It reports false
// if the lines show more than a row has.
func (f *Family) fills() ([]int, bool) {
	fills := make([]int, len(f.Names))
	for i, row := range f.Rows {
		fills[i] = len(row)
	}
	for i := range f.Lines {
		l := &f.Lines[i]
		if !l.Kind.isOfRow() {
			continue
		}
		fills[l.Name] -= int(l.Width)
		if fills[l.Name] < 0 {
			return nil, false
		}
	}
	return fills, true
}

// locateLines sets each line's track and offset. It adds the Tracks, without their Data, and
// returns their sizes.
func (f *Family) locateLines(fills []int) (sizes []int) {
	index := map[[2]int32]int32{}
	// track returns the track of a name and a tag. A new one has the given size.
	track := func(name, tag int32, size int) int32 {
		t, ok := index[[2]int32{name, tag}]
		if !ok {
			t = int32(len(sizes))
			index[[2]int32{name, tag}] = t
			sizes = append(sizes, size)
			f.Tracks = append(f.Tracks, segment.Track{Name: name, Tag: tag})
		}
		return t
	}
	longestRow := longest(f.Rows)
	used := make([]int32, len(f.Rows))
	lastRow := &Line{}
	for i := range f.Lines {
		switch l := &f.Lines[i]; l.Kind {
		case Row, More:
			l.at = int32(fills[l.Name]) + used[l.Name]
			used[l.Name] += l.Width
			lastRow = l
		case RowMarkup, ColumnMarkup:
			if l.Kind == RowMarkup {
				l.track = track(l.Name, l.Tag, fills[l.Name])
			} else {
				l.track = track(noName, l.Tag, 0)
			}
			l.at = int32(sizes[l.track])
			sizes[l.track] += int(l.Width)
		case Consensus:
			l.track = track(noName, consensusTag, longestRow)
			l.at = lastRow.at
			l.Width = lastRow.Width
			lastRow = &Line{}
		}
	}
	return sizes
}

// makeTracks gives the Tracks blank Data of the given sizes, unless their total is over limit.
func (f *Family) makeTracks(sizes []int, limit int) (total int, ok bool) {
	for _, size := range sizes {
		total += size
		if total > min(limit, math.MaxInt32) {
			return 0, false
		}
	}
	store := make([]byte, total)
	for t, size := range sizes {
		f.Tracks[t].Data = store[:size:size]
		store = store[size:]
	}
	return total, true
}

// symbols returns the part of a row or track that l shows.
func (f *Family) symbols(l *Line) []byte {
	if l.Kind.isOfRow() {
		return f.Rows[l.Name][l.at:][:l.Width]
	}
	return f.Tracks[l.track].Data[l.at:][:l.Width]
}
