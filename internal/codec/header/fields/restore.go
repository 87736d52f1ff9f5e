package fields

import (
	"fmt"

	"github.com/protzip/protzip/bitstream"
)

var (
	errOperator = fmt.Errorf("%w: bad operator in a header", bitstream.ErrCorrupt)
	errLimit    = fmt.Errorf("%w: headers are too long", bitstream.ErrCorrupt)
)

// chunk is the size of the buffers that hold changed lines.
const chunk = 1 << 16

// withRoom returns buffer, or a new one if it has little room for line.
func withRoom(buffer, line []byte) []byte {
	if cap(buffer)-len(buffer) < 2*len(line)+64 {
		return make([]byte, 0, max(min(4*cap(buffer), chunk), 2*len(line)+1024))
	}
	return buffer
}

// Restore reverses Rewrite, replacing each of lines that has an operator. It fails if
// the results total more than limit bytes.
func Restore(lines [][]byte, lengths []int32, limit int) error {
	var b bases
	var out []byte
	for i, line := range lines {
		if plain := plainPrefix(line); plain < len(line) {
			out = withRoom(out, line)
			start := len(out)
			for ; plain < len(line); plain = plainPrefix(line) {
				var ok bool
				out = append(out, line[:plain]...)
				if out, line, ok = b.expand(out, start, line[plain], line[plain+1:], lengthOf(lengths, i)); !ok {
					return errOperator
				}
				if len(out)-start > limit {
					return errLimit
				}
			}
			out = append(out, line...)
			lines[i] = out[start:len(out):len(out)]
		}
		limit -= len(lines[i])
		if limit < 0 {
			return errLimit
		}
	}
	return nil
}

// expand appends what op stands for to out, whose current line begins at start, and
// returns what is left of text, the bytes after op.
func (b *bases) expand(out []byte, start int, op byte, text []byte, length int64) (_, rest []byte, ok bool) {
	switch {
	case op >= opCopy:
		// An operator that stood for nothing would escape the limit, which bounds the time.
		w := word(out[start:], int(op-opCopy))
		return append(out, w...), text, len(w) > 0
	case len(text) == 0:
		return nil, nil, false
	case op == opEscape:
		return append(out, text[0]), text[1:], true
	}
	sign := text[0]
	if sign == '-' || sign == absolute {
		text = text[1:]
	}
	n, size := parseNumber(text)
	if sign != absolute {
		if sign == '-' {
			n.value = -n.value
		}
		base := b.base(op, out[start:], length)
		n = number{base.value + n.value, base.width}
	}
	if size == 0 || size > maxDigits || n.value < 0 {
		return nil, nil, false
	}
	b.record(op, n)
	return n.appendTo(out), text[size:], true
}
