package aligned

import (
	"bytes"
	"cmp"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// Column j of the transform is column j of the rows sorted by their suffixes after j.
func TestGPBWTMatchesDefinition(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		width := rapid.IntRange(1, 8).Draw(t, "width")
		rows := rapid.SliceOf(rapid.SliceOfN(rapid.ByteRange(0, 3), width, width)).Draw(t, "rows")
		var p gpbwt
		p.reset(len(rows))
		for j := width - 1; j >= 0; j-- {
			sorted := slices.Clone(rows)
			slices.SortStableFunc(sorted, func(a, b []byte) int { return bytes.Compare(a[j+1:], b[j+1:]) })
			var got, want []byte
			for i, r := range p.order {
				got, want = append(got, rows[r][j]), append(want, sorted[i][j])
			}
			if !bytes.Equal(got, want) {
				t.Fatalf("column %d is %v, want %v", j, got, want)
			}
			p.advance(got, 4)
		}
	})
}

// checkRanks compares r, both ways, with a ranking by weight and then by number.
// weigh folds an occurrence t places back into a symbol's weight.
func checkRanks(t rapid.TB, r ranker, column []byte, every int, weigh func(sum int64, t int) int64) {
	ranks, back := make([]byte, len(column)), make([]byte, len(column))
	r.rank(ranks, column)
	for i := 0; i < len(column); i += every {
		var weights [256]int64
		for j, s := range column[:i] {
			weights[s] = weigh(weights[s], i-j)
		}
		list := identity
		slices.SortStableFunc(list[:], func(a, b byte) int { return cmp.Compare(weights[b], weights[a]) })
		if want := bytes.IndexByte(list[:], column[i]); int(ranks[i]) != want {
			t.Fatalf("rank %d is %d, want %d", i, ranks[i], want)
		}
	}
	r.unrank(back, ranks)
	if !bytes.Equal(back, column) {
		t.Fatalf("unrank does not undo rank")
	}
}

func TestRanksMatchDefinitions(t *testing.T) {
	t.Parallel()
	recency := func(_ int64, t int) int64 { return 1<<20 - int64(t) }
	frequency := func(sum int64, t int) int64 { return sum + int64(wfcWeight(t)) }
	rapid.Check(t, func(t *rapid.T) {
		column := rapid.SliceOfN(rapid.OneOf(rapid.ByteRange(0, 4), rapid.Byte()), 0, 150).Draw(t, "column")
		checkRanks(t, moveToFront{}, column, 1, recency)
		checkRanks(t, &weightedCount{symbols: 256}, column, 1, frequency)
	})
	checkRanks(t, &weightedCount{symbols: 256}, evolve(1, 3000, 1, "AAAAAAAAAAAAAACG")[0], 1, frequency)
	checkRanks(t, &weightedCount{symbols: 256}, evolve(1, 2*wfcReach, 1, aminoAcids)[0], 101, frequency)
}

func TestRLE0(t *testing.T) {
	t.Parallel()
	const a, b = zeroA, zeroB
	for i, want := range [][]token{{a}, {b}, {a, a}, {a, b}, {b, a}, {b, b}, {a, a, a}} { // the paper's table
		if got := appendTokens(nil, make([]byte, i+1)); !slices.Equal(got, want) {
			t.Errorf("%d zeros: got %v, want %v", i+1, got, want)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		ranks := rapid.SliceOf(rapid.SampledFrom([]byte{0, 0, 0, 0, 0, 1, 2, 255})).Draw(t, "ranks")
		e := expander{ranks: make([]byte, len(ranks))}
		for _, token := range appendTokens(nil, ranks) {
			if e.left() <= 0 {
				t.Fatal("full before the last token")
			}
			e.take(token)
		}
		if e.left() != 0 || !bytes.Equal(e.ranks, ranks) {
			t.Fatalf("got %v with %d left", e.ranks, e.left())
		}
	})
}
