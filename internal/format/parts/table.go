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

// places is the piles and then the other sources: the contexts of a part's fields.
const places = MaxPiles + int(sources) - 1

// codeTable codes the fields of the parts that do not follow from others, or decodes them.
func codeTable(r *bitstream.Range, parts []Part, width Width) bool {
	var m struct {
		place                 [places][16]bitstream.Prob // by the previous part's
		spelling              [places][Roomy]bitstream.Prob
		stored, units, format [places]bitstream.Number
		original, back        bitstream.Number
	}
	growth := make([]bitstream.Number, width) // by spelling
	place, original := uint32(0), int32(-1)
	for i := range parts {
		p, own := &parts[i], uint32(parts[i].Pile)
		if p.Source != InPile {
			own = MaxPiles - 1 + uint32(p.Source)
		}
		if place = r.Tree(m.place[place][:], own); int(place) >= places || r.Err() != nil {
			return false
		}
		if p.Source = Source(max(place, MaxPiles-1) - (MaxPiles - 1)); p.Source == InPile {
			p.Pile = uint8(place)
		}
		if p.Source == Copy { // the parts of a file follow each other
			original += 1 + r.Signed(&m.original, p.Original-original-1)
			p.Original = original
			continue
		}
		p.Spelling = Spelling(r.Tree(m.spelling[place][:width], uint32(p.Spelling)))
		p.Stored = int32(r.Number(&m.stored[place], uint32(p.Stored)))
		p.Size = p.Stored + r.Signed(&growth[p.Spelling], p.Size-p.Stored)
		p.Units = int32(r.Number(&m.units[place], uint32(p.Units)))
		if p.Units > 0 {
			p.Format = segment.Format(r.Number(&m.format[place], uint32(p.Format)))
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
