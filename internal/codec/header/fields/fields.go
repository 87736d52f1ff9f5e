// Package fields rewrites the parts of a header that follow from other parts.
//
// A number becomes an operator byte and its difference from a base, and a
// repeated identifier becomes one byte. Lines that differed, such as seq1 and seq2,
// or a/5-24 and a/5-31, become alike, and the models that code them need no arithmetic.
package fields

import (
	"encoding/binary"
	"strconv"

	"github.com/protzip/protzip/internal/ascii"
)

// The operators are control bytes that headers seldom hold.
const (
	opEscape  = 0x00 // the next byte stands for itself
	opCounter = 0x01 // the first of counters operators; the base is that counter's last value
	opSpan    = 0x0e // the base is the line's last number plus the length, less 1
	opReverse = 0x0f // the base is that number minus the length, plus 1
	opCodons  = 0x10 // the base is that number plus three times the length, less 1
	opLength  = 0x11 // the base is the length
	opAfter   = 0x12 // the base is the last value of opSpan or opCodons
	opCopy    = 0x13 // the first of copies operators; repeats that word of the line
	opEnd     = opCopy + copies

	counters = 8 // fills the bytes below tab
	copies   = 6 // identifiers stand at the start of a line

	absolute  = '=' // after a counter's operator: the number follows as it stood
	maxDigits = 17  // sums of such numbers fit an int64
	reach     = 256 // how far an operator looks for its word or number, to keep time linear
)

func isOperator(c byte) bool { return c < opCounter+counters || c-opSpan < opEnd-opSpan }
func isWord(c byte) bool     { return ascii.IsDigit(c) || ascii.IsLetter(c) }

// A number is a run of digits.
type number struct {
	value int64
	width int // the digits to pad to with zeros, or 0
}

// parseNumber reads the run of digits that begins text and returns its length.
// The number is meaningful if that is from 1 to maxDigits.
func parseNumber(text []byte) (n number, size int) {
	for size < len(text) && ascii.IsDigit(text[size]) {
		n.value = n.value*10 + int64(text[size]-'0')
		size++
	}
	if size > 1 && text[0] == '0' {
		n.width = size
	}
	return n, size
}

func (n number) appendTo(dst []byte) []byte {
	for w, v := n.width, n.value; w > 1; w-- {
		v /= 10
		if v == 0 {
			dst = append(dst, '0')
		}
	}
	return strconv.AppendInt(dst, n.value, 10)
}

// bases is what the operators remember from line to line.
type bases struct {
	counter [counters]number
	end     int64
}

// base returns what op's difference is added to. before is the line so far and
// length its residue count.
func (b *bases) base(op byte, before []byte, length int64) number {
	switch op {
	case opSpan:
		return number{value: lastNumber(before) + length - 1}
	case opReverse:
		return number{value: lastNumber(before) - length + 1}
	case opCodons:
		return number{value: lastNumber(before) + 3*length - 1}
	case opLength:
		return number{value: length}
	case opAfter:
		return number{value: b.end}
	}
	return b.counter[op-opCounter]
}

// record notes that op stood for n.
func (b *bases) record(op byte, n number) {
	if op < opSpan {
		b.counter[op-opCounter] = n
	} else if op == opSpan || op == opCodons {
		b.end = n.value
	}
}

// lastNumber returns the value of the last digits within reach of text's end, or 0.
func lastNumber(text []byte) int64 {
	text = text[max(len(text)-reach, 0):]
	end := len(text)
	for end > 0 && !ascii.IsDigit(text[end-1]) {
		end--
	}
	start := end
	for start > 0 && end-start < maxDigits && ascii.IsDigit(text[start-1]) {
		start--
	}
	n, _ := parseNumber(text[start:end])
	return n.value
}

// word returns word k, from 0, of the first reach bytes of text, or nothing.
func word(text []byte, k int) []byte {
	text = text[:min(len(text), reach)]
	for i := 0; i < len(text); i++ {
		start := i
		for i < len(text) && isWord(text[i]) {
			i++
		}
		if i > start {
			if k == 0 {
				return text[start:i]
			}
			k--
		}
	}
	return nil
}

func lengthOf(lengths []int32, i int) int64 {
	if i < len(lengths) {
		return int64(lengths[i])
	}
	return 0
}

// plainPrefix returns the number of bytes before text's first operator.
func plainPrefix(text []byte) int {
	const ones = 0x0101010101010101
	i := 0
	for ; i+8 <= len(text); i += 8 {
		if w := binary.LittleEndian.Uint64(text[i:]); (w-ones*' ')&^w&(ones*0x80) != 0 {
			break // one of these eight is a control byte
		}
	}
	for i < len(text) && !isOperator(text[i]) {
		i++
	}
	return i
}
