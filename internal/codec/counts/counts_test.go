package counts

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/bitstream"
)

func newSites() *Sites {
	s := new(Sites)
	for j := range s.Rates {
		s.Rates[j] = 8000
	}
	return s
}

func evenTables() (s Shares, a Affinity) {
	for i := range Symbols {
		s.Of[i], a.Of[i] = Mass/Symbols, Neutral
	}
	return s, a
}

// script codes every kind of decision, with values that seed picks, and returns the values coded.
func script(c *Coder, seed uint64, rows int) (values []uint64, err error) {
	rng := rand.New(rand.NewPCG(seed, 1))
	sites := newSites()
	shares, affinity := evenTables()
	var weights [3]Weight
	for row := range rows {
		n := rng.IntN(MaxSites + 1)
		sites.Coded, sites.Flags = Set{}, Set{}
		for w := range (n + 63) / 64 {
			sites.Coded[w], sites.Raised[w] = (rng.Uint64()|rng.Uint64())&(1<<min(n-64*w, 64)-1), rng.Uint64()
			if flags := sites.Coded[w] & rng.Uint64() & rng.Uint64(); !c.Decoding() {
				sites.Flags[w] = flags
			}
		}
		c.Sites(sites, n)
		values = append(values, sites.Flags[:]...)
		symbol := uint8(rng.IntN(Symbols))
		values = append(values, uint64(c.Symbol(&shares, &affinity, rng.Uint32()|1<<symbol, symbol)), uint64(c.Byte(byte(rng.Uint32()))))
		if c.Flag(rng.IntN(9) == 0, &weights[0], &weights[1], &weights[2]) {
			values = append(values, 1)
		}
		if row%50 == 49 {
			if err := c.EndRun(); err != nil {
				return nil, err
			}
		}
	}
	return values, c.EndRun()
}

func TestRoundTrip(t *testing.T) {
	t.Parallel()
	for _, rows := range []int{0, 1, 50, 170} {
		e := NewEncoder()
		want, _ := script(e, 1, rows)
		got, err := script(NewDecoder(e.Bytes()), 1, rows)
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%d rows: other values came back, error %v", rows, err)
		}
		if _, err := script(NewDecoder(e.Bytes()[:len(e.Bytes())-1]), 1, rows); !errors.Is(err, bitstream.ErrCorrupt) {
			t.Errorf("%d rows, cut short: got %v, want ErrCorrupt", rows, err)
		}
	}
}

func TestModelsLearn(t *testing.T) {
	t.Parallel()
	const rows = 2000
	c, sites := NewEncoder(), newSites()
	shares, affinity := evenTables()
	var weights [3]Weight
	for range rows {
		sites.Coded[0], sites.Flags[0] = 1<<64-1, 0x0123456789abcdef
		c.Sites(sites, 64)
		c.Symbol(&shares, &affinity, 1<<Symbols-1, 7)
		c.Flag(true, &weights[0], &weights[1], &weights[2])
	}
	if err := c.EndRun(); err != nil || 8*len(c.Bytes()) > 2*rows {
		t.Errorf("%d equal rows of 70 bits took %d bytes, error %v", rows, len(c.Bytes()), err)
	}
}

// Rounding must never take a prediction's total past whole, or a symbol could get no slots.
func TestSharesStayInBounds(t *testing.T) {
	t.Parallel()
	shares, affinity := evenTables()
	c := NewEncoder()
	for i := range 20000 {
		c.Symbol(&shares, &affinity, 1<<Symbols-1, uint8(i/(1+i/5000*300)%Symbols))
		total := 0
		for _, share := range shares.Of {
			total += int(mulHigh(share, maxAffinity)) + 1
		}
		if total >= whole {
			t.Fatalf("after %d symbols the total can be %d", i, total)
		}
	}
}

func TestKernelsMatchTheirTwins(t *testing.T) {
	t.Parallel()
	if !hasAVX2 {
		t.Skip("there is no assembly to compare")
	}
	rng := rand.New(rand.NewPCG(2, 2))
	noise := make([]byte, 3*MaxSites)
	for range 500 {
		s := Sites{Bias: rng.Int32N(2*maxBias+1) - maxBias, dither: rng.Int32N(16)}
		for j := range MaxSites {
			s.Odds[j], s.Heat[j], s.Rates[j] = int16(rng.Uint32())>>rng.IntN(4), int16(rng.Uint32())>>rng.IntN(8), int16(rng.IntN(1<<15))
			s.Coded[j/64], s.Raised[j/64] = rng.Uint64()>>rng.IntN(64), rng.Uint64()
		}
		for i := range noise {
			noise[i] = byte(rng.Uint32())
		}
		groups, twin := 1+rng.IntN(MaxSites/group), s
		var d, twinD laneDecoder
		d.start(noise)
		twinD.start(noise)
		decodeSitesAVX2(&s, groups, &d, &refills)
		sitesGo(&twin, groups, &twinD, nil)
		if s != twin || d.states != twinD.states || d.read != twinD.read {
			t.Fatal("the decoders of sites differ")
		}
		var pending, twinPending [MaxSites]uint16
		if encodeSitesAVX2(&s, groups, &pending) != sitesGo(&twin, groups, nil, &twinPending) || s != twin || pending != twinPending {
			t.Fatal("the encoders of sites differ")
		}

		var shares Shares
		var a Affinity
		for i, left := 0, Mass; i < Symbols; i++ {
			share := rng.IntN(left+1) >> rng.IntN(6)
			shares.Of[i], a.Of[i], left = uint16(share), uint16(rng.IntN(maxAffinity+1)), left-share
		}
		twinShares, twinA := shares, a
		symbol := uint8(rng.IntN(Symbols))
		allowed, rate, slot := rng.Uint32()>>rng.IntN(32)|1<<symbol, shareRates[rng.IntN(256)], rng.Uint32N(whole)
		for _, symbol := range []uint8{symbol, unknown} {
			got, from, to := pickAVX2(&shares, &a, allowed, symbol, rate, slot)
			want, wantFrom, wantTo := pickGo(&twinShares, &twinA, allowed, symbol, rate, slot)
			if got != want || from != wantFrom || to != wantTo || shares != twinShares || a != twinA {
				t.Fatalf("picked %d in [%d, %d), want %d in [%d, %d)", got, from, to, want, wantFrom, wantTo)
			}
		}
	}
}

func TestWordsOfSitesMatchTheirLanes(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(3, 3))
	add := func(a, b int16) int16 { return int16(min(max(int32(a)+int32(b), math.MinInt16), math.MaxInt16)) }
	multiply := func(a, b int16) int16 { return int16((int32(a)*int32(b) + 1<<14) >> 15) }
	// Sums saturate, and steps wrap, only at the ends of their ranges.
	upTo := func(n int) int { return []int{0, n - 1, rng.IntN(n)}[rng.IntN(3)] }
	for range 5000 {
		var odds, heat, rates [group]int16
		var chances [group]uint16
		for i := range group {
			odds[i], heat[i] = int16(upTo(1<<16)+math.MinInt16), int16(upTo(1<<16)+math.MinInt16)
			rates[i] = int16(upTo(1 << 15))
		}
		coded, raised := uint16(rng.Uint32()), uint16(rng.Uint32())
		flags, bias, dither := coded&uint16(rng.Uint32()), int16(upTo(2*maxBias+1)-maxBias), int16(upTo(16))
		gotOdds, gotHeat := odds, heat
		left := siteChances().predict(&chances, &odds, &heat, bias, coded, raised)
		learnOdds(&gotOdds, &rates, &chances, flags, int32(dither))
		cool(&gotHeat)
		for i := range group {
			p := uint16(siteChance(add(add(odds[i], heat[i]), bias+int16(raised>>i&1)*raise))) * (coded >> i & 1)
			err := int16(flags>>i&1<<laneBits - p)
			wantOdds := add(odds[i], (multiply(err<<(15-laneBits), rates[i])+dither)>>4)
			if chances[i] != p || gotOdds[i] != wantOdds || gotHeat[i] != multiply(heat[i], heatKept) {
				t.Fatalf("odds %d and heat %d gave a chance of %d, and became %d and %d", odds[i], heat[i], chances[i], gotOdds[i], gotHeat[i])
			}
			left -= int32(p)
		}
		if left != 0 {
			t.Fatalf("the sum of the chances is off by %d", left)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for rows := range 4 {
		c := NewEncoder()
		_, _ = script(c, 3, rows)
		f.Add(uint8(rows), c.Bytes())
	}
	f.Fuzz(func(t *testing.T, rows uint8, data []byte) {
		if _, err := script(NewDecoder(data), 3, int(rows)); err != nil && !errors.Is(err, bitstream.ErrCorrupt) {
			t.Fatalf("got %v, want ErrCorrupt", err)
		}
	})
}
