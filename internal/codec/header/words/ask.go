package words

import "github.com/protzip/protzip/internal/bit"

// A gate is the chance that a guess is right. While that is high the gate is open, and
// the guess is put to the coder as one bit, which is quicker than a symbol.
type gate struct {
	trust uint16 // in 65536ths
	seen  uint8
}

const (
	openTrust = 60000     // about 92%; below it, a symbol's contexts are worth their time
	surest    = 1<<16 - 4 // leaves a wrong guess a share of the coder
)

// gateSteps[n] is the weight of an outcome after n others, in 32768ths.
var gateSteps = func() (t [256]int32) {
	for n := range t {
		t[n] = 1 << 15 / int32(n+2)
	}
	return t
}()

func (g *gate) open() bool { return g.trust >= openTrust }

func (g *gate) learn(right bool) {
	goal := bit.Of[int32](right) * surest
	g.trust += uint16(((goal-int32(g.trust))*gateSteps[g.seen] + goal/2) >> 15)
	g.seen += bit.Of[uint8](g.seen < 255)
}

// pass codes whether the guess of an open gate is right.
func (m *Model) pass(g *gate, right bool) bool {
	right = m.c.Bit(uint32(g.trust), bit.Of[uint32](right)) != 0
	g.learn(right)
	return right
}

// A habit is the usual symbol of some context, and a score for how usual it is.
type habit struct{ symbol, score uint8 }

const (
	habitBits   = 12
	habitScores = 32
)

func (h *habit) see(symbol uint8) {
	switch {
	case symbol == h.symbol:
		h.score = min(h.score+1, habitScores-1)
	case h.score < 2:
		h.symbol, h.score = symbol, 0
	default:
		h.score /= 2
	}
}

// A question is a kind of symbol below 32 that is often the same as last time.
type question uint32

const (
	askLine     question = iota // a line's guide and form
	askPrefix                   // the size of what stands before a whole guide
	askPart                     // the tokens that come of a stretch
	askShared                   // the bytes that a new token shares with another
	askLead                     // a byte before a known word
	askRare                     // a byte that is no letter or digit
	askOperator                 // a new token's operator
	askWidth                    // the digits of its number
	askBase                     // a number's base
	askSize                     // the bit length of its difference from that
	askDigits                   // the top bits of the difference
	questions
)

// ask codes the answer to a question: by a gate if it has long been the same in context,
// and otherwise as a symbol, which also draws on a narrower context.
func (m *Model) ask(q question, context, narrow uint32, symbol uint8) uint8 {
	context = (context*uint32(questions) + uint32(q) + 1) * hashA
	h := &m.habits[context>>(32-habitBits)]
	g := &m.habitGates[q][h.score%habitScores]
	open := g.open()
	if open {
		if m.pass(g, symbol == h.symbol) {
			h.score = min(h.score+1, habitScores-1)
			return h.symbol
		}
		context += hashC // the exceptions have rows of their own
	}
	symbol = m.c.CodeFinely(&m.questionRows[q], context, (context^narrow+1)*hashB, symbol)
	if !open {
		g.learn(symbol == h.symbol)
	}
	h.see(symbol)
	return symbol
}
