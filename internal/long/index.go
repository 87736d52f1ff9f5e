package long

import (
	"io"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/index"
	"github.com/protzip/protzip/internal/spill"
)

// falseBlocks is how many lookups there are for each that reads a block for nothing.
const falseBlocks = 16

// writeIndex emits the pool's index, given each record's block.
func (j *joiner) writeIndex(blocks []uint32) error {
	var terms, runs int64
	for _, s := range j.shards {
		terms += s.Terms
		runs += s.Runs
	}
	progress := &j.work.Progress
	progress.Begin("indexing", 2*terms) // each is sorted, and then merged
	items, err := j.work.sortItems(1, func(_ int, items *spill.Sorter) error {
		for _, s := range j.shards {
			if err := s.sortTerms(items, blocks[s.first:][:s.Records]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	defer items.close()
	progress.add(terms - items.count())
	b := index.Builder{
		Pages:  index.Pages(items.count(), runs),
		Blocks: j.blocks,
		Odds:   falseBlocks * uint64(j.blocks),
		Emit:   func(page []byte) error { return j.addSection(container.PoolIndexPage, nil, page) },
	}
	err = spill.Merge(items, spill.AllKeys, func(sorted []spill.Item) error {
		progress.add(int64(len(sorted)))
		return b.Add(sorted)
	})
	if err != nil {
		return err
	}
	if err := b.Finish(); err != nil {
		return err
	}
	return j.endSections()
}

// sortTerms adds a shard's index items to the sorting, given its records' blocks.
func (s *shard) sortTerms(items *spill.Sorter, blocks []uint32) error {
	const reportEvery = 1024
	r, err := s.reader(termsFile)
	if err != nil {
		return err
	}
	defer s.drop(termsFile)
	var recent index.Recent
	var buf [spill.ItemSize]byte
	inRun := false // the last item was the first of a run's two
	for i := range s.Terms {
		if _, err := io.ReadFull(r, buf[:]); err != nil {
			return s.explain(termsFile, err)
		}
		item := spill.ParseItem(buf[:])
		switch {
		case !index.IsRun(item):
			item.Value = blocks[item.Value]
			if !recent.Has(item) {
				items.Add(item)
			}
		case inRun:
			items.Add(item)
			inRun = false
		default: // it holds the run's first record
			item.Value += uint32(s.first)
			items.Add(item)
			inRun = true
		}
		if i%reportEvery == 0 {
			s.work.Progress.add(reportEvery)
		}
	}
	return items.Err()
}
