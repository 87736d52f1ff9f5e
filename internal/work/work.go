// Package work spreads independent jobs over goroutines, and keeps a panic on one of
// them from ending the program.
package work

import (
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// A PanicError is a panic that was caught: a fault in protzip, and not in its input.
type PanicError struct {
	Value string // what was passed to panic, printed
	Stack []byte // of the goroutine that panicked
}

func (e *PanicError) Error() string { return "internal error, which is a bug in protzip: " + e.Value }

// Guard calls job, and returns a panic in it as a *PanicError.
func Guard(job func() error) (err error) {
	defer func() {
		switch value := recover().(type) {
		case nil:
		case *PanicError:
			err = value
		default:
			err = &PanicError{fmt.Sprint(value), debug.Stack()}
		}
	}()
	return job()
}

// Each calls job(0) to job(n-1) on at most threads goroutines, the caller's among
// them. Jobs start in order, and none starts after one has failed or panicked. Each
// returns once all started jobs have ended, with the error of the lowest failed one.
func Each(threads, n int, job func(i int) error) error {
	var (
		next     atomic.Int64
		mu       sync.Mutex
		failure  error
		failedAt = n
	)
	drain := func() {
		i := 0 // the latest job, which a panic must not lose
		err := Guard(func() error {
			for {
				i = int(next.Add(1) - 1)
				if i >= n {
					return nil
				}
				if err := job(i); err != nil {
					return err
				}
			}
		})
		if err != nil {
			next.Store(int64(n))
			mu.Lock()
			defer mu.Unlock()
			if i < failedAt {
				failure = err
				failedAt = i
			}
		}
	}
	var wg sync.WaitGroup
	for range min(threads, n) - 1 {
		wg.Go(drain)
	}
	drain()
	wg.Wait()
	return failure
}

// Do is Each for jobs that cannot fail. If one panics, Do panics on the caller's
// goroutine, where a Guard can catch it.
func Do(threads, n int, job func(i int)) {
	err := Each(threads, n, func(i int) error {
		job(i)
		return nil
	})
	if err != nil {
		panic(err)
	}
}

// All runs the given jobs as Each does.
func All(threads int, jobs ...func() error) error {
	return Each(threads, len(jobs), func(i int) error { return jobs[i]() })
}

// Ranges is Do for the numbers below n, of which each job takes so many.
func Ranges(threads, n, size int, job func(from, to int)) {
	Do(threads, (n+size-1)/size, func(i int) { job(i*size, min((i+1)*size, n)) })
}
