package parts

// An Extent is the bytes of text in a pile, and its records or families.
type Extent struct{ Size, Units int }

// Unknown is the Extent of a pile that is lost.
var Unknown = Extent{Size: maxInput, Units: -1}

// settle sets the fields that follow from those that are stored, and reports whether all are possible.
func settle(h *Heading, parts []Part, piles []Extent) bool {
	var used [MaxPiles]Extent
	offset, pooled := 0, h.FirstPooled
	for i := range parts {
		p := &parts[i]
		switch p.Source {
		case Copy:
			if p.Original < 0 || int(p.Original) >= i || parts[p.Original].Source != InPile {
				return false
			}
			original := p.Original
			*p = parts[original]
			p.Source, p.Original = Copy, original
		case InPile:
			u := &used[p.Pile]
			p.At, p.First = int32(u.Size), int64(u.Units)
			u.Size, u.Units = u.Size+int(p.Stored), u.Units+int(p.Units)
			if int(p.Pile) >= len(piles) || u.Size > piles[p.Pile].Size ||
				(p.Units > 0) != (piles[p.Pile].Units > 0) && piles[p.Pile] != Unknown {
				return false
			}
		case InPool:
			p.First, pooled = pooled, pooled+int64(p.Units)
		case PoolCopy:
			if p.First = pooled - p.Back; p.First < 0 || p.Back < int64(p.Units) || !h.Recall {
				return false
			}
		}
		p.Offset, offset = int32(offset), offset+int(p.Size)
		if p.Size < 1 || p.Stored < 1 || int(max(p.Size, p.Stored)) > h.Largest || int64(p.Size) > maxGrowth*int64(p.Stored) ||
			offset > h.Size || p.Units < 0 || p.Units > p.Stored || p.Pooled() && p.Units == 0 || p.Spelling&wide == wide || !p.Format.Known() {
			return false
		}
	}
	for i, pile := range piles {
		if used[i] != pile && pile != Unknown {
			return false
		}
	}
	return offset == h.Size && pooled == h.FirstPooled+h.Pooled
}
