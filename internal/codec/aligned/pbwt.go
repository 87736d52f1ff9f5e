package aligned

import (
	"math/bits"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
)

// A columnCoder is the MTF and PBWT methods: transpose, gPBWT, ranks, RLE-0 and a
// range coder with contexts.
type columnCoder struct {
	c        *bitstream.Range
	alphabet *alphabet
	ranker   ranker
	model    tokenModel
	inserts  insertionModel

	pbwt                gpbwt
	tile, column, ranks []byte
	tokens              []token
}

func newColumnCoder(c *bitstream.Range, a *alphabet, m Method) *columnCoder {
	k := &columnCoder{c: c, alphabet: a, ranker: moveToFront{}}
	if m == PBWT {
		k.ranker = &weightedCount{symbols: len(a.symbols)}
	}
	return k
}

// tileWidth is how many columns are transposed at a time: a cache line of each row.
const tileWidth = 64

func (k *columnCoder) code(g *grid, s *strip) error {
	from, to := g.columns(s)
	k.pbwt.reset(g.rows)
	k.column, k.ranks = resize(k.column, g.rows), resize(k.ranks, g.rows)
	for ; to > from; to -= tileWidth {
		if err := k.codeTile(g, max(from, to-tileWidth), to); err != nil {
			return err
		}
	}
	// The final order puts like rows together, so each one's insertions are
	// predicted by the row before.
	k.inserts.begin(g, s)
	before := int32(-1)
	for _, r := range k.pbwt.order {
		if err := k.inserts.code(k.c, g, s, r, before); err != nil {
			return err
		}
		before = r
	}
	return nil
}

func (k *columnCoder) codeTile(g *grid, from, to int) error {
	rows, decoding := g.rows, k.c.Decoding()
	k.tile = resize(k.tile, rows*(to-from))
	tile := k.tile
	for r := 0; r < rows && !decoding; r++ {
		for j, b := range g.row(int32(r))[from:to] {
			tile[j*rows+r] = k.alphabet.number[b]
		}
	}
	for j := to - from - 1; j >= 0; j-- {
		if decoding {
			if err := k.decodeColumn(tile[j*rows:][:rows]); err != nil {
				return err
			}
		} else {
			k.encodeColumn(tile[j*rows:][:rows])
		}
		k.pbwt.advance(k.column, len(k.alphabet.symbols))
	}
	for r := 0; r < rows && decoding; r++ {
		cells := g.row(int32(r))[from:to]
		for j := range cells {
			cells[j] = k.alphabet.symbols[tile[j*rows+r]]
		}
	}
	return nil
}

func (k *columnCoder) encodeColumn(symbols []byte) {
	for i, r := range k.pbwt.order {
		k.column[i] = symbols[r]
	}
	k.ranker.rank(k.ranks, k.column)
	k.tokens = appendTokens(k.tokens[:0], k.ranks)
	k.model.begin()
	for _, t := range k.tokens {
		k.model.code(k.c, t)
	}
}

func (k *columnCoder) decodeColumn(symbols []byte) error {
	clear(k.ranks)
	e := expander{ranks: k.ranks}
	k.model.begin()
	for e.left() > 0 {
		t := k.model.code(k.c, 0)
		if int(t) > len(k.alphabet.symbols) {
			return corrupt("rank")
		}
		e.take(t)
	}
	if e.left() < 0 {
		return corrupt("run")
	}
	k.ranker.unrank(k.column, k.ranks)
	for i, r := range k.pbwt.order {
		symbols[r] = k.column[i]
	}
	return k.c.Err()
}

// A tokenModel codes a token as CoMSA does: its class (either digit, rank 1 or more),
// then a larger rank's power of two, then its lower bits. The contexts are the tokens
// just before it and two moving averages over the column.
type tokenModel struct {
	digits       int // in the open run
	before       int // the bit lengths of the last two ranks, up to 3, in two bits each
	zeros, large int // moving averages, out of 1<<16: digits among tokens, ranks' bit lengths over 8
	fresh        bool

	isDigit [maxDigits + 1][16][8]bitstream.Prob
	digit   [maxDigits + 1][8]bitstream.Prob
	longer  [8][2][4][32]bitstream.Prob
	low     [8][128]bitstream.Prob
	first   [256]bitstream.Prob
}

const maxDigits = 11 // longer runs share a context

func (m *tokenModel) begin() {
	m.digits, m.before, m.zeros, m.large, m.fresh = 0, 0, 1<<15, 1<<14, true
}

func (m *tokenModel) code(c *bitstream.Range, t token) token {
	digits, zeros := min(m.digits, maxDigits), m.zeros>>13&7
	if m.fresh { // a column's first rank is its first symbol
		m.fresh = false
		if !c.Bool(&m.first[0], t <= zeroB) {
			return token(max(c.Tree(m.first[:], uint32(t-1)), 1) + 1)
		}
	} else if !c.Bool(&m.isDigit[digits][m.before][zeros], t <= zeroB) {
		return m.codeRank(c, uint32(t-1)) + 1
	}
	m.digits++
	m.zeros += (1<<16 - 1 - m.zeros) >> 4
	return token(c.Flag(&m.digit[digits][zeros], uint32(t&1)))
}

func (m *tokenModel) codeRank(c *bitstream.Range, rank uint32) token {
	n, want := 1, bits.Len32(rank)
	for n < 8 && c.Bool(&m.longer[n][bit.Of[int](m.digits > 0)][m.before&3][m.large>>11&31], want > n) {
		n++
	}
	top := uint32(1) << (n - 1)
	rank = top | c.Tree(m.low[n-1][:top], rank&(top-1))
	m.digits, m.before = 0, m.before<<2&15|min(n, 3)
	m.zeros -= m.zeros >> 4
	m.large += (n<<13 - 1 - m.large) >> 4
	return token(rank)
}
