package mixed

// A place describes the line so far, as hashes.
type place struct {
	recent   uint64    // the last eight bytes
	word     uint32    // the current word so far, in small letters; 0 before it
	words    [3]uint32 // the words before it, the latest first
	shape    uint32    // the kinds of the current word's bytes
	length   uint32    // the current word's length
	marks    uint32    // the last three bytes outside words
	label    uint32    // the last word that '=' or ':' ended
	field    uint32    // label and marks
	prefix   uint32    // the whole line
	stem     uint32    // the current word less its last bytes
	lastStem uint32    // stem, for the word before
	stems    [4]uint32
	anchor   uint32 // the last word of the line's identifier, once that has ended
	inText   bool   // the identifier has ended
}

// follow moves p past c.
func (p *place) follow(c byte) {
	p.recent = p.recent<<8 | uint64(c)
	p.prefix = p.prefix*0x2f0b4c47 + uint32(c) + 1
	if isWord(c) {
		p.stems[p.length&3] = p.word
		p.word = (p.word + uint32(c|0x20)) * 0x2f0b4c47
		p.shape = p.shape*5 + uint32(lastStep[c]) + 1
		p.length++
		return
	}
	if p.length > 0 {
		p.words = [3]uint32{p.word, p.words[0], p.words[1]}
		if p.length >= 5 {
			p.lastStem = p.stems[(p.length-3)&3]
		}
		if (c == '=' || c == ':') && isLetter(byte(p.recent>>8)) {
			p.label, p.marks = p.word, 0
		}
	}
	if !p.inText && (c == ' ' || c == '\t') {
		p.inText, p.anchor = true, p.words[0]
	}
	p.marks = (p.marks<<8 | uint32(c)) & 0xffffff
	p.field = hash(p.label, p.marks)
	p.word, p.shape, p.length = 0, 0, 0
}
