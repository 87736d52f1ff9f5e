package aligntext

// A habit is the last gap seen before one word of one kind of line.
type habit struct {
	gap                       Gap
	spaces, column, pastNames int
}

// space describes the white space of a line. A run of spaces fits several rules,
// and the choice matters only for size: the aim is that lines share one Style.
func (p *parser) space(l *Line, s *source, longestName int) {
	at := s.line.from
	for w := range l.Style.Gaps {
		h := &p.habit[l.Kind][w]
		if w < int(s.count) {
			white := p.text[at:s.words[w].from]
			l.Style.Gaps[w] = p.literal(white)
			if l.Style.Gaps[w].rule() == spaces {
				h.follow(len(white), int(at-s.line.from), longestName)
				l.Style.Gaps[w] = h.gap
			}
			at = s.words[w].to
		} else {
			l.Style.Gaps[w] = h.gap
		}
	}
	l.Trail = p.literal(p.text[at:s.line.to])
}

// literal returns the gap that stands for white wherever it is.
func (p *parser) literal(white []byte) Gap {
	if len(white) <= maxAmount && onlySpaces(white) {
		return spaces.of(len(white))
	}
	return word.of(int(p.intern(white)))
}

// onlySpaces compares many bytes at a time, since names are padded with long runs.
func onlySpaces(white []byte) bool {
	for len(white) > len(manySpaces) {
		if string(white[:len(manySpaces)]) != manySpaces {
			return false
		}
		white = white[len(manySpaces):]
	}
	return string(white) == manySpaces[:len(white)]
}

// follow makes h.gap stand for n spaces at a column. It keeps the rule if that
// fits, and otherwise prefers one that would have fitted the last gap too.
func (h *habit) follow(n, at, longestName int) {
	next := habit{h.gap, n, at + n, at + n - longestName}
	switch {
	case h.gap.spaces(at, longestName) == n:
	case next.column > maxAmount, n == h.spaces && next.column != h.column:
		next.gap = spaces.of(n)
	case n == 0 || h.spaces == 0 && next.column == h.column:
		next.gap = flush.of(next.column)
	case next.pastNames < 0, next.column == h.column && next.pastNames != h.pastNames:
		next.gap = column.of(next.column)
	case n == 1 && next.pastNames != h.pastNames:
		next.gap = spaces.of(1)
	default:
		next.gap = pastNames.of(next.pastNames)
	}
	*h = next
}
