package work

import "sync"

// Turns let the jobs of one call of Each take a short step in their own order.
type Turns struct {
	passed []chan struct{}
	once   []sync.Once
}

// NewTurns returns the turns of n jobs.
func NewTurns(n int) *Turns {
	t := &Turns{make([]chan struct{}, n), make([]sync.Once, n)}
	for i := range t.passed {
		t.passed[i] = make(chan struct{})
	}
	return t
}

// Await returns when the job before this one has passed its turn on.
func (t *Turns) Await(job int) {
	if job > 0 {
		<-t.passed[job-1]
	}
}

// Pass ends a job's turn, once that has come. It may be called again, so a job defers it too,
// and then even a panic leaves no other waiting.
func (t *Turns) Pass(job int) {
	t.Await(job)
	t.once[job].Do(func() { close(t.passed[job]) })
}
