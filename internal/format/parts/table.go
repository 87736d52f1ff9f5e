package parts

import (
	"errors"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/segment"
)

// A Width is the number of spellings that a table has room for. The kind of its section says which.
type Width int

// The widths.
const (
	Narrow Width = 1 << 5 // for the first four forms
	Roomy  Width = 1 << 8
)

// EncodeTable returns the stored form of a bundle's parts, at the least width that holds them.
func EncodeTable(parts []Part) ([]byte, Width) {
	width := Narrow
	for _, p := range parts {
		if p.Spelling&highForm != 0 {
			width = Roomy
		}
	}
	r := bitstream.NewRangeEncoder()
	codeTable(r, parts, width)
	return r.Finish(), width
}

// A table gives a part's source as a symbol: its pile, or a number past those for another
// source. The symbol is the context of the part's other fields.
const (
	lastPile   = MaxPiles - 1
	symbols    = lastPile + int(sources)
	symbolTree = 16 // the power of two that holds them
)

// symbol returns the symbol of the part's source.
func (p *Part) symbol() uint32 {
	if p.Source == InPile {
		return uint32(p.Pile)
	}
	return lastPile + uint32(p.Source)
}

// setSymbol is the inverse of symbol.
func (p *Part) setSymbol(symbol uint32) {
	if symbol > lastPile {
		p.Source = Source(symbol - lastPile)
		return
	}
	p.Source = InPile
	p.Pile = uint8(symbol)
}

// codeTable codes the fields of the parts that do not follow from others, or decodes them.
func codeTable(r *bitstream.Range, parts []Part, width Width) bool {
	var m struct {
		symbol                [symbols][symbolTree]bitstream.Prob // by the previous part's
		spelling              [symbols][Roomy]bitstream.Prob
		stored, units, format [symbols]bitstream.Number
		original, back        bitstream.Number
	}
	growth := make([]bitstream.Number, width) // by spelling
	var symbol uint32                         // the latest part's
	original := int32(-1)                     // the latest copy's
	for i := range parts {
		p := &parts[i]
		symbol = r.Tree(m.symbol[symbol][:], p.symbol())
		if int(symbol) >= symbols || r.Err() != nil {
			return false
		}
		p.setSymbol(symbol)
		if p.Source == Copy { // the parts of a file follow each other
			original += 1 + r.Signed(&m.original, p.Original-original-1)
			p.Original = original
			continue
		}
		p.Spelling = Spelling(r.Tree(m.spelling[symbol][:width], uint32(p.Spelling)))
		p.Stored = int32(r.Number(&m.stored[symbol], uint32(p.Stored)))
		p.Size = p.Stored + r.Signed(&growth[p.Spelling], p.Size-p.Stored)
		p.Units = int32(r.Number(&m.units[symbol], uint32(p.Units)))
		if p.Units > 0 {
			p.Format = segment.Format(r.Number(&m.format[symbol], uint32(p.Format)))
		}
		if p.Source == PoolCopy {
			p.Back = int64(r.Number(&m.back, uint32(p.Back)))
		}
	}
	return r.Err() == nil
}

// The errors of ParseTable.
var (
	ErrTable   = errors.New("the parts do not fit their heading and their piles")
	ErrNewForm = errors.New("a part's spelling is unknown")
)

// ParseTable decodes a bundle's parts, which must use up the piles.
func ParseTable(h *Heading, data []byte, width Width, piles []Extent) ([]Part, error) {
	parts := make([]Part, h.Parts)
	if !codeTable(bitstream.NewRangeDecoder(data), parts, width) {
		return nil, ErrTable
	}
	for _, p := range parts {
		if !p.Spelling.form().Known() {
			return nil, ErrNewForm
		}
	}
	if !settle(h, parts, piles) {
		return nil, ErrTable
	}
	return parts, nil
}
