package seek

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
)

// A Use is what archives are opened for.
type Use int

// The uses.
const (
	// ForLookups keeps much, and leaves half of the memory for what a call finds.
	ForLookups Use = iota
	// ForReading keeps little beyond the segments in hand, as the system caches what is read
	// from a file. It refuses a segment that could be read only by decoding it over and over.
	ForReading
)

// A Room is the memory and the threads that some archives share.
type Room struct {
	limits   archive.Limits
	use      Use
	store    *store
	archives atomic.Int64

	mu        sync.Mutex
	costliest int64 // the most that a step of a lookup takes, in any segment so far
	largest   int64 // likewise, the text of a segment that may be wanted all at once

	recent []ownedKey // the bundles that were read last, the latest first
	inHand int64      // the most that readers have gone back and forth between

	freed    sync.Cond // when a block has been decoded
	decoding int       // the blocks under way
	working  int64     // and their memory
}

// NewRoom returns an empty Room.
func NewRoom(limits archive.Limits, use Use) *Room {
	room := &Room{limits: limits, use: use, store: newStore(), inHand: leastInHand}
	room.freed.L = &room.mu
	return room
}

// admit fails if a segment would not fit, and else fits the cache beside what it takes.
func (room *Room) admit(s *layout.Segment) error {
	need := s.LookupMemory()
	if err := room.limits.Afford("a block", need); err != nil {
		return err
	}
	// Reading through a segment whose units are shuffled takes all of its blocks at once.
	atOnce := room.use == ForLookups || s.IsShuffled() && s.Group == nil
	if atOnce && room.use == ForReading {
		if err := layout.AffordSegment(room.limits, s.Header); err != nil {
			return err
		}
	}
	room.mu.Lock()
	defer room.mu.Unlock()
	room.costliest = max(room.costliest, need)
	if atOnce {
		room.largest = max(room.largest, layout.TextMemory(s.Header))
	}
	for i := range s.Blocks {
		room.largest = max(room.largest, int64(s.Blocks[i].Size))
	}
	room.store.budget.Store(room.budget())
	return nil
}

// budget returns what the cache may hold.
func (room *Room) budget() int64 {
	memory := room.limits.Memory
	most := room.mostBudget()
	if room.use == ForLookups {
		return min(max(memory/8, 2*room.largest), most)
	}
	one := room.perSegment()
	return max(min(max(memory/64, room.inHand*one), most), one)
}

// mostBudget returns how far the cache may grow: to half of what a step of a lookup leaves.
func (room *Room) mostBudget() int64 { return (room.limits.Memory - room.costliest) / 2 }

// perSegment returns what the cache takes for a segment, as the blocks' buffers have some to spare.
func (room *Room) perSegment() int64 { return room.largest + room.largest/8 }

const (
	leastInHand = 2  // one reader, as it passes from a segment to the next
	mostRecent  = 64 // bundles that are remembered
)

// noteRead grows the cache when a bundle is read again after others. Readers of different
// bundles would otherwise push out each other's blocks, all of which each needs for every read.
func (room *Room) noteRead(bundle ownedKey) {
	room.mu.Lock()
	defer room.mu.Unlock()
	between := slices.Index(room.recent, bundle)
	if between >= 0 {
		room.recent = slices.Delete(room.recent, between, between+1)
	}
	room.recent = slices.Insert(room.recent[:min(len(room.recent), mostRecent-1)], 0, bundle)

	wanted := int64(between + leastInHand)
	helps := int64(between+1)*room.perSegment() <= room.mostBudget()
	if between > 1 && wanted > room.inHand && helps {
		room.inHand = wanted
		room.store.budget.Store(room.budget())
	}
}

// enter waits until another block, which takes so much memory, may be decoded. It returns that
// for leave. Calls from many goroutines thus stay within the limits together.
func (room *Room) enter(need int64) int64 {
	room.mu.Lock()
	defer room.mu.Unlock()
	for room.decoding > 0 && !room.fits(need) {
		room.freed.Wait()
	}
	room.decoding++
	room.working += need
	return need
}

func (room *Room) fits(need int64) bool {
	return room.decoding < room.limits.Threads && room.working+need <= room.limits.Memory-room.store.budget.Load()
}

func (room *Room) leave(need int64) {
	room.mu.Lock()
	defer room.mu.Unlock()
	room.decoding--
	room.working -= need
	room.freed.Broadcast()
}
