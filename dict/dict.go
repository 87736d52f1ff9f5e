// Package dict plans the use of a dictionary of K byte-sized slots with Belady's
// eviction: when a new symbol needs a slot, the one to go is the one whose next
// use is farthest ahead. No policy that admits every new symbol misses less.
package dict

import (
	"bytes"
	"fmt"
	"iter"
)

// MaxSlots is the largest dictionary: with one code kept for an escape, its slot
// numbers still fit a byte.
const MaxSlots = 255

// An Outcome is what the dictionary does with a symbol.
type Outcome uint8

// The outcomes. Fill and Evict are misses.
const (
	Hit   Outcome = iota // the symbol is in the slot
	Fill                 // the symbol takes the slot, which is the lowest empty one
	Evict                // the symbol takes the slot from another
)

// A Step is the fate of one symbol of the input.
type Step struct {
	Outcome Outcome
	Slot    uint8
}

// batchSize keeps a batch's steps and next uses in the processor's cache.
const batchSize = 8192

// Plan passes src through a dictionary of k slots, 1 to MaxSlots, that starts
// empty. The iterator yields successive pieces of src, each with one Step for
// each of its symbols; the steps are valid until the next piece. Among symbols
// that are never used again, the one in the lowest slot is evicted.
//
// Time is linear in len(src), and memory is constant.
func Plan(src []byte, k int) (iter.Seq2[[]byte, []Step], error) {
	if k < 1 || k > MaxSlots {
		return nil, fmt.Errorf("a dictionary has from 1 to %d slots, not %d", MaxSlots, k)
	}
	return func(yield func([]byte, []Step) bool) {
		p := &planner{src: src, k: k}
		for start := 0; start < len(src); start += batchSize {
			end := min(start+batchSize, len(src))
			p.findNextUses(start, end)
			if !yield(src[start:end], p.run(src[start:end])) {
				return
			}
		}
	}, nil
}

type planner struct {
	src     []byte
	k, used int
	slot    [256]uint8  // by symbol: its slot plus one, or 0 if it is absent
	symbol  [256]byte   // by slot
	rank    [256]uint64 // by slot: next use<<8 | ^slot, so the greatest is the one to evict
	next    [batchSize]int
	steps   [batchSize]Step
}

// findNextUses sets next to where each symbol of src[start:end] is next used, or
// to len(src), in one backward pass. A symbol's last use in the batch needs a
// search forward; one symbol's searches never overlap, so they stay linear.
func (p *planner) findNextUses(start, end int) {
	var seen [256]int // a next use is never at 0
	batch := p.src[start:end]
	next := p.next[:len(batch)]
	for i := len(batch) - 1; i >= 0; i-- {
		s := batch[i]
		at := seen[s]
		if at == 0 {
			at = len(p.src)
			if j := bytes.IndexByte(p.src[end:], s); j >= 0 {
				at = end + j
			}
		}
		next[i], seen[s] = at, start+i
	}
}

func (p *planner) run(batch []byte) []Step {
	steps, next := p.steps[:len(batch)], p.next[:len(batch)]
	for i, s := range batch {
		step := Step{Hit, p.slot[s] - 1}
		if p.slot[s] == 0 {
			if p.used < p.k {
				step = Step{Fill, uint8(p.used)}
				p.used++
			} else {
				var farthest uint64
				for _, r := range p.rank[:p.k] {
					farthest = max(farthest, r)
				}
				step = Step{Evict, ^uint8(farthest)}
				p.slot[p.symbol[step.Slot]] = 0
			}
			p.slot[s], p.symbol[step.Slot] = step.Slot+1, s
		}
		p.rank[step.Slot] = uint64(next[i])<<8 | uint64(^step.Slot)
		steps[i] = step
	}
	return steps
}
