package cluster

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/internal/codec/amino"
)

func protein(r *rand.Rand, n int) []byte {
	p := make([]byte, n)
	for i := range p {
		p[i] = amino.Letters[r.IntN(amino.Standard)]
	}
	return p
}

func shared(a, b []byte, seed int) (n int) {
	theirs := Sketch(make([]uint64, 32), b, seed)
	for _, hash := range Sketch(make([]uint64, 32), a, seed) {
		if slices.Contains(theirs, hash) {
			n++
		}
	}
	return n
}

func TestRelativesShareHashes(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 2))
	for seed := SeedLength(1); seed <= SeedLength(1<<32); seed++ {
		p := protein(r, 600)
		relative := append(protein(r, 7), p...)
		for range 12 {
			relative[r.IntN(len(relative))] = 'W'
		}
		alike, near, unrelated := shared(p, bytes.ToLower(p), seed), shared(p, relative, seed), shared(p, protein(r, 600), seed)
		if alike != 32 || near < 10 || unrelated > 0 {
			t.Errorf("seed %d: shares %d hashes in small letters, %d with a relative, %d with a stranger", seed, alike, near, unrelated)
		}
	}
}

func TestSketchOfShortRecords(t *testing.T) {
	t.Parallel()
	for residues, want := range map[string]int{"": 0, "MK": 1, "AAAAAAAAAAAAAAAAAAAAAAAA": 1} {
		if got := Sketch(make([]uint64, 32), []byte(residues), 12); len(got) != want {
			t.Errorf("%q has %d hashes, want %d", residues, len(got), want)
		}
	}
}

func TestSketchDoesNotAllocate(t *testing.T) {
	p, dst := protein(rand.New(rand.NewPCG(3, 4)), 400), make([]uint64, 48)
	if n := testing.AllocsPerRun(10, func() { Sketch(dst, p, 12) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestVoteRanksCloserPairsFirst(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(7, 8))
	records := make([][]byte, 3*voteBatch)
	for i := range records {
		records[i] = protein(r, 200)
	}
	records[2000] = records[5]
	records[1500] = append(protein(r, 100), records[9][:100]...)
	for _, threads := range []int{1, 4} {
		pairs := Vote(len(records), func(i int) []byte { return records[i] }, 32, MaxSeed, threads)
		if want := []Pair{{5, 2000}, {9, 1500}}; !slices.Equal(pairs, want) {
			t.Errorf("%d threads: pairs %v, want %v", threads, pairs, want)
		}
	}
}

func TestGroupsHoldWholeClustersWithinCapacity(t *testing.T) {
	t.Parallel()
	const records, capacity = 2000, 500
	r := rand.New(rand.NewPCG(5, 6))
	weights := make([]uint32, records)
	for i := range weights {
		weights[i] = 1 + r.Uint32N(40)
	}
	weights[77] = 3 * capacity
	g := NewGrouping(slices.Clone(weights), capacity)
	var joined [][2]uint32
	for range records {
		if a, b := r.Uint32N(records), r.Uint32N(records); g.Join(a, b) {
			joined = append(joined, [2]uint32{a, b})
		}
	}
	owners, groups := g.Fill()
	if len(joined) < records/2 {
		t.Errorf("only %d pairs were joined", len(joined))
	}
	for _, pair := range joined {
		if owners[pair[0]] != owners[pair[1]] {
			t.Fatalf("records %v were joined, and are in different groups", pair)
		}
	}
	filled := make([]uint32, groups)
	for record, group := range owners {
		filled[group] += weights[record]
	}
	for group, weight := range filled {
		if weight == 0 || weight > capacity && weight != weights[77] {
			t.Errorf("group %d weighs %d", group, weight)
		}
	}
}

func TestRecordsThatAreSetApartFillGroupsOfTheirOwn(t *testing.T) {
	t.Parallel()
	g := NewGrouping([]uint32{1, 1, 1, 1, 1, 1, 1, 1, 1, 1}, 4)
	for record := uint32(1); record < 10; record += 2 {
		g.SetApart(record)
	}
	g.Join(1, 9)
	owners, groups := g.Fill()
	if want := []uint32{0, 1, 0, 1, 0, 1, 0, 2, 3, 1}; groups != 4 || !slices.Equal(owners, want) {
		t.Errorf("%d groups, with the owners %v; want %v", groups, owners, want)
	}
}
