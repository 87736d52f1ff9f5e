package token

// A guide follows an earlier line, and expects the current one to go on as that did.
type guide struct {
	line   []uint32 // ends with endOfLine
	at     int      // the expected token
	hits   uint8    // a bit for each recent token, set if the guide had it
	passed uint32   // the last expected token that did not come
}

// guideReach is how many tokens a guide searches ahead and behind.
const guideReach = 24

// recover moves the guide past id, which it did not expect.
func (g *guide) recover(id uint32, entries []entry) {
	g.hits <<= 1
	g.passed = g.line[g.at]
	if entries[id].uses > 1 {
		for i := g.at + 1; i < min(g.at+guideReach, len(g.line)); i++ {
			if g.line[i] == id {
				g.at = i + 1
				g.hits = g.hits&^0b111 | 0b101 // as if it had missed one token between two hits
				return
			}
		}
		for i := g.at - 1; i >= max(g.at-guideReach, 0); i-- {
			if g.line[i] == id {
				g.at = i + 1
				return
			}
		}
	}
	if g.passed != endOfLine && entries[g.passed].lead() == entries[id].lead() {
		g.at++
	}
}

// ahead returns the next token after the expected one that is different but of its class.
func (g *guide) ahead(entries []entry) uint32 {
	expected := g.line[g.at]
	class := entries[expected].class
	for _, id := range g.line[g.at+1 : min(g.at+8, len(g.line))] {
		if id != expected && entries[id].class == class {
			return id
		}
	}
	return noToken
}
