package work

import (
	"fmt"
	"slices"
	"testing"
)

func TestEveryJobRunsOnce(t *testing.T) {
	for _, threads := range []int{0, 1, 3, 200} {
		runs := make([]int, 100)
		Do(threads, len(runs), func(i int) { runs[i]++ })
		if slices.Min(runs) != 1 || slices.Max(runs) != 1 {
			t.Errorf("%d threads: %v", threads, runs)
		}
	}
}

func TestLowestErrorWins(t *testing.T) {
	err := Each(4, 100, func(i int) error {
		if i < 40 {
			return nil
		}
		return fmt.Errorf("job %d", i)
	})
	if err == nil || err.Error() != "job 40" {
		t.Errorf("got %v", err)
	}
}
