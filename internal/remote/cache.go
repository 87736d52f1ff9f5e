package remote

import (
	"container/list"
	"sync"
)

const (
	// pageSize is the least that is asked for. It holds a header and its neighbours, and is
	// about what a new connection delivers in its first round trip.
	pageSize = 16 << 10
	// longestFetch, in pages, is 2 MiB: enough that the wait for an answer is a small part of it.
	longestFetch = 128
	// mostPages, 8 MiB, leaves room for a few readers that each read ahead.
	mostPages = 4 * longestFetch
)

// A page is pageSize bytes of the file, or its end.
type page struct {
	number int64
	reach  int64         // the least pages in the fetch that brought it
	place  *list.Element // in the cache's order of use

	settled chan struct{} // closed once data and err are set
	data    []byte
	err     error
}

// A cache keeps the pages that were used last, and those on their way. The zero cache is empty.
type cache struct {
	mu    sync.Mutex
	pages map[int64]*page
	byUse list.List // of *page, the latest first
}

// addFirst keeps the first page of the file.
func (c *cache) addFirst(data []byte) {
	_, missing := c.claim(0, 0, 0)
	c.settle(missing[0], data, nil)
}

// claim returns the pages from first to last. It also returns a run of new pages, which the
// caller must fetch and settle. That covers all those that were missing, and may go on beyond
// them as far as lastInFile.
func (c *cache) claim(first, last, lastInFile int64) (pages, missing []*page) {
	c.mu.Lock()
	defer c.mu.Unlock()
	from, to := c.gap(first, last)
	reach := c.reachAt(from)
	if from <= to {
		to = c.extend(to, min(from+reach-1, lastInFile))
	}
	for n := first; n <= max(last, to); n++ {
		if from <= n && n <= to {
			missing = append(missing, c.add(n, reach))
		}
		if n <= last {
			pages = append(pages, c.use(n))
		}
	}
	for len(c.pages) > mostPages {
		c.drop(c.byUse.Back().Value.(*page))
	}
	return pages, missing
}

// gap narrows a range to its first and last missing page. If it has none, from is beyond to.
// A page between the two is fetched again, which costs less than a second request.
func (c *cache) gap(first, last int64) (from, to int64) {
	from, to = first, last
	for from <= to && c.pages[from] != nil {
		from++
	}
	for from <= to && c.pages[to] != nil {
		to--
	}
	return from, to
}

// reachAt returns the least pages to fetch from a missing one on. That doubles for as long as
// each fetch begins where an earlier one ended, however many readers take turns.
func (c *cache) reachAt(number int64) int64 {
	previous := c.pages[number-1]
	if previous == nil {
		return 1
	}
	return min(2*previous.reach, longestFetch)
}

// extend moves the last page of a run towards a limit, over missing pages only.
func (c *cache) extend(last, limit int64) int64 {
	for last < limit && c.pages[last+1] == nil {
		last++
	}
	return last
}

// add puts an unsettled page in the place of any with its number.
func (c *cache) add(number, reach int64) *page {
	if c.pages == nil {
		c.pages = map[int64]*page{}
	}
	if c.pages[number] != nil {
		c.drop(c.pages[number])
	}
	p := &page{number: number, reach: reach, settled: make(chan struct{})}
	p.place = c.byUse.PushFront(p)
	c.pages[number] = p
	return p
}

func (c *cache) use(number int64) *page {
	p := c.pages[number]
	c.byUse.MoveToFront(p.place)
	return p
}

// drop forgets a page. The readers that have it can still use it.
func (c *cache) drop(p *page) {
	if c.pages[p.number] == p {
		delete(c.pages, p.number)
		c.byUse.Remove(p.place)
	}
}

// settle wakes the readers of a page. A failure is not kept, so a later read tries again.
func (c *cache) settle(p *page, data []byte, err error) {
	if err != nil {
		c.mu.Lock()
		c.drop(p)
		c.mu.Unlock()
	}
	p.data, p.err = data, err
	close(p.settled)
}
