package fields

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/protzip/protzip/internal/ascii"
)

// MaxGrowth bounds a rewritten line's length over the original's.
const MaxGrowth = 5

// minCopy is the shortest word worth an operator.
const minCopy = 5

// Rewrite returns lines with operators in place of the fields where a sample shows
// that they pay, and reports whether any line changed. lengths is nil or each
// line's residue count.
func Rewrite(lines [][]byte, lengths []int32) (rewritten [][]byte, changed bool) {
	w := rewriter{plan: makePlan(lines, lengths)}
	var out []byte
	rewritten = slices.Clone(lines)
	for i, line := range lines {
		out = withRoom(out, line)
		start := len(out)
		out = w.rewrite(out, line, lengthOf(lengths, i))
		if bytes.Equal(line, out[start:]) {
			out = out[:start]
		} else {
			rewritten[i], changed = out[start:], true
		}
	}
	return rewritten, changed
}

type rewriter struct {
	scanner
	bases
	plan *plan
}

func (w *rewriter) rewrite(out, line []byte, length int64) []byte {
	done := 0
	for _, f := range w.scan(line) {
		op := f.copy
		if op == 0 {
			op = w.plan[f.key]
			if op == 0 {
				continue
			}
		}
		out = appendEscaped(out, line[done:f.start])
		done = f.end
		if op >= opCopy {
			out = append(out, op)
		} else {
			out = w.appendNumber(out, op, line[:f.start], line[f.start:f.end], length)
		}
	}
	return appendEscaped(out, line[done:])
}

// appendNumber appends the form of digits under op, which the plan chose for their field.
func (w *rewriter) appendNumber(out []byte, op byte, before, digits []byte, length int64) []byte {
	n, _ := parseNumber(digits)
	op, difference, ok := w.difference(op, n, len(digits), before, length)
	switch {
	case ok:
		out = strconv.AppendInt(append(out, op), difference, 10)
		n.width = w.base(op, before, length).width
	case op < opSpan:
		out = append(append(out, op, absolute), digits...)
	default:
		return append(out, digits...)
	}
	w.record(op, n)
	return out
}

// difference returns n less op's base, and whether that is small enough to be of
// use and prints back as the size digits of n. It turns opSpan to opReverse where
// the span runs backward.
func (b *bases) difference(op byte, n number, size int, before []byte, length int64) (byte, int64, bool) {
	if op == opSpan && n.value < lastNumber(before) {
		op = opReverse
	}
	base := b.base(op, before, length)
	d := n.value - base.value
	printsBack := base.width == n.width || n.width == 0 && base.width <= size
	small := max(d, -d) <= max(min(n.value, base.value)/16, 1)
	if op == opSpan || op == opCodons {
		small = max(d, -d) <= min(length, 99*n.value)
	}
	return op, d, printsBack && small
}

func appendEscaped(out, text []byte) []byte {
	for {
		n := plainPrefix(text)
		out = append(out, text[:n]...)
		if n == len(text) {
			return out
		}
		out, text = append(out, opEscape, text[n]), text[n+1:]
	}
}

// A field is a part of a line that an operator could replace.
type field struct {
	start, end int
	copy       byte   // for a repeated word, its operator
	key        uint16 // for a number, which of the line's numbers it is
}

// keys is the number of values of field.key.
const keys = 1 << 12

type scanner struct {
	fields []field
	line   uint32
	seen   [keys]struct{ line, times uint32 }
}

// scan returns line's fields in order. They last until the next call.
func (s *scanner) scan(line []byte) []field {
	s.fields = s.fields[:0]
	s.line++
	var first [copies][]byte
	words, blank := 0, bytes.IndexAny(line, " \t")
	for i := 0; i < len(line); i++ {
		start, mark, digits := i, len(s.fields), false
		for i < len(line) && isWord(line[i]) {
			if !ascii.IsDigit(line[i]) {
				i++
				continue
			}
			from := i
			for digits = true; i < len(line) && ascii.IsDigit(line[i]); {
				i++
			}
			if i-from <= maxDigits {
				s.fields = append(s.fields, field{start: from, end: i, key: s.key(line[:from])})
			}
		}
		if i == start {
			continue
		}
		// A number that repeats before the first blank is more often an item of a list.
		if digits && i-start >= minCopy && (!ascii.IsDigit(line[start]) || 0 <= blank && blank < start) {
			for k, earlier := range first[:words] {
				if bytes.Equal(earlier, line[start:i]) {
					s.fields = append(s.fields[:mark], field{start: start, end: i, copy: opCopy + byte(k)})
					break
				}
			}
		}
		if words < copies && i < reach {
			first[words] = line[start:i]
			words++
		}
	}
	return s.fields
}

// key names a number by the shape of the three bytes before it, and by how many
// numbers of the line have had that shape.
func (s *scanner) key(before []byte) uint16 {
	var shape uint32
	for _, c := range before[max(len(before)-3, 0):] {
		if ascii.IsDigit(c) {
			c = '0'
		} else if ascii.IsUpper(c) {
			c = 'A'
		}
		shape = shape<<8 | uint32(c)
		if c == '/' || c == '-' || c == '_' {
			shape = uint32(c) // what stands before these varies too much
		}
	}
	shape = (shape + 1) * 0x9e3779b1 >> 20
	seen := &s.seen[shape]
	if seen.line != s.line {
		seen.line, seen.times = s.line, 0
	}
	seen.times++
	return uint16((shape + seen.times*1237) % keys)
}
