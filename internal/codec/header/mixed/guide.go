package mixed

import "bytes"

// A guide follows another line, and expects the current one to go on as that did.
type guide struct {
	line    []byte // with its LF; empty if there is no such line
	at      int    // the expected byte
	good    int    // where the guide last agreed for some bytes
	run     uint8  // the bytes in agreement just before at
	history uint8  // a bit for each recent word, set if it differed
	word    uint32 // hash of the word that the current one is set against
}

// guideStates is the number of values of guide.state.
const guideStates = 1 + 9*8

const (
	guideReach = 128 // how far a guide searches on either side of where it last agreed
	minMatch   = 4   // fewer bytes agree by chance
	maxMatch   = 24  // more would seldom change the choice
)

func (g *guide) start(line []byte) {
	*g = guide{line: line, run: 1}
	g.readWord()
}

func (g *guide) expected() byte {
	if len(g.line) == 0 {
		return 0
	}
	return g.line[g.at]
}

func (g *guide) state() uint32 {
	if len(g.line) == 0 {
		return 0
	}
	return 1 + uint32(min(g.run, 1)+runLevel[g.run])*8 + uint32(g.history&7)
}

// follow moves the guide past the last byte of text. Within a word it keeps step,
// and after a word that differed it looks for its place again.
func (g *guide) follow(text []byte) {
	if len(g.line) == 0 {
		return
	}
	c, expected := text[len(text)-1], g.line[g.at]
	if c == expected {
		g.at++
		g.run = min(g.run, 254) + 1
		if g.run >= minMatch {
			g.good = g.at
		}
	} else {
		g.run, g.history = 0, g.history|1
		if isWord(expected) && isWord(c) {
			g.at++
		}
	}
	if !isWord(c) {
		// In prose that has long differed, a space alone is no clue.
		if (g.history&1 != 0 || g.run < 8 && g.history&2 != 0) && (c != ' ' || g.history&3 != 3) {
			g.seek(text)
		}
		g.history <<= 1
		g.readWord()
	}
}

// seek moves to where the guide's line best matches the end of text. Ties go to the
// first place past the last agreement.
func (g *guide) seek(text []byte) {
	c, best := text[len(text)-1], 0
	if g.run > 0 {
		best = 2*int(g.run) + 1
	}
	for i, end := max(g.good-guideReach, 0), min(g.good+guideReach, len(g.line)); i < end; i++ {
		skip := bytes.IndexByte(g.line[i:end], c)
		if skip < 0 {
			break
		}
		i += skip
		n := 1
		for n < maxMatch && n <= i && n < len(text) && g.line[i-n] == text[len(text)-1-n] {
			n++
		}
		var score int
		if n >= minMatch {
			score = 2 * n
		}
		if i >= g.good {
			score++
		}
		if score > best {
			best, g.at, g.run = score, i+1, uint8(n)
		}
	}
	if g.run >= minMatch {
		g.good = g.at
	}
}

func (g *guide) readWord() {
	g.word = 0
	for _, c := range g.line[g.at:min(g.at+16, len(g.line))] {
		g.word = g.word*0x2f0b4c47 + uint32(c)
		if !isWord(c) {
			break
		}
	}
}
