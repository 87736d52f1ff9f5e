// Package index finds the blocks that may hold a key. An index is a set of pages, and
// a term's hash says which one page to read. docs/format/index.md has the layout.
package index

import (
	"bytes"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/ascii"
)

const (
	// hashBits keeps terms apart in the largest pool, and with a tag sorts in four passes.
	hashBits = 43

	// A run stays within one stretch of 1<<stretchBits numbers, so that the number in a
	// key leads to one page.
	stretchBits = 12

	// maxDigits keeps a term's number within 63 bits.
	maxDigits = 18

	// minRun is where a run becomes smaller than its terms would be.
	minRun = 12

	// runFields is how many of a record's first terms are watched for runs.
	runFields = 4
)

// Hash returns the hash under which an index lists a term.
func Hash(term []byte) uint64 { return xxh3.Hash(term) >> (64 - hashBits) }

// A numbered term is a prefix and so many digits.
type numbered struct {
	prefix []byte
	digits int
	number uint64
}

func parseNumbered(term []byte) numbered {
	n, scale := numbered{prefix: term}, uint64(1)
	for i := len(term) - 1; i >= 0 && n.digits < maxDigits && ascii.IsDigit(term[i]); i-- {
		n = numbered{term[:i], n.digits + 1, n.number + scale*uint64(term[i]-'0')}
		scale *= 10
	}
	return n
}

// stretch returns the hash under which an index lists the runs that may hold n.
func (n numbered) stretch() uint64 {
	return xxh3.HashSeed(n.prefix, n.number>>stretchBits*(maxDigits+1)+uint64(n.digits)) >> (64 - hashBits)
}

// A Run is consecutive records whose terms count up by one, as the accessions of a
// genome do. It stands in for all those terms.
type Run struct {
	Stretch       uint64 // the hash of the prefix, the count of digits and the number's high bits
	Start, Length uint16 // the first number's low bits, and the count of records
	Unit          uint32 // the first record's position
}

// A Collector divides the terms of records, which it sees in order, into runs and the rest.
type Collector struct {
	Term func(hash uint64, unit uint32)
	Run  func(Run)

	open [runFields]openRun
}

type openRun struct {
	first  numbered // with its own copy of the prefix
	unit   uint32
	length int
	held   [minRun]uint64 // the terms' hashes, until there are enough for a run
}

// Add takes the terms of the next record that has any.
func (c *Collector) Add(unit uint32, terms [][]byte) {
	for i, term := range terms {
		if i >= runFields || !ascii.IsDigit(term[len(term)-1]) {
			c.Term(Hash(term), unit)
			continue
		}
		n, r := parseNumbered(term), &c.open[i]
		if n.number != r.first.number+uint64(r.length) || unit != r.unit+uint32(r.length) || n.number%(1<<stretchBits) == 0 ||
			n.digits != r.first.digits || !bytes.Equal(n.prefix, r.first.prefix) {
			c.close(r)
			n.prefix = append(r.first.prefix[:0], n.prefix...)
			r.first, r.unit = n, unit
		}
		if r.length < minRun {
			r.held[r.length] = Hash(term)
		}
		r.length++
	}
}

func (c *Collector) close(r *openRun) {
	if r.length >= minRun {
		c.Run(Run{r.first.stretch(), uint16(r.first.number % (1 << stretchBits)), uint16(r.length), r.unit})
	} else {
		for i, hash := range r.held[:r.length] {
			c.Term(hash, r.unit+uint32(i))
		}
	}
	r.length, r.first.digits = 0, 0
}

// Flush passes on what is still held.
func (c *Collector) Flush() {
	for i := range c.open {
		c.close(&c.open[i])
	}
}
