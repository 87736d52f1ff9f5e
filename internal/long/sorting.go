package long

import (
	"github.com/protzip/protzip/internal/spill"
	"github.com/protzip/protzip/internal/work"
)

// A sorting is items on their way through temporary files.
type sorting []spill.Runs

// sortItems returns the items that fill adds, ready to be merged. So many lanes fill at once, each
// with a Sorter and a file of its own. The caller closes the sorting.
func (w *Work) sortItems(lanes int, fill func(lane int, items *spill.Sorter) error) (sorting, error) {
	s := make(sorting, lanes)
	err := work.Each(lanes, lanes, func(lane int) (err error) {
		runs := &s[lane]
		if runs.File, err = spill.Temp(w.Dir); err != nil {
			return err
		}
		items := spill.NewSorter(runs.File, max(w.Threads/lanes, 1))
		if err := fill(lane, items); err != nil {
			return err
		}
		runs.Items, err = items.Finish()
		return err
	})
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s sorting) count() (items int64) {
	for _, runs := range s {
		items += runs.Items
	}
	return items
}

func (s sorting) close() {
	for _, runs := range s {
		runs.File.Close()
	}
}
