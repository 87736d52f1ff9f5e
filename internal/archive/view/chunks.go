package view

import (
	"container/list"
	"sync"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/work"
)

const (
	chunkSize = 1 << 20

	// aheadPerThread is enough text for a thread to have a block of its own, at any level's usual size.
	aheadPerThread = 8 << 20
	// aheadShare is the most of the memory limit, as one part in so many, that one reader has ahead of it.
	aheadShare = 32
	// aheadGrowth bounds that by how far the reader has come, so that a short run wastes little.
	aheadGrowth = 4
	// readersAtOnce can each have all of that. More readers get less.
	readersAtOnce = 3
)

// chunks are the pieces of a Library's texts that have been decoded ahead of their readers.
// Readers that are near each other share them.
type chunks struct {
	ahead int64 // the most for one reader, in bytes
	most  int   // chunks in all

	mu   sync.Mutex
	all  map[chunkKey]*chunk
	used list.List // of those that a reader has come to, the latest first
	due  list.List // of the others, likewise
}

type chunkKey struct {
	text   *Text
	number int64
}

type chunk struct {
	chunkKey
	ready chan struct{} // closed once data or err is set
	data  []byte
	err   error

	users   int // it is being filled or copied from
	in      *list.List
	element *list.Element
}

func newChunks(limits archive.Limits) *chunks {
	ahead := max(min(int64(limits.Threads)*aheadPerThread, limits.Memory/aheadShare), chunkSize)
	return &chunks{ahead: ahead, most: readersAtOnce * int(ahead/chunkSize+2), all: map[chunkKey]*chunk{}}
}

// readAhead begins to decode what follows an offset, for a run that has come so far.
func (c *chunks) readAhead(t *Text, offset, run int64) {
	end := min(offset+min(aheadGrowth*run, c.ahead), t.Size())
	c.mu.Lock()
	defer c.mu.Unlock()
	for number := offset / chunkSize; number*chunkSize < end; number++ {
		key := chunkKey{t, number}
		if due := c.all[key]; due != nil {
			c.file(due, due.in)
		} else if !c.start(key) {
			return
		}
	}
}

// start begins to decode a chunk, and reports whether there was room.
func (c *chunks) start(key chunkKey) bool {
	buf := c.takeBuffer()
	if buf == nil {
		return false
	}
	offset := key.number * chunkSize
	own := &chunk{chunkKey: key, ready: make(chan struct{}), data: buf[:min(chunkSize, key.text.Size()-offset)], users: 1}
	started := key.text.spawn(func() {
		own.err = archive.ErrClosed
		if !key.text.isClosed() {
			own.err = work.Guard(func() error { return key.text.readDirectly(own.data, offset) })
		}
		close(own.ready)
		c.release(own)
	})
	if started {
		c.all[key] = own
		c.file(own, &c.due)
	}
	return started
}

// takeBuffer returns a new buffer, or that of the chunk that is least likely to be wanted, or
// nil. A chunk that is still due goes only if its reader has stopped: one that goes on renews it.
func (c *chunks) takeBuffer() []byte {
	if len(c.all) < c.most {
		return make([]byte, chunkSize)
	}
	for _, candidates := range []*list.List{&c.used, &c.due} {
		if candidates.Len() <= readersAtOnce { // those are still being read
			continue
		}
		if oldest := candidates.Back().Value.(*chunk); oldest.users == 0 {
			c.remove(oldest)
			return oldest.data[:chunkSize]
		}
	}
	return nil
}

// file makes a chunk the latest of a list.
func (c *chunks) file(own *chunk, in *list.List) {
	if own.in == in {
		in.MoveToFront(own.element)
		return
	}
	if own.in != nil {
		own.in.Remove(own.element)
	}
	own.in, own.element = in, in.PushFront(own)
}

func (c *chunks) remove(own *chunk) {
	own.in.Remove(own.element)
	delete(c.all, own.chunkKey)
}

// acquire returns a chunk, which stays as it is until release, or nil if there is none.
func (c *chunks) acquire(key chunkKey) *chunk {
	c.mu.Lock()
	defer c.mu.Unlock()
	own := c.all[key]
	if own != nil {
		own.users++
		c.file(own, &c.used)
	}
	return own
}

func (c *chunks) release(own *chunk) {
	c.mu.Lock()
	defer c.mu.Unlock()
	own.users--
}

// read fills p from the chunks that there are, and otherwise from the text's source. It does
// that for a chunk that has failed too, since the damage may lie in another part of it.
func (c *chunks) read(t *Text, p []byte, offset int64) error {
	missing := 0 // the latest bytes that no chunk has, which are read in one go
	for done := 0; done < len(p); {
		at := offset + int64(done)
		size := min(len(p)-done, chunkSize-int(at%chunkSize))
		if c.copyOut(p[done:][:size], chunkKey{t, at / chunkSize}, int(at%chunkSize)) {
			if err := t.readDirectly(p[done-missing:done], at-int64(missing)); err != nil {
				return err
			}
			missing = 0
		} else {
			missing += size
		}
		done += size
	}
	return t.readDirectly(p[len(p)-missing:], offset+int64(len(p)-missing))
}

// copyOut fills p from an offset within a chunk, and reports whether it could.
func (c *chunks) copyOut(p []byte, key chunkKey, offset int) bool {
	own := c.acquire(key)
	if own == nil {
		return false
	}
	defer c.release(own)
	<-own.ready
	if own.err == nil {
		copy(p, own.data[offset:])
	}
	return own.err == nil
}

// forget drops a text's chunks.
func (c *chunks) forget(t *Text) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for key, own := range c.all {
		if key.text == t {
			c.remove(own)
		}
	}
}
