// Package homology finds each sequence's earlier relatives, aligns it to them, and
// packs related records into blocks. Only the encoder runs it.
package homology

import (
	"sync"

	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/work"
)

// MaxRecords is the most records that one search takes; it leaves tile numbers for
// a gigabyte of long records.
const MaxRecords = 1<<21 + 1

const (
	tileSize     = 2048 // most proteins are one tile
	longRecord   = 1 << 16
	longTileSize = 640 // a longer record is many proteins end to end
	batchSize    = 1 << 15
)

type span struct{ start, end int }

// A tile is the piece of a record that is searched for at once.
type tile struct {
	record, start, end uint32
}

// A match is a link and its share of the half bits that its chain saves.
type match struct {
	editscript.Link
	gain int32
}

// A search is the state that all workers share.
type search struct {
	effort
	codes   []byte
	offsets []uint32
	tiles   []tile
	index   index
}

// findMatches returns the links of every record, by position.
//
// Tiles go in batches. A worker computes a batch's seeds, waits for its turn at the
// index, and aligns while the others take theirs. Each seed thus sees exactly the
// seeds before it, whatever the number of workers.
func findMatches(codes []byte, offsets []uint32, level, threads int) [][]match {
	s := &search{effort: chooseEffort(codes, level), codes: codes, offsets: offsets}
	s.index = newIndex(len(codes), &s.effort)
	batches := s.cutTiles()
	turns := make([]chan struct{}, len(batches)+1)
	for i := range turns {
		turns[i] = make(chan struct{})
	}
	close(turns[0])
	workers := sync.Pool{New: func() any { return newLinker(s) }}
	matches := make([][]match, len(batches))
	work.Do(threads, len(batches), func(i int) {
		w := workers.Get().(*linker)
		defer workers.Put(w)
		func() {
			defer close(turns[i+1]) // after a panic too, or the other workers would wait for ever
			w.collectSeeds(batches[i])
			<-turns[i]
			s.index.exchange(w.seeds, w.found)
		}()
		matches[i] = w.linkBatch(batches[i])
	})
	return matches
}

// cutTiles fills s.tiles and returns the batches, as spans of tiles.
func (s *search) cutTiles() (batches []span) {
	s.tiles = make([]tile, 0, len(s.offsets))
	first := 0
	for record, end := range s.offsets[1:] {
		start := s.offsets[record]
		size := uint32(tileSize)
		if end-start > longRecord {
			size = longTileSize
		}
		for pieces := (end - start + size - 1) / size; pieces > 0; pieces-- {
			t := tile{uint32(record), start, start + (end-start)/pieces}
			s.tiles, start = append(s.tiles, t), t.end
			if t.end-s.tiles[first].start >= batchSize {
				batches, first = append(batches, span{first, len(s.tiles)}), len(s.tiles)
			}
		}
	}
	return append(batches, span{first, len(s.tiles)})
}

func (s *search) recordSpan(record uint32) span {
	return span{int(s.offsets[record]), int(s.offsets[record+1])}
}
