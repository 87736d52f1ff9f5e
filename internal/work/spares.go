package work

import "sync"

// Spares is a stack of idle buffers. Unlike a sync.Pool, it keeps them through collections,
// and only for as long as it is kept itself. It is safe for concurrent use.
type Spares struct {
	mu   sync.Mutex
	idle [][]byte
}

// Put takes a buffer that is no longer in use.
func (s *Spares) Put(buf []byte) {
	if cap(buf) == 0 {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.idle = append(s.idle, buf[:0])
}

// Get returns an empty buffer, which is nil if none is idle.
func (s *Spares) Get() []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	last := len(s.idle) - 1
	if last < 0 {
		return nil
	}
	buf := s.idle[last]
	s.idle[last] = nil
	s.idle = s.idle[:last]
	return buf
}

// Clear drops the idle buffers.
func (s *Spares) Clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.idle = nil
}
