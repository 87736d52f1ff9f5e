package mixed

import "github.com/protzip/protzip/internal/ascii"

// An echo expects a word to repeat, in any case, an earlier part of its own line.
type echo struct {
	at   int   // the expected byte's place in the text, or 0 for none
	run  uint8 // the bytes in agreement just before at
	name int   // where the word that looks most like the line's name begins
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
	// A name has a letter second and is not all small letters. It is in the identifier or has itself echoed a name.
	if p.length == 3 && ascii.IsLetter(before) && p.shape != threeSmall && (!p.inText || e.run >= 3) && p.mark() != '_' {
		e.name = n - 3
	}
}
