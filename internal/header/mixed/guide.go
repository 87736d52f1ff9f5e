package mixed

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

// A guide searches this far on either side of where it last agreed.
const guideReach = 128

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
		if g.run = min(g.run, 254) + 1; g.run >= 4 {
			g.good = g.at
		}
	} else {
		g.run, g.history = 0, g.history|1
		if isWord(expected) && isWord(c) {
			g.at++
		}
	}
	if !isWord(c) {
		if g.history&1 != 0 || g.run < 8 && g.history&2 != 0 {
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
		if g.line[i] != c {
			continue
		}
		n := 1
		for n < 24 && n <= i && n < len(text) && g.line[i-n] == text[len(text)-1-n] {
			n++
		}
		score := 2 * n
		if i >= g.good {
			score++
		} else if n < 4 {
			continue
		}
		if score > best {
			best, g.at, g.run = score, i+1, uint8(n)
		}
	}
	if g.run >= 4 {
		g.good = g.at
	}
}

func (g *guide) readWord() {
	g.word = 0
	for _, c := range g.line[g.at:min(g.at+16, len(g.line))] {
		if g.word = g.word*0x2f0b4c47 + uint32(c); !isWord(c) {
			break
		}
	}
}

// An echo expects a word to repeat, in any case, an earlier part of its own line.
type echo struct {
	at   int   // the expected byte's place in the text, or 0 for none
	run  uint8 // the bytes in agreement just before at
	name int   // where the line's last word of three bytes or more that was not all small letters began
	// after holds, for two bytes in any case, the place in the text after their last use.
	after [1 << 10]int
}

// echoStates is the number of values of echo.state.
const echoStates = 8

func (e *echo) state() uint32 {
	if e.at == 0 {
		return 0
	}
	return 1 + uint32(min(e.run, 6))
}

// follow moves the echo past the last byte of text, whose line begins at start.
func (e *echo) follow(text []byte, start int, p *place) {
	n := len(text)
	c, before := text[n-1], text[n-2]
	if !isWord(c) {
		if e.at != 0 && e.run >= 2 && text[e.at] == c {
			e.at++
			return
		}
		e.at, e.run = e.name, 0
		return
	}
	if !isWord(before) {
		before = 0
	}
	after := &e.after[(int(before|0x20)*37+int(c|0x20))%len(e.after)]
	switch {
	case e.at != 0 && text[e.at]|0x20 == c|0x20:
		e.at, e.run = e.at+1, min(e.run, 254)+1
	case *after > start:
		e.at, e.run = *after, uint8(min(p.length, 2))
	default:
		e.at, e.run = 0, 0
	}
	*after = n
	if p.length == 3 && lastStep[c]|lastStep[before]|lastStep[text[n-3]] != stepFirst && (!p.inText || e.run >= 3) && p.marks&0xff != '_' {
		e.name = n - 3
	}
}
