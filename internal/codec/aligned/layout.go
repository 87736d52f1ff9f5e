package aligned

import "github.com/protzip/protzip/internal/ascii"

// A layout says how an alignment's rows map to match columns and insertions.
type layout struct {
	// packed rows are A3M's: lower-case letters are insertions, and are not padded.
	packed bool
	spans  []span // the columns of a row that is not packed
	length int    // a regular row's bytes or, if packed, its bytes other than insertions
	width  int    // match columns
}

// A span is a run of columns that are treated alike.
type span struct {
	width int32
	kind  spanKind
	style style
}

// A spanKind tells match columns from those that hold one padded insertion, and
// says where the padding goes.
type spanKind uint8

const (
	match      spanKind = iota
	flushLeft           // abc....
	flushRight          // ....abc
	splitRight          // a....bc, as HMMER writes
	splitLeft           // ab....c
	spanKinds
)

// head returns how many of an insertion's n bytes stand before the padding.
func (k spanKind) head(n int) int {
	switch k {
	case flushRight:
		return 0
	case splitRight:
		return n / 2
	case splitLeft:
		return (n + 1) / 2
	}
	return n
}

// A style is how a span writes what the models see as upper case and '-'.
type style uint8

const (
	lowerCase style = 1 << iota
	dotted
	styles = 4
)

const (
	gap     = '-'
	caseBit = 0x20 // set in a lower-case letter
)

// restyle maps bytes into or out of a style: each table is its own inverse.
var restyle = func() (t [styles][256]byte) {
	for s := range t {
		for b := range t[s] {
			t[s][b] = byte(b)
			if style(s)&lowerCase != 0 && ascii.IsLower(byte(b)|caseBit) {
				t[s][b] ^= caseBit
			}
		}
		if style(s)&dotted != 0 {
			t[s]['.'], t[s][gap] = gap, '.'
		}
	}
	return t
}()

// maxPadding bounds rows × length as a multiple of an alignment's bytes, since
// short rows are filled with gaps.
const maxPadding = 2

func findLayout(a Alignment, m Method) layout {
	size := a.size()
	length, regular := commonLength(a, size, func(row []byte) int { return len(row) })
	if regular < len(a) {
		if width, n := commonLength(a, size, countMatches); n > regular {
			return layout{packed: true, length: width, width: width}
		}
	}
	l := layout{length: length}
	l.findSpans(a, m)
	return l
}

func countMatches(row []byte) int { return len(row) - ascii.CountLower(row) }

// commonLength returns the measure that covers the most bytes within maxPadding,
// and how many rows have it.
func commonLength(a Alignment, size int, measure func([]byte) int) (length, rows int) {
	counts := make(map[int]int)
	for _, row := range a {
		n := measure(row)
		if n*len(a) > maxPadding*size {
			n = maxPadding * size / len(a)
		}
		counts[n]++
		if counts[n]*n > rows*length {
			length, rows = n, counts[n]
		}
	}
	return length, rows
}

// A tally counts a column's upper-case letters, lower-case letters, dashes and dots
// in 16 bits each.
type tally uint64

const maxTally = 1<<16 - 1

var tallyOf = func() (t [256]tally) {
	for b := 'A'; b <= 'Z'; b++ {
		t[b], t[b|caseBit] = 1, 1<<16
	}
	t[gap], t['.'] = 1<<32, 1<<48
	return t
}()

// evidence is what some columns' tallies say about their style.
type evidence struct{ lower, dots int } // each less its opposite

// styleMargin is the evidence that changes a style; it keeps spans fewer than bytes.
const styleMargin = 3

// style returns the style that e supports, or else the one before.
func (e evidence) style(before style) style {
	set := func(flag style, n int) {
		if n >= styleMargin {
			before |= flag
		} else if n <= -styleMargin {
			before &^= flag
		}
	}
	set(lowerCase, e.lower)
	set(dotted, e.dots)
	return before
}

// sparse is, for each method, how many rows a column must have for each one that fills
// it to count as an insertion's. The match columns' models are the better ones, but take
// time for every gap. A column of lower case and mostly dots is always an insertion's.
var sparse = [...]int{MTF: 64, PBWT: 64, Tree: 16, Mixed: 16, Max: 32, Quick: 32}

// findSpans classes the columns by what a sample of the regular rows has in them.
func (l *layout) findSpans(a Alignment, m Method) {
	const batch = 4096 // columns tallied at a time
	var (
		tallies         = make([]tally, min(l.length, batch))
		filled          []uint16 // for each column of the open insertion, the rows that use it
		open            evidence
		matches, insert span
	)
	closeInsertion := func() {
		if len(filled) > 0 {
			insert = span{int32(len(filled)), placement(filled, insert.kind), open.style(insert.style)}
			l.spans = append(l.spans, insert)
			filled, open = filled[:0], evidence{}
		}
	}
	for from := 0; from < l.length; from += batch {
		tallies = tallies[:min(batch, l.length-from)]
		rows := tallyColumns(tallies, a, from, l.length)
		for _, t := range tallies {
			upper, lower, dashes, dots := int(t&maxTally), int(t>>16&maxTally), int(t>>32&maxTally), int(t>>48)
			used := rows - dashes - dots
			if rows > styleMargin && (used*sparse[m] < rows || lower > upper && dots*2 > rows) {
				filled = append(filled, uint16(used))
				open = evidence{open.lower + styleMargin*(lower-upper), open.dots + dots - dashes}
				continue
			}
			closeInsertion()
			matches.style = evidence{lower - upper, dots - dashes}.style(matches.style)
			if n := len(l.spans); n == 0 || l.spans[n-1].kind != match || l.spans[n-1].style != matches.style {
				l.spans = append(l.spans, matches)
			}
			l.spans[len(l.spans)-1].width++
			l.width++
		}
	}
	closeInsertion()
}

// tallyColumns tallies the columns that start at from, in up to maxTally rows of
// the given length, and returns how many rows that was.
func tallyColumns(tallies []tally, a Alignment, from, length int) (rows int) {
	clear(tallies)
	for r := 0; r < len(a); r += len(a)/maxTally + 1 {
		if len(a[r]) == length {
			rows++
			for i, b := range a[r][from:][:len(tallies)] {
				tallies[i] += tallyOf[b]
			}
		}
	}
	return rows
}

// placement returns a kind under which ever fewer rows fill each further column
// that a growing insertion takes. It prefers the kind before, and falls back on
// flushLeft, which keeps aligned insertions aligned.
func placement(filled []uint16, before spanKind) spanKind {
	fits := func(k spanKind) bool {
		last := uint16(maxTally)
		for n := range filled {
			at := k.head(n)
			if k.head(n+1) == at {
				at = len(filled) - 1 - (n - at)
			}
			if filled[at] > last {
				return false
			}
			last = filled[at]
		}
		return true
	}
	for _, k := range [...]spanKind{max(before, flushLeft), flushLeft, splitRight, splitLeft, flushRight} {
		if fits(k) {
			return k
		}
	}
	return flushLeft
}
