package words

import (
	"bytes"

	"github.com/protzip/protzip/internal/ascii"
)

// maxToken is the most bytes in a token; a longer word is cut.
const maxToken = 32

// An operator stands for the part of a token that changes from line to line.
type operator uint8

const (
	opNone   operator = 0
	opEcho   operator = 1                      // plus source*cases+case: a name from earlier in the line, after the lead
	opNumber          = opEcho + sources*cases // plus the width to pad to, less 1: a number, at the end

	maxDigits = 15 // sums of a few such numbers stay far within an int64
)

// A token's lead is the punctuation before its word. These are its kinds.
const (
	leadNone = iota
	leadUnderscore
	leadSlash
	leadDash
	leadDot
	leadOther
	leadBar    // begins a column, but for in the identifier
	leadColumn // holds a tab, or is " # " or "~~~"
	leadComma  // this kind and the later ones are those of text
	leadSpace
	leadSquare // " ["
	leadRound  // " ("
	leadSpaced // anything else with a space

	leadKinds = 16 // rounded up to a power of two
)

// The kinds of word, mostly by the first byte.
const (
	wordDigit = iota
	wordUpper
	wordOther
	wordEcho
	wordTerm // of an ontology, such as GO:0008150

	wordKinds = 8 // rounded up to a power of two
	classes   = leadKinds * wordKinds
	endClass  = classes - 1 // of endOfLine alone
)

// traits are what a token's bytes and operator say of it.
type traits struct {
	size  uint8 // without what the operator stands for
	lead  uint8 // bytes before the word
	class uint8 // the lead's kind * wordKinds + the word's
	op    operator
	label uint8 // for a label such as OS=, a hash that is not 0
	prose bool  // in text, the token means nothing but its bytes
	name  bool  // the word looks like an accession or a gene's name
}

func (t *traits) leadKind() uint8 { return t.class / wordKinds }

// isWord tells the bytes of words from punctuation.
var isWord = func() (t [256]bool) {
	for c := range t {
		t[c] = ascii.IsLetter(byte(c)) || ascii.IsDigit(byte(c)) || c >= 0x80
	}
	return t
}()

// cut measures the token that begins text, and its lead. A label keeps its = or :, and
// an ontology's term such as GO:0008150 is one word.
func cut(text []byte) (lead, size int) {
	text = text[:min(len(text), maxToken)]
	for lead < len(text) && !isWord[text[lead]] {
		lead++
	}
	for size = lead; size < len(text); size++ {
		c := text[size]
		if isWord[c] {
			continue
		}
		before := text[size-1]
		if c == '=' && ascii.IsLetter(before) || c == ':' && ascii.IsLower(before) {
			return lead, size + 1
		}
		if c != ':' || !ascii.IsUpper(before) || size+1 == len(text) || text[size+1] != '0' {
			break
		}
	}
	return lead, size
}

// kindOfLead sorts a lead.
func kindOfLead(lead []byte) uint8 {
	switch string(lead) {
	case "":
		return leadNone
	case "|", "]|", " |":
		return leadBar
	case "_":
		return leadUnderscore
	case "/":
		return leadSlash
	case "-":
		return leadDash
	case ".":
		return leadDot
	case ",":
		return leadComma
	case " ":
		return leadSpace
	case " [":
		return leadSquare
	case " (":
		return leadRound
	case " # ", " # -", "~~~", " ~~~":
		return leadColumn
	}
	switch {
	case bytes.IndexByte(lead, '\t') >= 0:
		return leadColumn
	case bytes.IndexByte(lead, ' ') >= 0:
		return leadSpaced
	}
	return leadOther
}

// minName is the shortest word worth an echo.
const minName = 3

// describe sets t for the token with these bytes and this operator.
func (t *traits) describe(text []byte, op operator) {
	lead := 0
	for lead < len(text) && !isWord[text[lead]] {
		lead++
	}
	word, leadKind, kind := text[lead:], kindOfLead(text[:lead]), uint8(wordOther)
	switch {
	case op != opNone && op < opNumber:
		kind = wordEcho
	case len(word) == 0 && op != opNone, len(word) > 0 && ascii.IsDigit(word[0]):
		kind = wordDigit
	case len(word) > 0 && ascii.IsUpper(word[0]):
		kind = wordUpper
	}
	switch {
	case len(word) == 0 || kind == wordEcho:
	case op != opNone:
		t.name = true
	case !isWord[word[len(word)-1]]:
		t.label = firstHash + uint8(uint64(hashBytes(word))*(labels-firstHash)>>32)
	case len(word) >= minName:
		// A name has a capital or a digit after its first byte. Of the bytes of words in
		// ASCII, letters alone have the bit 0x40, and small ones alone all of 0x60.
		every, some, term := byte(0xff), word[0], false
		for _, c := range word[1:] {
			every, some, term = every&c, some|c, term || c == ':'
		}
		t.name = !term && every&0x60 != 0x60 && (some&0x40 != 0 || len(word) > maxCount)
		if term {
			kind = wordTerm
		}
	}
	t.size, t.lead, t.class, t.op = uint8(len(text)), uint8(lead), leadKind*wordKinds+kind, op
	t.prose = op == opNone && t.label == 0 && !t.name && leadKind != leadNone && leadKind != leadBar && leadKind != leadColumn
}

// maxCount is the most digits in a word that is more likely a count than a name.
const maxCount = 4

// A place says where in a line the next token stands: under which label, and how many
// tokens after it. Each place has a vocabulary of its own, so it is also called a field.
type place uint16

// The labels. Those between describing and tailing number the columns.
const (
	identifier = 0
	describing = 1  // what follows the identifier
	tailing    = 63 // the line's tail
	firstHash  = 64 // from here on, hashes of words such as OS=
	labels     = 128
)

// The counts.
const (
	maxValue      = 3 // tokens after a label that are told apart
	maxIdentifier = 6 // likewise in the identifier
	inText        = 7 // a space or a comma has come since the label
	counts        = 8

	fields = labels * counts
)

func (p place) label() place { return p / counts }
func (p place) count() place { return p % counts }

// after returns the place that follows a token.
func (p place) after(t *traits) place {
	switch kind := t.leadKind(); {
	case t.label != 0:
		return place(t.label) * counts
	case kind > leadColumn || t.class%wordKinds == wordTerm:
		return max(p, describing*counts) | inText
	case kind == leadColumn || kind == leadBar && p.label() != identifier:
		return max((p.label()+1)%labels, describing+1)*counts + 1
	case p.count() < maxValue || p < maxIdentifier:
		return p + 1
	}
	return p
}

// An echo repeats one of the line's first names, or its latest, in one of these cases.
const (
	firstNames = 4
	sources    = firstNames + 1

	caseSame    = 0
	caseGene    = 1 // the first three letters are small: recA
	caseProtein = 2 // likewise, but for the first: RecA
	caseLower   = 3 // all are small: actb
	caseTitle   = 4 // likewise, but for the first: Actb
	cases       = 5
)

// names holds the words of a line that an echo may repeat.
type names struct {
	words [sources]span
	count int
}

func (n *names) add(start, end uint32) {
	word := &n.words[min(n.count, firstNames)]
	word.start, word.end = start, end
	n.count++
}

// recase changes the case of an echo, which has at least minName bytes.
func recase(word []byte, style operator) {
	if style == caseSame {
		return
	} else if style < caseLower {
		word = word[:minName]
	}
	for i, c := range word {
		if ascii.IsLetter(c) {
			word[i] |= 0x20
			if i == 0 && (style == caseProtein || style == caseTitle) {
				word[i] &^= 0x20
			}
		}
	}
}
