package long

import (
	"slices"

	"github.com/protzip/protzip/internal/spill"
)

// A sorting is items on their way through a temporary file.
type sorting struct {
	*spill.Sorter
	file  *spill.File
	count int64
}

// sortItems returns the items that fill adds, ready to be merged. The caller closes its file.
func (w *Work) sortItems(fill func(*spill.Sorter) error) (*sorting, error) {
	file, err := spill.Temp(w.Dir)
	if err != nil {
		return nil, err
	}
	s := &sorting{Sorter: spill.NewSorter(file), file: file}
	err = fill(s.Sorter)
	if err == nil {
		s.count, err = s.Finish()
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return s, nil
}

func (s *sorting) merge(visit func([]spill.Item) error) error {
	return spill.Merge([]spill.Runs{{File: s.file, Items: s.count}}, visit)
}

// vote returns the ties between records, the strongest first. A tie's key is its missing
// votes above the later record, and its value is the earlier record.
func (r *Run) vote() (*sorting, error) {
	pairs, err := r.work.sortItems(r.pair)
	if err != nil {
		return nil, err
	}
	defer pairs.file.Close()
	r.work.Progress.Begin("counting votes", pairs.count)
	return r.work.sortItems(func(ties *spill.Sorter) error {
		var record uint64
		var earlier []uint32 // once for each hash that it shares with record
		err := pairs.merge(func(items []spill.Item) error {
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
		missing := max(sketchHashes-votes, 0)
		ties.Add(spill.Item{Key: uint64(missing)<<32 | record, Value: earlier[0]})
		earlier = earlier[votes:]
	}
}

// votesOf returns the votes for a tie.
func votesOf(tie spill.Item) int { return sketchHashes - int(tie.Key>>32) }

// leadingRun returns how many equal values a list that is not empty begins with.
func leadingRun(values []uint32) int {
	n := 1
	for n < len(values) && values[n] == values[0] {
		n++
	}
	return n
}

// pair pairs each record with the one before it under each of its hashes.
func (r *Run) pair(pairs *spill.Sorter) error {
	var files []spill.Runs
	var seeds int64
	for _, s := range r.shards {
		file, err := s.open(seedsFile)
		if err != nil {
			return err
		}
		defer s.drop(seedsFile)
		files = append(files, spill.Runs{File: file, Items: s.Seeds, Base: uint32(s.first)})
		seeds += s.Seeds
	}
	r.work.Progress.Begin("finding relatives", seeds)
	last := spill.Item{Key: 1 << seedBits} // no seed has this key
	return spill.Merge(files, func(items []spill.Item) error {
		for _, seed := range items {
			if seed.Key == last.Key && seed.Value != last.Value {
				pairs.Add(spill.Item{Key: uint64(seed.Value), Value: last.Value})
			}
			last = seed
		}
		r.work.Progress.add(int64(len(items)))
		return pairs.Err()
	})
}
