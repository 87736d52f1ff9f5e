package residue

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/internal/codec/editscript"
)

// The decoders' data is forged, so their states take any value.

func TestFlagKernelsMatchTheirTwins(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(6, 6))
	for range 500 {
		stripe, identity := 1+r.IntN(maxPiece/lanes), r.IntN(editscript.Exact)
		odds, heat := trainedLaneOdds[identity](), startHeats[identity]
		sites := randomBytes(r, lanes*stripe+vectorSlack)
		codes := bytes.Clone(sites)
		for i, site := range sites {
			if r.IntN(3) == 0 && odds[site] < flagTotal {
				codes[i] = uint8(r.IntN(kinds))
			}
		}
		misses, twinMisses := make([]uint8, stripe), make([]uint8, stripe)
		intervals, twinIntervals := make([]uint32, lanes*stripe), make([]uint32, lanes*stripe)
		weighFlags(intervals, misses, sites, codes, odds, heat)
		weighFlagsGo(twinIntervals, twinMisses, sites, codes, odds, heat)
		if !slices.Equal(intervals, twinIntervals) || !bytes.Equal(misses, twinMisses) {
			t.Fatalf("%d rows of class %d are weighed differently", stripe, identity)
		}

		var got flagCoder
		for lane := range got.states {
			got.states[lane] = r.Uint32()>>r.IntN(16) | flagLow
		}
		want := got
		words, twinWords := make([]byte, 2*len(intervals)), make([]byte, 2*len(intervals))
		if !bytes.Equal(words[packFlags(&got.states, words, intervals):], twinWords[packFlagsGo(&want.states, twinWords, intervals):]) || got.states != want.states {
			t.Fatalf("%d rows of class %d are packed differently", stripe, identity)
		}

		got.data, got.states[0] = randomBytes(r, r.IntN(8*lanes*stripe)), r.Uint32N(flagLow)
		want = got
		got.decode(misses, sites, odds, heat)
		want.decodeGo(twinMisses, sites, odds, heat)
		if !bytes.Equal(misses, twinMisses) || got.states != want.states || got.at != want.at {
			t.Fatalf("%d rows of class %d are decoded differently", stripe, identity)
		}
	}
}

func TestCodeKernelMatchesItsTwin(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(7, 7))
	set, twinSet := trainedSets()[1], trainedSets()[1]
	for range 300 {
		n := 1 + r.IntN(300)
		got := codeCoder{runCoder: runCoder{symbols: r.IntN(100), data: randomBytes(r, r.IntN(16*n))}, last: (lanes - 1) * r.IntN(2)}
		for lane := range got.states {
			got.states[lane] = r.Uint64() >> r.IntN(64)
		}
		first, second, codes, twinCodes := make([]uint8, n), make([]uint8, n), make([]uint8, n), make([]uint8, n)
		for i := range n {
			first[i], second[i] = uint8(r.IntN(setSize/kinds)), uint8(r.IntN(kinds))
		}
		want := got
		got.decode(&set, codes, first, second)
		want.decodeGo(&twinSet, twinCodes, first, second)
		if !bytes.Equal(codes, twinCodes) || got.states != want.states || got.at != want.at || set != twinSet {
			t.Fatalf("%d codes are decoded differently", n)
		}
	}
}

// Hints must be harmless whatever tables they were made for.
func TestHintsChangeNoCode(t *testing.T) {
	t.Parallel()
	const n = 1000
	r := rand.New(rand.NewPCG(9, 9))
	got := codeCoder{last: lanes - 1}
	for range 100 {
		set := trainedSets()[r.IntN(setCount)]
		set.number = 0
		wantSet := set
		got.startDecoding(randomBytes(r, 4*n))
		for lane := range got.states {
			got.states[lane] = r.Uint64() >> r.IntN(64)
		}
		first, second, codes, wantCodes := make([]uint8, n), make([]uint8, n), make([]uint8, n), make([]uint8, n)
		for i := range n {
			first[i], second[i] = uint8(r.IntN(3)), uint8(r.IntN(3))
		}
		want := got
		got.decodeGo(&set, codes, first, second)
		want.decodeWarily(&wantSet, wantCodes, first, second)
		if !bytes.Equal(codes, wantCodes) || got.states != want.states || got.at != want.at || set != wantSet {
			t.Fatal("the codes are decoded differently with hints")
		}
	}
}

func TestFlagsFailPastTheEnd(t *testing.T) {
	t.Parallel()
	const stripe = 4
	for size := range 2 * lanes { // each state of 0 wants a word at once
		var c flagCoder
		c.startDecoding(make([]byte, size))
		c.decodeGo(make([]uint8, stripe), make([]uint8, lanes*stripe), trainedLaneOdds[0](), startHeats[0])
		if !c.failed || c.at > size {
			t.Errorf("%d bytes: read %d, failed %v", size, c.at, c.failed)
		}
	}
}

func TestInheritKernelMatchesItsTwin(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(8, 8))
	for range 3000 {
		n := 1 + r.IntN(100)
		distance, a := n+r.IntN(40), &agings[r.IntN(len(agings))]
		sites, rivals, codes := randomBytes(r, distance+n+vectorSlack), randomBytes(r, distance+n+vectorSlack), randomBytes(r, n+vectorSlack)[:n]
		copy(codes[:r.IntN(n)], sites)
		twinSites, twinRivals := bytes.Clone(sites), bytes.Clone(rivals)
		inherit(sites, rivals, distance, codes, a)
		inheritGo(twinSites, twinRivals, distance, codes, a)
		if !bytes.Equal(sites, twinSites) || !bytes.Equal(rivals, twinRivals) {
			t.Fatalf("%d codes at a distance of %d are inherited differently", n, distance)
		}
	}
}

func TestRecurrenceKernelMatchesItsTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	for range 100 {
		var before rowsBefore
		codes := 1 + r.IntN(codeMask+1)
		for i := range before {
			before[i] = uint8(r.IntN(codes))
		}
		var got, want [stripes]uint8
		findRecurrences(&got, &before)
		findRecurrencesGo(&want, &before)
		if got != want {
			t.Fatalf("contexts %v, want %v", got, want)
		}
	}
}
