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

	// A run stays within one stretch of stretchSize numbers, so that the number in a
	// key leads to one page.
	stretchBits = 12
	stretchSize = 1 << stretchBits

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
	var number uint64
	scale := uint64(1)
	start := len(term) // of the digits
	earliest := max(len(term)-maxDigits, 0)
	for start > earliest && ascii.IsDigit(term[start-1]) {
		start--
		number += scale * uint64(term[start]-'0')
		scale *= 10
	}
	return numbered{prefix: term[:start], digits: len(term) - start, number: number}
}

// stretch returns the hash under which an index lists the runs that may hold n.
func (n numbered) stretch() uint64 {
	seed := n.number/stretchSize*(maxDigits+1) + uint64(n.digits)
	return xxh3.HashSeed(n.prefix, seed) >> (64 - hashBits)
}

// offset returns how far n is into its stretch.
func (n numbered) offset() uint16 { return uint16(n.number % stretchSize) }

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

// goesOnWith reports whether the term n of the given unit is the run's next.
func (r *openRun) goesOnWith(n *numbered, unit uint32) bool {
	countsUp := n.number == r.first.number+uint64(r.length) && unit == r.unit+uint32(r.length)
	if !countsUp || n.offset() == 0 {
		return false
	}
	return n.digits == r.first.digits && bytes.Equal(n.prefix, r.first.prefix)
}

// Add takes the terms of the next record that has any.
func (c *Collector) Add(unit uint32, terms [][]byte) {
	for i, term := range terms {
		if i >= runFields || !ascii.IsDigit(term[len(term)-1]) {
			c.Term(Hash(term), unit)
			continue
		}
		n := parseNumbered(term)
		r := &c.open[i]
		if !r.goesOnWith(&n, unit) {
			c.close(r)
			n.prefix = append(r.first.prefix[:0], n.prefix...)
			r.first = n
			r.unit = unit
		}
		if r.length < minRun {
			r.held[r.length] = Hash(term)
		}
		r.length++
	}
}

func (c *Collector) close(r *openRun) {
	if r.length >= minRun {
		c.Run(Run{r.first.stretch(), r.first.offset(), uint16(r.length), r.unit})
	} else {
		for i, hash := range r.held[:r.length] {
			c.Term(hash, r.unit+uint32(i))
		}
	}
	r.length = 0
	r.first.digits = 0 // so that no term goes on with it
}

// Flush passes on what is still held.
func (c *Collector) Flush() {
	for i := range c.open {
		c.close(&c.open[i])
	}
}
