package counts

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/protzip/protzip/internal/bit"
)

// MaxSites is the most sites in a row.
const MaxSites = 1 << 10

// A Set has a bit for each site.
type Set [MaxSites / 64]uint64

// SiteBit is the logit of a site that doubles its odds.
const SiteBit = 1 << 11

// group is the sites that share a bias: one vector of 16-bit lanes.
const group = 16

const (
	raise    = 2500  // the logit that a raised site gains
	heatKept = 24000 // out of 1<<15, from one row to the next
	maxBias  = 12 * SiteBit

	// After each group, the bias takes Newton's step toward the flags seen: the surplus of
	// flags over the evidence, which is a fading sum of the flags seen and expected.
	biasGain      = 3600 // a little over a nat
	biasDoubt     = 6000 // evidence that the row starts with: a flag and a half
	evidenceShift = 3
)

// Sites predict rows of flags, such as which cells of an alignment's row have changed.
// A flag's logit is the sum of its site's Odds and Heat, and of a bias that follows the row.
type Sites struct {
	Odds  [MaxSites]int16 // learned
	Rates [MaxSites]int16 // how far an error of one moves Odds, in sixteenths
	Heat  [MaxSites]int16 // set by the caller; it fades with each row

	// Coded has the sites that the row has flags for, and Raised those with higher odds.
	// Flags is an encoder's input and a decoder's output, and lies within Coded.
	Coded, Raised, Flags Set

	// Bias is the row's, which the caller starts off.
	Bias   int32
	dither int32 // rounds the steps of Odds up or down, by turns
}

// Sites codes a row of n flags.
func (c *Coder) Sites(s *Sites, n int) {
	groups := (min(n, MaxSites) + group - 1) / group
	s.dither = (s.dither + 7) % 16
	switch {
	case groups == 0:
	case c.decoding:
		// Past the end a decoder reads zeros, and it has room for a row of them.
		c.lanes.read = min(c.lanes.read, c.lanes.size+2)
		if hasAVX2 {
			decodeSitesAVX2(s, groups, &c.lanes, &refills)
		} else {
			sitesGo(s, groups, &c.lanes, nil)
		}
	default:
		c.pending = slices.Grow(c.pending, MaxSites)
		room := (*[MaxSites]uint16)(c.pending[len(c.pending):cap(c.pending)])
		if hasAVX2 {
			groups = encodeSitesAVX2(s, groups, room)
		} else {
			groups = sitesGo(s, groups, nil, room)
		}
		c.pending = c.pending[:len(c.pending)+group*groups]
	}
}

// addSaturating adds the signed 16-bit lanes of two words. A sum that does not fit, which is
// rare, becomes the nearest that does.
func addSaturating(a, b uint64) uint64 {
	signs := (a ^ b) & bit.Tops16
	sum := (a&^bit.Tops16 + b&^bit.Tops16) ^ signs
	if wrapped := (a ^ sum) & bit.Tops16 &^ signs; wrapped != 0 {
		mask := wrapped >> 15 * 0xffff
		return sum&^mask | (mask&^bit.Tops16 + a&wrapped>>15)
	}
	return sum
}

// siteChance returns the probability of a logit. That of the less likely outcome is half
// at 0, halves with each SiteBit, and is linear between.
func siteChance(logit int16) uint32 {
	size := uint16(max(int32(logit), -int32(logit)))
	less := uint32(max(mulHigh(^(size<<5>>1), 1<<15>>(size/SiteBit))>>(16-laneBits), 1))
	if logit > 0 {
		return 1<<laneBits - less
	}
	return less
}

// A chanceTable holds siteChance of every logit, by its 16 bits.
type chanceTable [1 << 16]uint16

var siteChances = sync.OnceValue(func() *chanceTable {
	t := new(chanceTable)
	for logit := range t {
		t[logit] = uint16(siteChance(int16(logit)))
	}
	return t
})

// sitesGo decodes a row with d or, if that is nil, lists its flags in pending. It returns
// the number of groups that had flags. Its arithmetic is that of 16-bit vector lanes.
func sitesGo(s *Sites, groups int, d *laneDecoder, pending *[MaxSites]uint16) (used int) {
	table, evidence := siteChances(), int32(0)
	for g := range groups {
		word, shift := g/4, g%4*group
		coded, raised, flags := uint16(s.Coded[word]>>shift), uint16(s.Raised[word]>>shift), uint16(s.Flags[word]>>shift)
		if coded == 0 {
			continue
		}
		odds, heat := (*[group]int16)(s.Odds[g*group:]), (*[group]int16)(s.Heat[g*group:])
		var chances [group]uint16
		expected := table.predict(&chances, odds, heat, int16(s.Bias), coded, raised)
		if d == nil {
			for i, p := range &chances {
				pending[used*group+i] = p | flags>>i&1*pendingSet
			}
		} else {
			flags |= d.flags(&chances)
		}
		learnOdds(odds, (*[group]int16)(s.Rates[g*group:]), &chances, flags, s.dither)
		cool(heat)

		s.Flags[word] |= uint64(flags) << shift
		seen := int32(bits.OnesCount16(flags)) << laneBits
		evidence += (seen+expected)>>1 - evidence>>evidenceShift
		s.Bias = min(max(s.Bias+(seen-expected)*biasGain/(evidence+biasDoubt), -maxBias), maxBias)
		used++
	}
	return used
}

// predict fills in a group's chances, which are 0 where no flag is coded, and returns their sum.
func (t *chanceTable) predict(chances *[group]uint16, odds, heat *[group]int16, bias int16, coded, raised uint16) int32 {
	plain := uint64(uint16(bias)) * bit.Ones16
	change := plain ^ uint64(uint16(bias+raise))*bit.Ones16
	var sums uint64
	for i := 0; i < group; i += 4 {
		logits := addSaturating(bit.Load16((*[4]int16)(odds[i:])), bit.Load16((*[4]int16)(heat[i:])))
		logits = addSaturating(logits, plain^change&laneMasks[raised%16])
		word := uint64(t[uint16(logits)]) | uint64(t[uint16(logits>>16)])<<16
		word |= uint64(t[uint16(logits>>32)])<<32 | uint64(t[logits>>48])<<48
		word &= laneMasks[coded%16]
		bit.Store16((*[4]uint16)(chances[i:]), word)
		sums += word
		coded >>= 4
		raised >>= 4
	}
	return int32(sums * bit.Ones16 >> 48)
}

// learnOdds moves each site's odds by its error times its rate. A vector rounds the product
// to 16 bits, adds dither, and drops four more. Here both roundings are added at once, and
// those 16 bits are the top of 32, so that they wrap alike.
func learnOdds(odds, rates *[group]int16, chances *[group]uint16, flags uint16, dither int32) {
	rounding := dither<<laneBits + 1<<(laneBits-1)
	set := int32(flags) << laneBits
	for i := 0; i < group; i += 4 {
		step := func(lane int) uint64 {
			err := set>>lane&(1<<laneBits) - int32(chances[i+lane])
			return uint64(uint16((err*int32(rates[i+lane])+rounding)<<4>>20)) << (16 * lane)
		}
		lanes := (*[4]int16)(odds[i:])
		bit.Store16(lanes, addSaturating(bit.Load16(lanes), step(0)|step(1)|step(2)|step(3)))
		set >>= 4
	}
}

// cool leaves heatKept of a group's heat, rounded. With its top bit flipped a lane is
// unsigned, and 1<<15 higher. offset rounds, and restores what the product takes of that.
func cool(heat *[group]int16) {
	const kept, offset = 2 * heatKept, ((1<<15-heatKept)<<16 + 1<<15) * bit.Ones32
	for i := 0; i < group; i += 4 {
		lanes := (*[4]int16)(heat[i:])
		word := bit.Load16(lanes) ^ bit.Tops16
		even := word&bit.Evens16*kept + offset
		odd := word>>16&bit.Evens16*kept + offset
		bit.Store16(lanes, bit.Highs16(even, odd)^bit.Tops16)
	}
}
