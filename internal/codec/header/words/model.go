// Package words codes lines of text a word at a time.
//
// A token is a word with the punctuation before it, in which an operator may stand for a
// number or for a name that the line has had already. A line follows an earlier one, its
// guide. Each step copies a stretch of the guide, or brings one token from a few offers,
// from the vocabulary of its place in the line, or by spelling it.
//
// One Model serves both directions. The encoder's own choices are in guides.go, parse.go,
// styles.go and dictionary.go, and are not part of the format.
package words

import (
	"math/bits"
	"sync"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/header/blend"
	"github.com/protzip/protzip/internal/heap"
)

// Tokens are numbered in order of appearance, after these two.
const (
	noToken = iota // an empty offer, and an encoder's token that is new
	endOfLine
)

// An entry describes a token.
type entry struct {
	traits
	uses  uint8     // stops at manyUses; copies in a stretch do not count
	start uint32    // in Model.spellings
	last  uint32    // its latest such use in Model.history
	next  [2]uint32 // the last two different tokens that came unexpected after it
}

const manyUses = 255

// A use is a token's appearance in a line.
type use struct {
	id uint32
	// at is a number's index in Model.numbers, the line's number for endOfLine, and otherwise
	// the token's start in Model.text.
	at    uint32
	place place // after the token
	class uint8
	// state holds the token's size above its age. The size is 0 if the token needs more than
	// copying. The age counts the lines in a row that have copied it.
	state uint8
}

const (
	ageBits = 3
	maxAge  = 1<<ageBits - 1
)

func (u *use) age() uint8  { return u.state & maxAge }
func (u *use) size() uint8 { return u.state >> ageBits }

// A span is a part of Model.text.
type span struct{ start, end uint32 }

// A Model codes lines one after another.
type Model struct {
	weights // first, so that no row straddles two cache lines

	c        blend.Coder
	decoding bool
	bad      bool // the stream is corrupt
	cursor   cursor

	text      []byte // every line so far, with slack after it
	size      uint32 // the bytes of text in use
	room      uint32 // the most there may be
	lines     []line
	history   []use // every token so far
	entries   []entry
	spellings []byte
	numbers   []number
	contexts  []context // by hash
	kin       kinship
	lineState
	parser

	lists [fields]list
	tables
}

// tables are the parts of a Model that start at zero.
type tables struct {
	habits     [1 << habitBits]habit
	habitGates [questions][habitScores]gate
	sureGates  [fields][2]gate // by whether the guide is followed
	counters   [1 << counterBits]counter
}

// spareModels holds released Models. Faulting in fresh memory is a large part of a short stream's cost.
var spareModels = sync.Pool{New: func() any { return new(Model) }}

// slack lets a token be copied by moves of a fixed size, and expanded before its size is checked.
const slack = 4 * maxToken

// The hashed tables grow with the text, up to what a processor's nearer caches hold.
const (
	leastBits    = 9
	rowBits      = 12 // the most, for each kind of row
	rowShare     = 5  // a row for each 1<<rowShare bytes
	contextBits  = 16
	contextShare = 6
)

func cleared[T any](buf []T, n int) []T {
	buf = heap.Reuse(buf, n)
	clear(buf)
	return buf
}

// newModel returns a Model that goes on from c, for a line for each of relatives. They hold
// at most room bytes in all, and bound is what the stream says of that.
func newModel(c *bitstream.Range, relatives, lengths []int32, room uint32, bound uint64, w *weights) *Model {
	m := spareModels.Get().(*Model)
	m.decoding, m.bad, m.size, m.room = c.Decoding(), false, 0, room
	m.tables, m.weights, m.lineState = tables{}, *w, lineState{}
	rows := 1 << min(max(bits.Len64(bound)-rowShare, leastBits), rowBits)
	m.c.Reset(c, rows, rows)
	m.contexts = cleared(m.contexts, 1<<min(max(bits.Len64(bound)-contextShare, leastBits), contextBits))
	m.kin.group(relatives, lengths)
	for i := range m.lists {
		m.lists[i] = list{items: m.lists[i].items[:0]}
	}
	m.text = heap.Reuse(m.text, int(room)+slack)
	// An empty line comes before the first, and zeros before the first number.
	m.lines = append(heap.Reuse(m.lines, len(relatives)+1)[:0], line{first: emptyLine, tailFirst: emptyLine})
	m.history = append(heap.Reuse(m.history, int(room/6))[:0], use{}, use{id: endOfLine, class: endClass})
	m.entries = append(heap.Reuse(m.entries, int(room/64))[:0], entry{}, entry{traits: traits{class: endClass}, uses: manyUses})
	m.spellings = m.spellings[:0]
	m.numbers = append(heap.Reuse(m.numbers, min(usualNumbers*len(relatives), int(room/4)))[:0], make([]number, recentNumbers)...)
	return m
}

// usualNumbers is about how many a line has, as in a name with a range.
const usualNumbers = 3

// emptyLine is the place in the history of an endOfLine alone.
const emptyLine = 1

// release ends m's use. The lines that a decoder made stay valid.
func (m *Model) release() {
	if m.decoding {
		m.text = nil
	}
	m.c.Range, m.rest, m.others = bitstream.Range{}, nil, nil
	spareModels.Put(m)
}

func (m *Model) spelling(e *entry) []byte { return m.spellings[e.start : e.start+uint32(e.size)] }

// repeat appends an earlier part of the text.
func (m *Model) repeat(s span) {
	if s.end-s.start > m.room-m.size {
		m.bad = true
		return
	}
	m.size += uint32(copy(m.text[m.size:], m.text[s.start:s.end]))
}

// Odd multipliers for hashing, whose products' high bits are the best.
const (
	hashA = 0x9e3779b1
	hashB = 0x85ebca6b
	hashC = 0x2f0b4c47
)

// mix hashes two numbers.
func mix(a, b uint32) uint32 { return (bits.RotateLeft32(a*hashB, 13) + b + 1) * hashA }

func hashBytes(text []byte) (h uint32) {
	for _, c := range text {
		h = (h + uint32(c) + 1) * hashC
	}
	return h
}
