package counts

import (
	"math/bits"
	"slices"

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
		if c.lanes.read = min(c.lanes.read, c.lanes.size+2); hasAVX2 {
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

func addSaturating(a, b int16) int16 { return int16(min(max(int32(a)+int32(b), -1<<15), 1<<15-1)) }

func mulRounded(a, b int16) int16 { return int16((int32(a)*int32(b) + 1<<14) >> 15) }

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

// sitesGo decodes a row with d or, if that is nil, lists its flags in pending. It returns
// the number of groups that had flags. Its arithmetic is that of 16-bit vector lanes.
func sitesGo(s *Sites, groups int, d *laneDecoder, pending *[MaxSites]uint16) (used int) {
	evidence := int32(0)
	for g := range groups {
		word, shift := g/4, g%4*group
		coded, raised, flags := uint16(s.Coded[word]>>shift), uint16(s.Raised[word]>>shift), uint16(s.Flags[word]>>shift)
		if coded == 0 {
			continue
		}
		var expected int32
		for i := range group {
			j, p := (g*group+i)%MaxSites, uint32(0)
			if coded>>i&1 != 0 {
				p = siteChance(addSaturating(addSaturating(s.Odds[j], s.Heat[j]), int16(s.Bias)+int16(raised>>i&1)*raise))
			}
			if d == nil {
				pending[used*group+i] = uint16(p) | flags>>i&1*pendingSet
			} else {
				flags |= uint16(bit.Of[uint32](d.flag(i%lanes, p))) << i
			}
			err := int16(flags>>i&1<<laneBits) - int16(p)
			s.Odds[j] = addSaturating(s.Odds[j], (mulRounded(err<<(15-laneBits), s.Rates[j])+int16(s.dither))>>4)
			s.Heat[j] = mulRounded(s.Heat[j], heatKept)
			expected += int32(p)
		}
		s.Flags[word] |= uint64(flags) << shift
		seen := int32(bits.OnesCount16(flags)) << laneBits
		evidence += (seen+expected)>>1 - evidence>>evidenceShift
		s.Bias = min(max(s.Bias+(seen-expected)*biasGain/(evidence+biasDoubt), -maxBias), maxBias)
		used++
	}
	return used
}
