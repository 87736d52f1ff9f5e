package fields

import (
	"fmt"

	"github.com/protzip/protzip/bitstream"
)

var (
	errOperator = fmt.Errorf("%w: bad operator in a header", bitstream.ErrCorrupt)
	errLimit    = fmt.Errorf("%w: headers are too long", bitstream.ErrCorrupt)
)

// Restore reverses Rewrite, replacing each of lines. It fails if the results total
// more than limit bytes.
func Restore(lines [][]byte, lengths []int32, limit int) error {
	var b bases
	size := 0
	for _, line := range lines {
		size += len(line)
	}
	out := make([]byte, 0, min(size+size/4, limit))
	ends := make([]int, len(lines))
	for i, line := range lines {
		start := len(out)
		for {
			plain := plainPrefix(line)
			if out = append(out, line[:plain]...); len(out) > limit {
				return errLimit
			}
			if plain == len(line) {
				break
			}
			var ok bool
			if out, line, ok = b.expand(out, start, line[plain], line[plain+1:], lengthOf(lengths, i)); !ok {
				return errOperator
			}
		}
		ends[i] = len(out)
	}
	start := 0
	for i, end := range ends {
		lines[i], start = out[start:end:end], end
	}
	return nil
}

// expand appends what op stands for to out, whose current line begins at start, and
// returns what is left of text, the bytes after op.
func (b *bases) expand(out []byte, start int, op byte, text []byte, length int64) (_, rest []byte, ok bool) {
	switch {
	case op >= opCopy:
		return append(out, word(out[start:], int(op-opCopy))...), text, true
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
