package layout

import (
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
)

// A Store gets the stored text of one bundle. What it has lost, it leaves out.
type Store interface {
	// Order returns that of a pile, or nil if the pile is lost.
	Order(pile int) (*Order, error)
	// AppendPiece appends a piece of a pile.
	AppendPiece(dst []byte, pile int, p Piece) []byte
	// AppendPooled appends so many of the pool's records, from a place on.
	AppendPooled(dst []byte, first, count int64) ([]byte, error)
}

// An Assembler puts a bundle's parts together.
type Assembler struct {
	Store  Store
	stored []byte
}

// Append appends the input of a part, or those of its units that are not lost. It returns
// how many bytes short of the part's size that is.
func (a *Assembler) Append(dst []byte, p *parts.Part) (_ []byte, short int, err error) {
	start := len(dst)
	if p.Spelling == 0 {
		dst, err = a.appendStored(dst, p)
	} else {
		a.stored, err = a.appendStored(a.stored[:0], p)
		spelling := p.Spelling
		if len(a.stored) != int(p.Stored) { // the last unit may be lost, and with it the added LF
			spelling &^= parts.Unended
		}
		dst = spelling.Print(dst, a.stored)
	}
	return dst, int(p.Size) - (len(dst) - start), err
}

func (a *Assembler) appendStored(dst []byte, p *parts.Part) ([]byte, error) {
	if p.Pooled() {
		return a.Store.AppendPooled(dst, p.First, int64(p.Units))
	}
	order, err := a.Store.Order(int(p.Pile))
	if order == nil || err != nil {
		return dst, err
	}
	start := len(dst)
	for piece := range order.Pieces(p) {
		dst = a.Store.AppendPiece(dst, int(p.Pile), piece)
	}
	if p.Units == 0 && len(dst)-start != int(p.Stored) {
		return dst[:start], nil // bytes with a hole in them would be out of place
	}
	return dst, nil
}

// Mismatch returns the damage of a bundle whose parts have the wrong size or hash.
func (b *Bundle) Mismatch() error {
	return container.Damage(b.First().Start, "a bundle's parts do not make the text that they were cut from")
}
