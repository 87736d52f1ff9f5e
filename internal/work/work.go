// Package work spreads independent jobs over goroutines.
package work

import (
	"sync"
	"sync/atomic"
)

// Each calls job(0) to job(n-1) on at most threads goroutines, the caller's among
// them. Jobs start in order, and none starts after one has failed. Each returns
// once all started jobs have ended, with the error of the lowest failed one.
func Each(threads, n int, job func(i int) error) error {
	errs := make([]error, n)
	var failed atomic.Bool
	spread(threads, n, &failed, func(i int) {
		if errs[i] = job(i); errs[i] != nil {
			failed.Store(true)
		}
	})
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// Do is Each for jobs that cannot fail.
func Do(threads, n int, job func(i int)) {
	spread(threads, n, new(atomic.Bool), job)
}

// All runs the given jobs as Each does.
func All(threads int, jobs ...func() error) error {
	return Each(threads, len(jobs), func(i int) error { return jobs[i]() })
}

func spread(threads, n int, stop *atomic.Bool, job func(i int)) {
	var next atomic.Int64
	drain := func() {
		for !stop.Load() {
			i := int(next.Add(1) - 1)
			if i >= n {
				return
			}
			job(i)
		}
	}
	var wg sync.WaitGroup
	for range min(threads, n) - 1 {
		wg.Go(drain)
	}
	drain()
	wg.Wait()
}
