package homology

import (
	"bytes"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/corpus"
)

func plan(records [][]byte, capacity, level, threads int) *Plan {
	return NewPlan(slices.Concat(records...), offsetsOf(records), Limits{
		Weight:   func(i int, _ bool) int { return len(records[i]) },
		Capacity: func(total, _ int) int { return capacity },
	}, level, threads)
}

// linkedShare checks that the block survives coding, which validates every link, and
// returns the share of its originals' residues that links cover.
func linkedShare(t *testing.T, b *Block) float64 {
	t.Helper()
	got, err := editscript.DecodeForest(b.Encode(), len(b.Turns), 1<<30)
	if err != nil || !slices.Equal(got.Links, b.Links) || !slices.Equal(got.Offsets, b.Offsets) {
		t.Fatalf("the forest does not decode: %v", err)
	}
	linked := 0
	for _, l := range b.Links {
		linked += int(l.Length)
	}
	return float64(linked) / float64(b.Len())
}

// families returns n families of the given size, interleaved.
func families(r *rand.Rand, n, size int) (records [][]byte) {
	for i := range n * size {
		if i < n {
			records = append(records, corpus.Random(r, corpus.Protein, 300))
		} else {
			records = append(records, corpus.Mutate(r, records[i-n], 9))
		}
	}
	return records
}

func TestFindsParentsAndKeepsFamiliesTogether(t *testing.T) {
	t.Parallel()
	const n, size = 60, 8
	records := families(rand.New(rand.NewPCG(1, 1)), n, size)
	for level := 2; level <= 9; level++ {
		p := plan(records, 30000, level, 1)
		if len(p.Blocks) < 4 || !reflect.DeepEqual(p, plan(records, 30000, level, 5)) {
			t.Fatalf("level %d: %d blocks, or a plan that depends on the threads", level, len(p.Blocks))
		}
		right := 0
		for i, block := range p.Blocks {
			s := p.Block(i)
			if share := linkedShare(t, s); share < 0.8 {
				t.Errorf("level %d: links cover %.2f of block %d; 7 in 8 records have a parent", level, share, i)
			}
			for child, parent := range s.Relatives() {
				right += bit.Of[int](parent >= 0 && block[parent]+n == block[child])
			}
		}
		if right < n*(size-1)*9/10 {
			t.Errorf("level %d: %d of %d true parents", level, right, n*(size-1))
		}
	}
}

func TestCoverage(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(2, 2))
	a, b := corpus.Random(r, corpus.Protein, 200), corpus.Random(r, corpus.Protein, 200)
	gene, long := corpus.Random(r, "ACGT", 5000), corpus.Random(r, corpus.Protein, 50000)
	for name, c := range map[string]struct {
		records     [][]byte
		least, most float64
	}{
		"two domains":   {[][]byte{a, b, corpus.Mutate(r, slices.Concat(b, a), 6)}, 0.45, 0.52},
		"tandem repeat": {[][]byte{bytes.Repeat(a[:7], 1000)}, 0.98, 1},
		"own past":      {[][]byte{slices.Concat(long, corpus.Mutate(r, long, 6))}, 0.47, 0.51},
		"DNA":           {[][]byte{gene, gene[100:]}, 0.49, 0.5},
		"unrelated":     {[][]byte{a, b, long}, 0, 0.01},
	} {
		s := plan(c.records, 1<<20, 5, 2).Block(0)
		if share := linkedShare(t, s); share < c.least || share > c.most {
			t.Errorf("%s: links cover %.3f, want %g to %g", name, share, c.least, c.most)
		}
	}
}

// A family larger than a block must not leave the records of later blocks unlinked.
func TestStarLargerThanABlock(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(3, 3))
	records := [][]byte{corpus.Random(r, corpus.Protein, 300)}
	for range 400 {
		records = append(records, corpus.Mutate(r, records[0], 50))
	}
	p := plan(records, 30000, 5, 2)
	for i, block := range p.Blocks {
		if s := p.Block(i); linkedShare(t, s) < 0.97-1/float64(len(s.Order)) {
			t.Errorf("block %d of %d records: links cover %.2f", i, len(block), linkedShare(t, s))
		}
	}
}

// The parent of a record is its closest relative, wherever in the text that is.
func TestParentsMayFollowTheirChildren(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(7, 7))
	line := [][]byte{corpus.Random(r, corpus.Protein, 400)}
	for i := range 4 {
		line = append(line, corpus.Mutate(r, line[i], 10))
	}
	b := plan([][]byte{line[0], line[4], line[2], line[3], line[1]}, 1<<20, 5, 1).Block(0)
	if want := []int32{-1, 3, 4, 2, 0}; !slices.Equal(b.Parents, want) {
		t.Errorf("parents %v, want %v", b.Parents, want)
	}
}

func TestRepeatsStayWithTheirOriginals(t *testing.T) {
	t.Parallel()
	const n = 300
	r := rand.New(rand.NewPCG(8, 8))
	var records [][]byte
	for range n {
		records = append(records, slices.Concat([]byte("M"), corpus.Random(r, corpus.Protein, 100), []byte("*")))
	}
	turn := func(i int) editscript.Turn { return editscript.Copy + editscript.Turn(i%5) }
	for i, sequence := range records {
		if turn(i) != editscript.Copy {
			sequence = turn(i).Append(nil, sequence)
		}
		records = append(records, sequence)
	}
	p := plan(records, 10000, 5, 2)
	if len(p.Blocks) < 6 {
		t.Fatalf("%d blocks", len(p.Blocks))
	}
	for i := range n {
		if p.Owners[n+i] != p.Owners[i] || p.turns[n+i] != turn(i) || int(p.originals[n+i]) != i {
			t.Fatalf("record %d is turn %d of record %d, in block %d", n+i, p.turns[n+i], p.originals[n+i], p.Owners[n+i])
		}
	}
}

func TestSiftKernelMatchesItsTwin(t *testing.T) {
	t.Parallel()
	const n = 500
	r := rand.New(rand.NewPCG(9, 9))
	letters := corpus.Random(r, string(proteins.letters[:amino.Codes]), n+slack)
	for likeness := 15; likeness < 35; likeness++ {
		hits := make([]hit, 200)
		for i := range hits {
			at := 1 + r.Int32N(n-1)
			hits[i] = hit{at, 1 + r.Int32N(at)}
		}
		twin := slices.Clone(hits)
		if got, want := hits[:sift(hits, letters, likeness)], twin[:siftGo(twin, letters, likeness)]; len(want) == 0 || !slices.Equal(got, want) {
			t.Fatalf("likeness %d: kept %v, want %v", likeness, got, want)
		}
	}
}

func TestUnlikenessCountsLostPoints(t *testing.T) {
	t.Parallel()
	for differ := range uint64(1 << 8) {
		want := bit.Of[uint64](differ >= 0x80) + bit.Of[uint64](differ >= 0x10) + bit.Of[uint64](differ != 0)
		if got := unlikeness(differ * bit.Ones8); got != want*bit.Ones8 {
			t.Errorf("letters that differ by %#x lose %#x, want %d each", differ, got, want)
		}
	}
}

func randomBand(r *rand.Rand, n int) (query, source []byte) {
	for range n + bandWidth {
		source = append(source, uint8(r.IntN(32)))
	}
	for i, shift := 0, r.IntN(bandWidth); i < n; i++ {
		query = append(query, source[i+shift])
		if r.IntN(3) == 0 {
			query[i] = uint8(r.IntN(amino.Codes))
		}
	}
	return query, source
}

// fillBandPlainly is what both kernels must match.
func fillBandPlainly(rows []bandRow, steps, query, source []byte, costs *costTable, open uint8) (score int) {
	row := bandRow(bytes.Repeat([]byte{open}, bandWidth))
	for i, q := range query {
		step := uint8(literalCost)
		for j, s := range source[i:][:bandWidth] {
			row[j] = min(row[j], open) + costs[q][s]
			step = min(step, row[j])
		}
		for j := range row {
			row[j] -= step
		}
		rows[i], steps[i] = row, step
		score += literalCost - int(step)
	}
	return score
}

func TestBandKernelMatchesItsTwin(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(4, 4))
	for _, matrix := range []*amino.Matrix{amino.Protein, amino.Nucleotide} {
		costs := &newAligner(matrix).costs
		for n := range 2*profileRows + 10 {
			query, source := randomBand(r, n)
			// Fewer codes make a smaller profile, and the best path change diagonal more often.
			if codes := uint8(1 + r.IntN(amino.Codes)); n%2 == 0 {
				for _, text := range [][]byte{query, source} {
					for i := range text {
						text[i] %= codes
					}
				}
			}
			source = source[:n+bandWidth-1]
			wantRows, wantSteps := make([]bandRow, n), make([]byte, n)
			want := fillBandPlainly(wantRows, wantSteps, query, source, costs, openCost)
			for _, fill := range []func([]bandRow, []byte, []byte, []byte, *costTable, uint8) int{fillBand, fillBandGo} {
				rows, steps := make([]bandRow, n), make([]byte, n)
				score := fill(rows, steps, query, source, costs, openCost)
				if score != want || !slices.Equal(rows, wantRows) || !bytes.Equal(steps, wantSteps) {
					t.Fatalf("%d rows differ", n)
				}
			}
		}
	}
}

func BenchmarkBand(b *testing.B) {
	const n = 400
	query, source := randomBand(rand.New(rand.NewPCG(5, 5)), n)
	rows, steps, costs := make([]bandRow, n), make([]byte, n), &newAligner(amino.Protein).costs
	b.SetBytes(n)
	for b.Loop() {
		fillBand(rows, steps, query, source, costs, openCost)
	}
}

func BenchmarkSearch(b *testing.B) {
	records := families(rand.New(rand.NewPCG(6, 6)), 500, 8)
	b.SetBytes(int64(len(records) * 300))
	for b.Loop() {
		plan(records, 1<<30, 5, 1).Block(0)
	}
}
