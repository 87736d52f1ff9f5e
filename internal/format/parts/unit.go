package parts

import (
	"bytes"

	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/format/escape"
)

// A Change is how a record or family as it stood differs from its stored text. It belongs
// to the part and not to the text, since the pool may give one record to several parts.
// The zero Change is none.
type Change struct {
	Escaped bool // it stood in a JSON string
	Unended bool // it lacked its final LF
}

// Change returns that of the part's unit i.
func (p *Part) Change(i int64) Change {
	last := i == int64(p.Units)-1
	return Change{
		Escaped: p.Spelling.form() == detect.Escaped,
		Unended: last && p.Spelling&Unended != 0,
	}
}

// Changes returns what is changed in any of the part's units.
func (p *Part) Changes() Change { return p.Change(int64(p.Units) - 1) }

// Or returns what either change has.
func (c Change) Or(d Change) Change {
	return Change{Escaped: c.Escaped || d.Escaped, Unended: c.Unended || d.Unended}
}

// Undo returns a unit as it stood. It leaves stored intact, and may return some of it.
func (c Change) Undo(stored []byte) []byte {
	if c.Unended {
		stored = bytes.TrimSuffix(stored, []byte("\n"))
	}
	if c.Escaped {
		return escape.Decode(stored)
	}
	return stored
}
