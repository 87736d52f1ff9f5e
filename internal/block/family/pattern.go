package family

import (
	"bytes"
	"fmt"

	"github.com/protzip/protzip/bitstream"
)

// A pattern is a line with parts that the decoder already has, such as a row's
// accession or a family's ID, taken out.

// placeholder, which no line holds, is followed in a pattern by the digit of a part.
const placeholder = '\r'

// minPart is the shortest part worth a placeholder; shorter ones match by chance.
const minPart = 4

var errPattern = fmt.Errorf("%w: bad line pattern", bitstream.ErrCorrupt)

// appendPattern appends text with at most as many placeholders as there are parts.
func appendPattern(dst, text []byte, parts [][]byte) []byte {
	for range parts {
		at, which := len(text), -1
		for k, part := range parts {
			if len(part) < minPart {
				continue
			}
			if i := bytes.Index(text, part); i >= 0 && i < at {
				at, which = i, k
			}
		}
		if which < 0 {
			break
		}
		dst = append(dst, text[:at]...)
		dst = append(dst, placeholder, '0'+byte(which))
		text = text[at+len(parts[which]):]
	}
	return append(dst, text...)
}

// An expander reverses appendPattern for lines of at most limit bytes in all.
type expander struct {
	store []byte
	limit int
}

func (x *expander) expand(pattern []byte, parts [][]byte) ([]byte, error) {
	from := len(x.store)
	for range parts {
		before, after, found := bytes.Cut(pattern, []byte{placeholder})
		if !found {
			break
		}
		if len(after) == 0 || int(after[0]-'0') >= len(parts) {
			return nil, errPattern
		}
		x.store = append(x.store, before...)
		x.store = append(x.store, parts[after[0]-'0']...)
		pattern = after[1:]
	}
	x.store = append(x.store, pattern...)
	if len(x.store) > x.limit {
		return nil, errPattern
	}
	return x.store[from:], nil
}
