package aligned

import "math/bits"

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
		if n = runLength(column[i:]); n == 1 {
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
	list, place [256]uint8 // symbols by rank, and the inverse
	key         [256]int64 // above the low byte the sum, in it 255 less the symbol
}

// wfcReach is the farthest distance that has any weight.
const wfcReach = 1<<14 - 1

// wfcWeight is the weight of an occurrence t places back: about 1/t in steps at the
// powers of two, with more for the last symbol and less for distant ones.
func wfcWeight(t int) int64 {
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
var wfcDrop = func() (drops []int64) {
	for t := 2; t <= wfcReach+1; t *= 2 {
		drops = append(drops, (wfcWeight(t-1)-wfcWeight(t))<<8)
	}
	return drops
}()

func (w *weightedCount) reset() {
	w.list, w.place = identity, identity
	for s := range w.key {
		w.key[s] = int64(255 - s)
	}
}

// push counts the last symbol of seen, and ages the others.
func (w *weightedCount) push(seen []byte) {
	s := seen[len(seen)-1]
	w.key[s] += wfcWeight(1) << 8
	at := w.place[s]
	for ; at > 0 && w.key[w.list[at-1]] < w.key[s]; at-- {
		w.put(w.list[at-1], at)
	}
	w.put(s, at)
	for k, drop := range wfcDrop {
		if 2<<k > len(seen) {
			break
		}
		s = seen[len(seen)-2<<k]
		w.key[s] -= drop
		for at = w.place[s]; at < 255 && w.key[w.list[at+1]] > w.key[s]; at++ {
			w.put(w.list[at+1], at)
			w.put(s, at+1)
		}
	}
}

func (w *weightedCount) put(s, at uint8) { w.list[at], w.place[s] = s, at }

func (w *weightedCount) rank(ranks, column []byte) {
	w.reset()
	for i, s := range column {
		ranks[i] = w.place[s]
		w.push(column[:i+1])
	}
}

func (w *weightedCount) unrank(column, ranks []byte) {
	w.reset()
	for i, r := range ranks {
		column[i] = w.list[r]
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
