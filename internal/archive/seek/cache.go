package seek

import (
	"container/list"
	"sync"
	"sync/atomic"

	"github.com/protzip/protzip/internal/work"
)

// A cacheKey names something that was decoded from an archive.
type cacheKey struct {
	kind   cacheKind
	offset int64 // in the file, of the segment or the section that it is from
	number int
}

type cacheKind uint8

const (
	cachedText      cacheKind = iota // by segment and block
	cachedNames                      // likewise
	cachedOrder                      // by segment
	cachedMarks                      // likewise, and by kind
	cachedTable                      // by a bundle's first segment
	cachedPart                       // likewise, and by part
	cachedPage                       // by section
	cachedPlaces                     // likewise
	cachedHoldsJSON                  // by the number of a volume's first segment in the file
	cachedCatalog
	cachedMembers
	cachedStarts // by a bundle's first segment, and by part
)

// entryOverhead is about what an entry takes beside its value.
const entryOverhead = 200

// A cache is one archive's use of a store that it may share with others.
type cache struct {
	*store
	owner int64
}

type ownedKey struct {
	cacheKey
	owner int64
}

// A store keeps what was used last, up to a budget of bytes.
type store struct {
	budget atomic.Int64

	mu      sync.Mutex
	used    int64
	entries map[ownedKey]*list.Element
	recent  list.List // of cacheEntry, the latest first
}

// A cacheEntry is a *cacheValue of some type.
type cacheEntry interface{ slot() *cacheSlot }

type cacheSlot struct {
	key   ownedKey
	size  int64
	ready bool // the value is loaded, and size counts
}

func (s *cacheSlot) slot() *cacheSlot { return s }

type cacheValue[T any] struct {
	cacheSlot
	once  sync.Once
	value T
	err   error
}

func newStore() *store { return &store{entries: map[ownedKey]*list.Element{}} }

// cached returns the value under a key. If there is none, one caller loads it while any
// others wait. An error is not kept.
func cached[T any](c cache, own cacheKey, load func() (value T, size int64, err error)) (T, error) {
	key := ownedKey{own, c.owner}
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
		var size int64
		e.err = work.Guard(func() (err error) {
			e.value, size, err = load()
			return err
		})
		c.settle(element, size+entryOverhead, e.err == nil)
	})
	return e.value, e.err
}

// settle counts an entry that has been loaded, and makes room for it if it is worth keeping.
func (c *store) settle(element *list.Element, size int64, keep bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	slot := element.Value.(cacheEntry).slot()
	if c.entries[slot.key] != element { // it was pushed out meanwhile
		return
	}
	slot.size, slot.ready = size, true
	c.used += size
	budget := c.budget.Load()
	if !keep || size > budget {
		c.remove(element)
	}
	for c.used > budget {
		c.remove(c.recent.Back())
	}
}

func (c *store) remove(element *list.Element) {
	slot := c.recent.Remove(element).(cacheEntry).slot()
	delete(c.entries, slot.key)
	c.used -= slot.size
}

// has reports whether a value is loaded.
func (c cache) has(key cacheKey) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	element := c.entries[ownedKey{key, c.owner}]
	return element != nil && element.Value.(cacheEntry).slot().ready
}

// clear drops all of the archive's values.
func (c cache) clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for key, element := range c.entries {
		if key.owner == c.owner {
			c.remove(element)
		}
	}
}
