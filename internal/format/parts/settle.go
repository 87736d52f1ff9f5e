package parts

// An Extent is the bytes of text in a pile, and its records or families.
type Extent struct{ Size, Units int }

// Unknown is the Extent of a pile that is lost.
var Unknown = Extent{Size: maxInput, Units: -1}

// settle sets the fields that follow from those that are stored, and reports whether all are possible.
func settle(h *Heading, parts []Part, piles []Extent) bool {
	l := ledger{heading: h, piles: piles, nextPlace: h.FirstPooled}
	for i := range parts {
		p := &parts[i]
		if !l.draw(p, parts[:i]) {
			return false
		}
		p.Offset = int32(l.offset)
		l.offset += int(p.Size)
		if !p.isPossible() || !l.isWithinHeading(p) {
			return false
		}
	}
	return l.pilesAreUsedUp() && l.matchesHeading()
}

// A ledger counts what the parts so far have taken.
type ledger struct {
	heading *Heading
	piles   []Extent

	used      [MaxPiles]Extent
	offset    int   // in the bundle's input
	nextPlace int64 // in the pool
}

// draw says where in its source a part's text lies, and reports whether the source has it.
func (l *ledger) draw(p *Part, earlier []Part) bool {
	switch p.Source {
	case InPile:
		used := &l.used[p.Pile]
		p.At = int32(used.Size)
		p.First = int64(used.Units)
		used.Size += int(p.Stored)
		used.Units += int(p.Units)
		return l.isWithinPile(p) && l.suitsPile(p)
	case Copy:
		original := p.Original
		if !isOriginal(original, earlier) {
			return false
		}
		*p = earlier[original]
		p.Source = Copy
		p.Original = original
	case InPool:
		p.First = l.nextPlace
		l.nextPlace += int64(p.Units)
	case PoolCopy:
		p.First = l.nextPlace - p.Back
		return l.heading.Recall && l.isAlreadyPooled(p)
	}
	return true
}

// isWithinPile reports whether the pile of the latest part exists, and reaches its end.
func (l *ledger) isWithinPile(p *Part) bool {
	return int(p.Pile) < len(l.piles) && l.used[p.Pile].Size <= l.piles[p.Pile].Size
}

// suitsPile reports whether a part has units exactly if its pile does.
func (l *ledger) suitsPile(p *Part) bool {
	pile := l.piles[p.Pile]
	return pile == Unknown || (p.Units > 0) == (pile.Units > 0)
}

// isOriginal reports whether a copy may repeat part i: an earlier one, with its own text in a pile.
func isOriginal(i int32, earlier []Part) bool {
	return i >= 0 && int(i) < len(earlier) && earlier[i].Source == InPile
}

// isAlreadyPooled reports whether all of a part's records lie before the pool's next.
func (l *ledger) isAlreadyPooled(p *Part) bool {
	return p.First >= 0 && p.First+int64(p.Units) <= l.nextPlace
}

// isPossible reports whether a part's fields agree with each other.
func (p *Part) isPossible() bool {
	return p.hasPossibleSize() && p.hasPossibleUnits() && p.hasKnownEncoding()
}

// hasPossibleSize reports whether the part has text, and no more input than that could spell.
func (p *Part) hasPossibleSize() bool {
	return p.Stored > 0 && p.Size > 0 && int64(p.Size) <= maxGrowth*int64(p.Stored)
}

// hasPossibleUnits reports whether each unit can have a byte. The pool holds nothing but units.
func (p *Part) hasPossibleUnits() bool {
	if p.Units == 0 {
		return !p.Pooled()
	}
	return p.Units > 0 && p.Units <= p.Stored
}

// hasKnownEncoding reports whether the part has a known format, and at most one byte order.
func (p *Part) hasKnownEncoding() bool { return p.Format.Known() && p.Spelling&wide != wide }

// isWithinHeading reports whether the latest part keeps to the sizes by which a reader allocates.
func (l *ledger) isWithinHeading(p *Part) bool {
	return int(max(p.Size, p.Stored)) <= l.heading.Largest && l.offset <= l.heading.Size
}

// pilesAreUsedUp reports whether the parts have taken all of every pile that is not lost.
func (l *ledger) pilesAreUsedUp() bool {
	for i, pile := range l.piles {
		if pile != Unknown && l.used[i] != pile {
			return false
		}
	}
	return true
}

// matchesHeading reports whether the parts make all of the input, and take all of its pooled records.
func (l *ledger) matchesHeading() bool {
	return l.offset == l.heading.Size && l.nextPlace == l.heading.FirstPooled+l.heading.Pooled
}
