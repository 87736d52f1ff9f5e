package long

import (
	"slices"

	"github.com/protzip/protzip/internal/spill"
)

// vote returns the ties between records, the strongest first. A tie's key is its missing
// votes above the later record, and its value is the earlier record. Each lane takes a share of
// the records, and the ties are the same for any number of lanes.
func (r *Run) vote(pairs sorting, lanes int) (sorting, error) {
	r.work.Progress.Begin("counting votes", pairs.count())
	records := spill.Keys{To: uint64(r.Records)}
	return r.work.sortItems(lanes, func(lane int, ties *spill.Sorter) error {
		var record uint64
		var earlier []uint32 // once for each hash that it shares with record
		err := spill.Merge(pairs, records.Share(lane, lanes), func(items []spill.Item) error {
			for _, pair := range items {
				if pair.Key != record {
					addTies(ties, record, earlier)
					record, earlier = pair.Key, earlier[:0]
				}
				earlier = append(earlier, pair.Value)
			}
			r.work.Progress.add(int64(len(items)))
			return ties.Err()
		})
		addTies(ties, record, earlier)
		return err
	})
}

// addTies counts a record's votes for earlier ones.
func addTies(ties *spill.Sorter, record uint64, earlier []uint32) {
	slices.Sort(earlier)
	for len(earlier) > 0 {
		votes := leadingRun(earlier)
		ties.Add(spill.Item{Key: tieKey(votes, record), Value: earlier[0]})
		earlier = earlier[votes:]
	}
}

// tieKey returns the key of a record's tie that has so many votes.
func tieKey(votes int, record uint64) uint64 { return uint64(max(sketchHashes-votes, 0))<<32 | record }

// leadingRun returns how many equal values a list that is not empty begins with.
func leadingRun(values []uint32) int {
	n := 1
	for n < len(values) && values[n] == values[0] {
		n++
	}
	return n
}

// pair pairs each record with the one before it under each of its hashes. Each lane takes a
// share of the hashes.
func (r *Run) pair(lanes int) (sorting, error) {
	var seeds sorting
	for _, s := range r.shards {
		file, err := s.open(seedsFile)
		if err != nil {
			return nil, err
		}
		defer s.drop(seedsFile)
		seeds = append(seeds, spill.Runs{File: file, Items: s.Seeds, Base: uint32(s.first)})
	}
	r.work.Progress.Begin("finding relatives", seeds.count())
	hashes := spill.Keys{To: 1 << seedBits}
	return r.work.sortItems(lanes, func(lane int, pairs *spill.Sorter) error {
		last := spill.Item{Key: hashes.To} // no seed has this key
		return spill.Merge(seeds, hashes.Share(lane, lanes), func(items []spill.Item) error {
			for _, seed := range items {
				if seed.Key == last.Key && seed.Value != last.Value {
					pairs.Add(spill.Item{Key: uint64(seed.Value), Value: last.Value})
				}
				last = seed
			}
			r.work.Progress.add(int64(len(items)))
			return pairs.Err()
		})
	})
}
