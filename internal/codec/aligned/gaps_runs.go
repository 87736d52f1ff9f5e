package aligned

import (
	"math/bits"
	"slices"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/counts"
)

// A kindModel codes whether a run is inserted, and its symbol.
type kindModel struct {
	guess    [origins][runKinds]weight
	drift    [origins][drifts][2]weight // by whether it is the first column
	previous [2][runKinds][2]weight     // by whether it is past the last column, and touches the row's last run
	usual    [2]rowFlag                 // by whether it is inserted
	again    rowFlag
	unusual  byte // the last symbol that was not the usual one
}

// runKinds counts none, a run in the match columns, and an inserted one.
const runKinds = 3

func (r run) kind() int { return bit.Of[int](r.length > 0) + bit.Of[int](r.inserted) }

func (m *kindModel) codeInserted(c *counts.Coder, w *walk, inserted bool, guess run, from origin) bool {
	var previous run
	if len(w.runs) > 0 {
		previous = w.runs[len(w.runs)-1]
	}
	touches := bit.Of[int](int(previous.column)+previous.columns() == w.column)
	return c.Flag(inserted,
		&m.guess[from][guess.kind()],
		&m.drift[from][driftClass(w.drift())][bit.Of[int](w.column == 0)],
		&m.previous[bit.Of[int](w.column == w.width)][previous.kind()][touches])
}

// codeSymbol codes the symbol of a run, which is usually letters if it is inserted, and else gaps.
func (m *kindModel) codeSymbol(c *counts.Coder, r, guess run) byte {
	usual := byte(gap)
	if r.inserted {
		usual = capitals
	}
	guessed := bit.Of[int](guess.length > 0) + bit.Of[int](guess.symbol == usual)
	if m.usual[bit.Of[int](r.inserted)].code(c, r.symbol == usual, guessed) {
		return usual
	}
	if !m.again.code(c, r.symbol == m.unusual, guessed) {
		m.unusual = c.Byte(r.symbol)
	}
	return m.unusual
}

// A lengthModel codes a run's length as one of a few offers, or else by its class.
type lengthModel struct {
	offers [lengthOffers]struct {
		origin [origins][2][1 << lengthOffers]weight // by whether it is the first column, and which offers agree
		class  [2][lengthClasses]weight              // by whether the run is inserted
		guide  [4][4]weight                          // by the guide's runs that are ahead, and whether the last were followed
	}
	shares     [3]counts.Shares                      // in the match columns, inserted, and at the first column
	affinities [2][lengthClasses + 1]counts.Affinity // by whether it is the first column, and the guess's class if there is one
}

const (
	// lengthOffers are the guess, the length that ends the row's drift over its guide, and the
	// one that ends its surplus.
	lengthOffers  = 3
	lengthClasses = counts.Symbols
	exactLengths  = 12 // have a class each
)

// classStarts holds the least length of each class, and the end of the last. Each spans a power of two.
var classStarts = [lengthClasses + 1]int32{
	1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 17, 21,
	25, 29, 33, 41, 49, 65, 81, 97, 129, 161, 193, 257, 385, 513, 1025, 2049,
	2049 + MaxBytes,
}

func classOfLength(length int32) int {
	if length <= exactLengths {
		return int(max(length-1, 0))
	}
	class, found := slices.BinarySearch(classStarts[:lengthClasses], length)
	return class - bit.Of[int](!found)
}

func (m *lengthModel) init() {
	for i := range m.shares {
		for class := range lengthClasses {
			m.shares[i].Of[class] = counts.Mass / lengthClasses
		}
	}
	for first := range m.affinities {
		setNeutral(m.affinities[first][:])
	}
}

// code codes the length of r, given a guess, which is 0 for none.
func (m *lengthModel) code(c *counts.Coder, w *walk, r run, guess int32, from origin) int32 {
	inserted, first := bit.Of[int](r.inserted), bit.Of[int](w.column == 0)
	sign := 2*inserted - 1 // of what each letter or gap adds to a surplus
	offers := [lengthOffers]int32{guess, int32(sign * w.drift()), int32(sign * w.surplus())}
	allowed := ^uint32(0) // a bit for each class
	for i, offer := range offers {
		if offer <= 0 || slices.Contains(offers[:i], offer) {
			continue
		}
		agreeing := 0
		for _, other := range offers {
			agreeing = agreeing<<1 | bit.Of[int](other == offer)
		}
		o := &m.offers[i]
		taken := c.Flag(r.length == offer,
			&o.origin[from][first][agreeing],
			&o.class[inserted][classOfLength(offer)],
			&o.guide[min(len(w.ahead), 3)][w.followed%4])
		if taken {
			return offer
		}
		if offer <= exactLengths {
			allowed &^= 1 << classOfLength(offer)
		}
	}
	shares := &m.shares[max(inserted, 2*first)]
	affinity := &m.affinities[first][lengthClasses]
	if guess > 0 {
		affinity = &m.affinities[first][classOfLength(guess)]
	}
	class := c.Symbol(shares, affinity, allowed, uint8(classOfLength(r.length)))
	start := classStarts[class]
	extraBits := bits.TrailingZeros32(uint32(classStarts[class+1] - start))
	return start + int32(c.Bits(extraBits, uint32(r.length-start)))
}
