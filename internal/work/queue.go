package work

import "sync/atomic"

// A Queue runs jobs in the background and passes on their results in order. Its methods
// are for one goroutine.
type Queue[T any] struct {
	jobs    []*queued[T]
	slots   chan struct{} // holds a token for each job that is running
	started chan struct{} // closed when the latest job has its token
	stopped atomic.Bool
}

type queued[T any] struct {
	done   chan struct{}
	result T
	err    error
}

// NewQueue returns a Queue that runs at most so many jobs at once.
func NewQueue[T any](atOnce int) *Queue[T] {
	q := &Queue[T]{slots: make(chan struct{}, atOnce), started: make(chan struct{})}
	close(q.started)
	return q
}

// Start adds a job. A panic in it becomes its error.
func (q *Queue[T]) Start(job func() (T, error)) {
	j := &queued[T]{done: make(chan struct{})}
	q.jobs = append(q.jobs, j)
	turn := q.started // jobs take their tokens in order
	started := make(chan struct{})
	q.started = started
	go func() {
		defer close(j.done)
		<-turn
		q.slots <- struct{}{}
		skipped := q.stopped.Load() // before the next can look, so that none runs after one is skipped
		close(started)
		defer func() { <-q.slots }()
		if !skipped {
			j.err = Guard(func() (err error) {
				j.result, err = job()
				return err
			})
		}
	}()
}

// Drain passes on the results that are ready, and waits until at most keep jobs are
// left. It stops at the first error.
func (q *Queue[T]) Drain(keep int, take func(T) error) error {
	for len(q.jobs) > 0 {
		j := q.jobs[0]
		select {
		case <-j.done:
		default:
			if len(q.jobs) <= keep {
				return nil
			}
			<-j.done
		}
		q.jobs[0] = nil // so that its result can be collected
		q.jobs = q.jobs[1:]
		if j.err != nil {
			return j.err
		}
		if err := take(j.result); err != nil {
			return err
		}
	}
	return nil
}

// Stop skips the jobs that have not begun, waits for the others, and drops their results.
func (q *Queue[T]) Stop() {
	q.stopped.Store(true)
	for _, j := range q.jobs {
		<-j.done
	}
	q.jobs = nil
}
