package lz

import (
	"encoding/binary"
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
)

// An effort steers the parser, and does not shape the format. Prices are estimates in
// eighths of a bit.
type effort struct {
	depth       int // earlier places that are tried, at least
	goodLength  int // a copy of this length is taken without a look at the next place
	freshPrice  int // of a copy, beside the bits of its distance
	reusedPrice int
	literal     int // eighths of its order-0 entropy that a literal costs
}

// A small text gains little from contexts, so it needs a deep search to beat gzip.
// In a large one literals are cheaper, and the search is what takes the time.
var smallEffort, largeEffort = effort{24, 32, 60, 56, 8}, effort{6, 12, 80, 40, 6}

// niceLength is the length of a copy that ends the search.
const niceLength = 192

const seedLength = 4

// A parser chooses the tokens, by chains of the places that begin with the same seed.
type parser struct {
	*model
	effort
	heads    []int32 // by a seed's hash, its latest place plus one
	earlier  []int32 // by place, the one before it in its chain plus one
	chained  int     // the places below this are in the chains
	shift    int
	searches int
	prices   []int32 // what the bytes below each place cost as literals; it may wrap around
}

func newParser(m *model) *parser {
	hashBits := min(bits.Len(uint(len(m.text))), 18)
	p := &parser{
		model: m, heads: make([]int32, 1<<hashBits), shift: 32 - hashBits,
		earlier: make([]int32, len(m.text)), prices: make([]int32, len(m.text)+1),
	}
	p.effort = largeEffort
	if len(m.text) < bytesFrom {
		p.effort = smallEffort
	}
	// A literal is priced by its frequency nearby, since a file may mix prose and DNA.
	const stretch = 4 << 10
	for from := 0; from < len(m.text); from += stretch {
		part := m.text[from:min(from+stretch, len(m.text))]
		var counts [256]int
		for _, b := range part {
			counts[b]++
		}
		all := log2(len(part))
		for i, b := range part {
			p.prices[from+i+1] = p.prices[from+i] + int32(max(all-log2(counts[b]), 4)*p.literal/8)
		}
	}
	return p
}

// log2 returns the logarithm of a positive number in eighths, linear between the powers of two.
func log2(n int) int {
	whole := bits.Len(uint(n)) - 1
	return whole<<3 + int(uint64(n)<<3>>whole&7)
}

// run codes the text. It puts a copy off by a literal if the next place has a better one.
func (p *parser) run() {
	for at, copied := 0, 0; at < len(p.text); {
		// Long after the last copy, as in sequence data, only some places are searched.
		const dry, stride = 32, 4
		if at-copied > dry && at%stride != 0 {
			p.code(at, token{})
			at++
			continue
		}
		t, gain := p.best(at, 0)
		for t.length > 0 && t.length < p.goodLength {
			next, more := p.best(at+1, t.length-2)
			if more <= gain {
				break
			}
			p.code(at, token{})
			at, t, gain = at+1, next, more
		}
		p.code(at, t)
		at += max(t.length, 1)
		if t.length > 0 {
			copied = at
		}
	}
}

// best returns the copy at a place that saves the most over literals, and what it
// saves. It passes over fresh distances that give no more than beat bytes.
func (p *parser) best(at, beat int) (best token, gain int) {
	text, rest := p.text, p.text[at:]
	if len(rest) < seedLength {
		return token{}, 0
	}
	for ; p.chained <= at; p.chained++ {
		head := &p.heads[uint64(binary.LittleEndian.Uint32(text[p.chained:])*0x9e3779b1)>>p.shift]
		p.earlier[p.chained], *head = *head, int32(p.chained+1)
	}
	offer := func(t token, price int) {
		if saved := int(p.prices[at+t.length]-p.prices[at]) - price; saved > gain {
			best, gain = t, saved
		}
	}
	for rank, distance := range p.recent {
		if distance <= at && text[at-distance] == rest[0] && text[at-distance+1] == rest[1] {
			offer(token{bit.SharedBytes(rest, text[at-distance:]), distance}, p.reusedPrice+8*rank)
		}
	}
	longest := max(best.length, beat, seedLength-1)
	// Long copies make searches few, so each can go deeper in the same time.
	const deepest = 128
	p.searches++
	tries := min(p.depth+2*max(at/p.searches-4, 0), deepest)
	for place := int(p.earlier[at]) - 1; place >= 0 && tries > 0 && longest < min(len(rest), niceLength); tries-- {
		if text[place+longest] == rest[longest] {
			if n := bit.SharedBytes(rest, text[place:]); n > longest {
				longest = n
				offer(token{n, at - place}, p.freshPrice+log2(at-place))
			}
		}
		place = int(p.earlier[place]) - 1
	}
	return best, gain
}
