package aligntext

import "github.com/protzip/protzip/internal/segment"

// Place works out where each line's symbols lie, from Lines and the lengths of
// Rows, and makes blank Tracks to hold the markup. Each line's Name must be in
// range, and no markup line's Tag may be 0. Place returns the tracks' total size,
// and false if the lines do not fit the rows or that size is over limit.
func (f *Family) Place(limit int) (int, bool) {
	fills := make([]int, len(f.Names))
	longestRow := 0
	for i, row := range f.Rows {
		fills[i] = len(row)
		longestRow = max(longestRow, len(row))
	}
	for i := range f.Lines {
		if l := &f.Lines[i]; l.Kind == Row || l.Kind == More {
			if fills[l.Name] -= int(l.Width); fills[l.Name] < 0 {
				return 0, false
			}
		}
	}
	var sizes []int
	index := map[[2]int32]int32{}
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
				l.track = track(-1, l.Tag, 0)
			}
			l.at = int32(sizes[l.track])
			sizes[l.track] += int(l.Width)
		case Consensus:
			l.track, l.at, l.Width = track(-1, 0, longestRow), lastRow.at, lastRow.Width
			lastRow = &Line{}
		}
	}
	total := 0
	for _, size := range sizes {
		if total += size; total > min(limit, 1<<31-1) {
			return 0, false
		}
	}
	store := make([]byte, total)
	for t, size := range sizes {
		f.Tracks[t].Data, store = store[:size:size], store[size:]
	}
	return total, true
}

// symbols returns the part of a row or track that l shows.
func (f *Family) symbols(l *Line) []byte {
	if l.Kind == Row || l.Kind == More {
		return f.Rows[l.Name][l.at:][:l.Width]
	}
	return f.Tracks[l.track].Data[l.at:][:l.Width]
}
