package protzip

import (
	"container/list"
	"sync"

	"github.com/protzip/protzip/internal/work"
)

// A cacheKey names something that was decoded from an archive.
type cacheKey struct {
	kind cacheKind
	a, b int64
}

type cacheKind uint8

const (
	cachedText      cacheKind = iota // by segment and block
	cachedNames                      // likewise
	cachedLayout                     // by segment
	cachedMembers                    // likewise
	cachedTable                      // by a bundle's first segment
	cachedSlices                     // likewise
	cachedPart                       // likewise, and by part
	cachedSection                    // by offset
	cachedByGroup                    // likewise
	cachedHoldsJSON                  // by a pool's first segment
	cachedFiles
)

// A cache keeps what was used last, up to a budget of bytes.
type cache struct {
	budget int64

	mu      sync.Mutex
	used    int64
	entries map[cacheKey]*list.Element
	recent  list.List // of cacheEntry, the latest first
}

type cacheEntry interface{ place() *cacheSlot }

type cacheSlot struct {
	key   cacheKey
	size  int64
	ready bool // the value is loaded, and size counts
}

func (s *cacheSlot) place() *cacheSlot { return s }

type cacheValue[T any] struct {
	cacheSlot
	once  sync.Once
	value T
	err   error
}

func newCache(budget int64) *cache {
	return &cache{budget: budget, entries: map[cacheKey]*list.Element{}}
}

// cached returns the value under a key. If there is none, one caller loads it while any
// others wait. An error is not kept.
func cached[T any](c *cache, key cacheKey, load func() (value T, size int64, err error)) (T, error) {
	c.mu.Lock()
	element := c.entries[key]
	if element == nil {
		element = c.recent.PushFront(&cacheValue[T]{cacheSlot: cacheSlot{key: key}})
		c.entries[key] = element
	}
	c.recent.MoveToFront(element)
	e := element.Value.(*cacheValue[T])
	c.mu.Unlock()
	e.once.Do(func() {
		const overhead = 200
		var size int64
		e.err = work.Guard(func() (err error) { e.value, size, err = load(); return err })
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.entries[key] != element {
			return
		}
		e.size, e.ready, c.used = size+overhead, true, c.used+size+overhead
		if e.err != nil || e.size > c.budget {
			c.remove(element)
		}
		for c.used > c.budget {
			c.remove(c.recent.Back())
		}
	})
	return e.value, e.err
}

func (c *cache) remove(element *list.Element) {
	slot := c.recent.Remove(element).(cacheEntry).place()
	delete(c.entries, slot.key)
	c.used -= slot.size
}

// has reports whether a value is loaded.
func (c *cache) has(key cacheKey) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	element := c.entries[key]
	return element != nil && element.Value.(cacheEntry).place().ready
}
