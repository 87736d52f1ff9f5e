package mixed

import "github.com/protzip/protzip/internal/ascii"

// A place describes the line so far, mostly as hashes. A word is a run of letters,
// digits and bytes above 127; any other byte is a mark.
type place struct {
	recent uint64 // the last eight bytes

	word   uint32    // the current word so far, without case; 0 before it
	shape  uint32    // the kinds of its bytes
	length uint32    // their number
	starts [4]uint32 // word at its last four lengths, by length modulo 4
	// The slots for the small letters that end a word lie one after another, where the
	// cache has them. root is word before those letters, and offset counts them.
	root, offset uint32

	words     [3]uint32 // the words before the current one, the latest first
	near, far uint32    // one and three of those, with their marks
	stems     [3]uint32 // the last word of minStemmed bytes or more, less two, three and four
	marks     uint32    // the last three marks
	label     uint32    // the last word that ended in a letter and then '=' or ':'
	field     uint32    // label and marks
	inText    bool      // a space or tab has ended the line's identifier
	anchor    uint32    // the identifier's last word, from then on
}

const (
	minStemmed = 5                              // shorter words are not accessions
	threeSmall = (1 + 5 + 25) * (kindSmall + 1) // the shape of three small letters
)

func (p *place) mark() uint32 { return p.marks & 0xff }

// follow moves p past c.
func (p *place) follow(c byte) {
	p.recent = p.recent<<8 | uint64(c)
	if isWord(c) {
		p.starts[p.length&3] = p.word
		p.word = (p.word + uint32(c|0x20)) * 0x2f0b4c47
		p.shape = p.shape*5 + uint32(kindOf[c]) + 1
		p.length++
		p.offset++
		if p.length <= 2 || c < 'a' {
			p.root, p.offset = p.word, 0
		}
		return
	}
	if p.length > 0 {
		p.words = [3]uint32{p.word, p.words[0], p.words[1]}
		if p.length >= minStemmed {
			p.stems = [3]uint32{p.starts[(p.length-2)&3], p.starts[(p.length-3)&3], p.starts[p.length&3]}
		}
		if (c == '=' || c == ':') && ascii.IsLetter(byte(p.recent>>8)) {
			p.label, p.marks = p.word, 0
		}
	}
	if !p.inText && (c == ' ' || c == '\t') {
		p.inText, p.anchor = true, p.words[0]
	}
	p.marks = (p.marks<<8 | uint32(c)) & 0xffffff
	p.field = hash(p.label, p.marks)
	p.word, p.shape, p.length, p.root, p.offset = 0, 0, 0, 0, 0
	p.near = hash(p.words[0], p.marks&0xffff)
	p.far = hash(p.near+p.words[1], p.words[2]+p.marks)
}

// page returns the page on which the next byte is likeliest.
func (p *place) page() int {
	c := byte(p.recent)
	switch {
	case ascii.IsLower(c) || c == ' ' || p.inText && (p.length == 1 && ascii.IsLetter(c) || c == ',' && p.label == 0):
		return pageSmall
	case c == '_' || ascii.IsUpper(c) && (ascii.IsUpper(byte(p.recent>>8)) || p.mark() == '_'):
		return pageCapitals
	}
	return pageDigits
}

// hash joins two values. Package markup's hash lacks the + 1. Each picks its model's
// slots and so is part of the format: the two cannot be merged.
func hash(a, b uint32) uint32 {
	h := (a*0x2c9277b5 + b + 1) * 0x9e3779b1
	return h ^ h>>15
}
