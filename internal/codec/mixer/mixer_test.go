package mixer

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/bitstream"
)

var testRates = Rates{Start: 8000, Floor: 300, Half: 30, Vote: 500}

func features(r *rand.Rand, n int) (rows, votes []uint32) {
	for range n {
		rows = append(rows, r.Uint32N(64))
	}
	for range n / 4 {
		votes = append(votes, Vote(r.IntN(8), uint8(r.IntN(lanes))))
	}
	return rows, votes
}

func TestKernelsMatchTheirTwins(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 2))
	for symbols := 1; symbols <= MaxSymbols; symbols++ {
		rates := Rates{Start: 11000, Floor: r.IntN(11000), Half: 9, Vote: r.IntN(11000)}
		a, b := New(symbols, 64, 8, rates), New(symbols, 64, 8, rates)
		spread := 1 << (symbols%16 + 1) // large weights saturate the sums
		for i := range a.Rows {
			for s := range symbols {
				a.Rows[i][s] = int16(r.IntN(spread) - spread/2)
			}
			a.Rows[i][lanes-1] = int16(r.IntN(2) * 32700)
		}
		copy(b.Rows, a.Rows)
		for range 1000 {
			rows, votes := features(r, r.IntN(20))
			target, symbol := r.Uint32N(total), uint8(r.IntN(symbols))
			if a.predict(rows, votes, target) != b.predictGo(rows, votes, target) || a.share != b.share || a.ends != b.ends {
				t.Fatalf("%d symbols: predictions differ\n%v\n%v", symbols, a.ends, b.ends)
			}
			a.update(rows, votes, symbol)
			b.updateGo(rows, votes, symbol)
			if !slices.Equal(a.Rows, b.Rows) || !slices.Equal(a.Votes, b.Votes) {
				t.Fatalf("%d symbols: updates differ", symbols)
			}
		}
	}
}

func TestLearnsFromRowsAndVotes(t *testing.T) {
	t.Parallel()
	const n = 20000
	r := rand.New(rand.NewPCG(3, 4))
	hints, want := make([]uint8, n), make([]uint8, n)
	for i := range want {
		hints[i] = uint8(r.IntN(20))
		want[i] = hints[i]
		if r.IntN(10) == 0 {
			want[i] = uint8(r.IntN(20))
		}
	}
	for name, feature := range map[string]func(hint uint8) (rows, votes []uint32){
		"rows":  func(hint uint8) (_, _ []uint32) { return []uint32{uint32(hint)}, nil },
		"votes": func(hint uint8) (_, _ []uint32) { return nil, []uint32{Vote(0, hint)} },
	} {
		run := func(c *bitstream.Range, symbols []uint8) {
			m := New(20, 20, 1, Rates{Start: 11000, Floor: 1000, Half: 200, Vote: 1000})
			for i := range symbols {
				rows, votes := feature(hints[i])
				symbols[i] = m.Code(c, rows, votes, symbols[i])
			}
		}
		e := bitstream.NewRangeEncoder()
		run(e, want)
		data, got := e.Finish(), make([]uint8, n)
		run(bitstream.NewRangeDecoder(data), got)
		// The source's entropy is 0.86 bit a symbol.
		if bits := float64(8*len(data)) / n; !slices.Equal(got, want) || bits > 1 {
			t.Errorf("%s: %.3f bits a symbol, round trip %t", name, bits, slices.Equal(got, want))
		}
	}
}

func BenchmarkCode(b *testing.B) {
	rows, votes := features(rand.New(rand.NewPCG(5, 6)), 24)
	m, c := New(21, 64, 8, testRates), bitstream.NewRangeEncoder()
	for i := 0; b.Loop(); i++ {
		m.Code(c, rows, votes, uint8(i%21))
	}
}
