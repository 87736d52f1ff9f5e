package aligned

import (
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
)

// This file has the stages of CoMSA's pipeline that come before the range coder.

// A gpbwt is the generalized positional Burrows-Wheeler transform. Columns are taken
// from the last to the first, each with the rows sorted by the columns after it.
type gpbwt struct {
	order, spare []int32 // order lists the rows for the next column
}

func (p *gpbwt) reset(rows int) {
	p.order, p.spare = resize(p.order, rows), resize(p.spare, rows)
	for i := range p.order {
		p.order[i] = int32(i)
	}
}

// advance moves on from a column, given in the current order, by a stable counting sort.
func (p *gpbwt) advance(column []byte, symbols int) {
	// Sorted rows come in runs, so both passes take a run at a time.
	var starts [257]int32
	for i, n := 0, 0; i < len(column); i += n {
		n = runLength(column[i:])
		starts[int(column[i])+1] += int32(n)
	}
	for s := range symbols {
		starts[s+1] += starts[s]
	}
	for i, n := 0, 0; i < len(column); i += n {
		at := &starts[column[i]]
		n = runLength(column[i:])
		if n == 1 {
			p.spare[*at] = p.order[i]
		} else {
			copy(p.spare[*at:], p.order[i:i+n])
		}
		*at += int32(n)
	}
	p.order, p.spare = p.spare, p.order
}

// runLength returns how many times s repeats its first byte.
func runLength(s []byte) int {
	n := 1
	for n < len(s) && s[n] == s[0] {
		n++
	}
	return n
}

// A ranker turns a column's symbols into ranks, small for recent ones, and back.
// Each column starts with the symbols ranked by number.
type ranker interface {
	rank(ranks, column []byte)
	unrank(column, ranks []byte)
}

var identity = func() (t [256]byte) {
	for i := range t {
		t[i] = byte(i)
	}
	return t
}()

// moveToFront ranks symbols by their last occurrence.
type moveToFront struct{}

func (moveToFront) rank(ranks, column []byte) {
	list := identity
	for i, s := range column {
		var r uint8
		for moved := list[0]; moved != s; {
			r++
			moved, list[r] = list[r], moved
		}
		list[0], ranks[i] = s, r
	}
}

func (moveToFront) unrank(column, ranks []byte) {
	list := identity
	for i, r := range ranks {
		s := list[r]
		for ; r > 0; r-- {
			list[r] = list[r-1]
		}
		list[0], column[i] = s, s
	}
}

// weightedCount is the weighted frequency count (WFC). It ranks symbols by the sum of
// wfcWeight over their earlier occurrences, and equal sums by number.
type weightedCount struct {
	symbols int
	key     [256]int32 // above the low byte the sum, in it 255 less the symbol
	list    [256]uint8 // symbols by rank, as of the last sort
	// The first rank is the last symbol's or the heavy one's: no two others can each
	// outweigh a single occurrence one place back.
	last, heavy uint8
}

// wfcReach is the farthest distance that has any weight.
const wfcReach = 1<<14 - 1

// wfcWeight is the weight of an occurrence t places back: about 1/t in steps at the
// powers of two, with more for the last symbol and less for distant ones.
func wfcWeight(t int) int32 {
	switch {
	case t == 1:
		return 1 << 21
	case t > wfcReach:
		return 0
	case t >= 4096:
		return 1 << 17 >> bits.Len(uint(t))
	}
	return 1 << 19 >> bits.Len(uint(t))
}

// wfcDrop[k] is what an occurrence's key loses as its distance reaches 2<<k.
var wfcDrop = func() (drops [14]int32) {
	for k := range drops {
		drops[k] = (wfcWeight(2<<k-1) - wfcWeight(2<<k)) << 8
	}
	return drops
}()

func (w *weightedCount) reset() {
	w.list, w.last, w.heavy = identity, 0, 0
	for s := range w.symbols {
		w.key[s] = int32(255 - s)
	}
}

// push counts the last symbol of seen, and ages the others.
func (w *weightedCount) push(seen []byte) {
	for k, t := 0, 2; t <= len(seen) && k < len(wfcDrop); k, t = k+1, 2*t {
		w.key[seen[len(seen)-t]] -= wfcDrop[k]
	}
	s := seen[len(seen)-1]
	if s != w.last && w.key[w.last] >= wfcWeight(1)<<8 {
		w.heavy = w.last
	}
	w.key[s] += wfcWeight(1) << 8
	w.last = s
}

// first returns the symbol of rank 0.
func (w *weightedCount) first() uint8 {
	if w.key[w.heavy] > w.key[w.last] {
		return w.heavy
	}
	return w.last
}

// nth returns the symbol of rank r. It sorts no further than that.
func (w *weightedCount) nth(r uint8) uint8 {
	list := w.list[:w.symbols]
	least := int32(-1) // the key at r, once that many are sorted
	for i, s := range list {
		key := w.key[s]
		if key < least {
			continue
		}
		at := min(i, int(r))
		for list[i] = list[at]; at > 0 && w.key[list[at-1]] < key; at-- {
			list[at] = list[at-1]
		}
		list[at] = s
		if i >= int(r) {
			least = w.key[list[r]]
		}
	}
	return list[r]
}

func (w *weightedCount) rank(ranks, column []byte) {
	w.reset()
	for i, s := range column {
		var r uint8
		if s != w.first() {
			for _, key := range w.key[:w.symbols] {
				r += bit.Of[uint8](key > w.key[s])
			}
		}
		ranks[i] = r
		w.push(column[:i+1])
	}
}

func (w *weightedCount) unrank(column, ranks []byte) {
	w.reset()
	for i, r := range ranks {
		column[i] = w.first()
		if r > 0 {
			column[i] = w.nth(r)
		}
		w.push(column[:i+1])
	}
}

// A token is RLE-0's output: a digit of a run of zero ranks, or a rank plus one. A
// run's length is written in bijective base 2, highest digit first.
type token uint16

const (
	zeroA token = iota // the digit 1
	zeroB              // the digit 2
)

// appendTokens appends the RLE-0 form of ranks.
func appendTokens(tokens []token, ranks []byte) []token {
	for i := 0; i < len(ranks); {
		if ranks[i] != 0 {
			tokens = append(tokens, token(ranks[i])+1)
			i++
			continue
		}
		n := runLength(ranks[i:])
		// Below its leading one, n+1 in binary has each digit less one.
		for d := bits.Len(uint(n+1)) - 2; d >= 0; d-- {
			tokens = append(tokens, token((n+1)>>d&1))
		}
		i += n
	}
	return tokens
}

// An expander undoes RLE-0 a token at a time, into ranks that start as zeros.
type expander struct {
	ranks     []byte
	done, run int // the ranks before the open run, and that run's length so far
}

// left returns how many ranks are still to come; it is negative after too long a run.
func (e *expander) left() int { return len(e.ranks) - e.done - e.run }

// take needs left to be positive.
func (e *expander) take(t token) {
	if t <= zeroB {
		e.run = 2*e.run + 1 + int(t)
		return
	}
	e.ranks[e.done+e.run] = byte(t - 1)
	e.done, e.run = e.done+e.run+1, 0
}
