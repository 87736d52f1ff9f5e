package work

import (
	"errors"
	"fmt"
	"slices"
	"testing"
)

func TestEveryJobRunsOnce(t *testing.T) {
	t.Parallel()
	for _, threads := range []int{0, 1, 3, 200} {
		runs := make([]int, 100)
		Do(threads, len(runs), func(i int) { runs[i]++ })
		if slices.Min(runs) != 1 || slices.Max(runs) != 1 {
			t.Errorf("%d threads: %v", threads, runs)
		}
	}
}

func TestLowestErrorWins(t *testing.T) {
	t.Parallel()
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

func TestAPanicOnAWorkerBecomesAnError(t *testing.T) {
	t.Parallel()
	job := func(i int) {
		if i == 5 {
			panic("five")
		}
	}
	for name, err := range map[string]error{
		"Each": Each(4, 20, func(i int) error { job(i); return nil }),
		"Do":   Guard(func() error { Do(4, 20, func(i int) { Do(2, 2, func(int) { job(i) }) }); return nil }),
	} {
		if caught, ok := errors.AsType[*PanicError](err); !ok || caught.Value != "five" {
			t.Errorf("%s returned %v", name, err)
		}
	}
}

func TestTurnsComeInOrderEvenAfterAPanic(t *testing.T) {
	t.Parallel()
	turns := NewTurns(50)
	var order []int
	err := Each(8, 50, func(i int) error {
		defer turns.Pass(i)
		if i == 40 {
			panic("forty")
		}
		turns.Await(i)
		order = append(order, i)
		turns.Pass(i)
		return nil
	})
	if err == nil || len(order) < 40 || !slices.IsSorted(order) {
		t.Errorf("the order %v, error %v", order, err)
	}
}
