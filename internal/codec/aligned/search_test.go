package aligned

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/forest"
)

func TestArborescenceIsMinimal(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 6).Draw(t, "nodes")
		const absent = 1000
		var edges []edge
		var cost [6][7]int32 // by node and parent
		for to := range n {
			for from := range n + 1 {
				cost[to][from] = absent
				if from == n || rapid.IntRange(0, 4).Draw(t, "present") < 4 {
					cost[to][from] = rapid.Int32Range(0, 9).Draw(t, "cost") + int32(5*bit.Of[int](from == n))
					edges = append(edges, edge{int32(from), int32(to), cost[to][from]})
				}
			}
		}
		// total is the cost of a choice of parents, or more than any tree's.
		total := func(parents []int32) (sum int32) {
			for to, from := range parents {
				sum += cost[to][from]
			}
			if _, ok := forest.Order(append(parents[:n:n], -1)); !ok {
				return math.MaxInt32
			}
			return sum
		}
		best, choice := int32(math.MaxInt32), make([]int32, n)
		var try func(node int)
		try = func(node int) {
			if node == n {
				best = min(best, total(choice))
				return
			}
			for from := range int32(n + 1) {
				choice[node] = from
				if cost[node][from] != absent {
					try(node + 1)
				}
			}
		}
		try(0)
		if got := total(arborescence(n, edges)); got != best {
			t.Fatalf("cost %d, want %d", got, best)
		}
	})
}

func TestDepthFirst(t *testing.T) {
	t.Parallel()
	got := depthFirst([]int32{3, -1, 1, 1, -1, 2, 3})
	if want := []int32{1, 2, 5, 3, 0, 6, 4}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDifferences(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 200).Draw(t, "cells")
		row := rapid.SliceOfN(rapid.ByteRange(0, symbolMask), n, n)
		a, b := row.Draw(t, "a"), row.Draw(t, "b")
		var got, want [3]int
		for j := range a {
			if a[j] != b[j] {
				want[bit.Of[int](b[j] == gapSymbol)+2*bit.Of[int](a[j] == gapSymbol)]++
			}
		}
		x, y := make([]block, blocksFor(n)), make([]block, blocksFor(n))
		slice(x, a)
		slice(y, b)
		got[0], got[1], got[2] = differences(x, y)
		if got != want {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func newTestSearch(a Alignment) *search {
	g := newGroup([]Alignment{a}, Tree, 1)
	return newSearch(g.grids[0], &g.alphabet, roots(len(a)), 0, PlainLinks, 1)
}

func TestLikelihoodOrder(t *testing.T) {
	t.Parallel()
	s := newTestSearch(Alignment{[]byte("WYV"), []byte("MKV"), []byte("MKL"), []byte("MRV"), []byte("AKV")})
	if order := s.byLikelihood(); order[0] != 1 || order[4] != 0 {
		t.Errorf("got %v, want the consensus first and the outlier last", order)
	}
}

func TestWindowsLinkOnlyTheirOwnRows(t *testing.T) {
	t.Parallel()
	const rows, window, overlap = 11, 4, 1
	s := newTestSearch(evolve(rows, 60, 2, aminoAcids))
	s.compareWindows([]int32{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, window, overlap)
	var got, want [rows][rows + 1]bool
	for _, e := range s.edges(shortlist) {
		got[e.to][e.from] = e.from < rows
	}
	for start := 0; start < rows; start += window - overlap {
		for a := start; a < min(start+window, rows); a++ {
			for b := start; b < a; b++ {
				want[a][b], want[b][a] = true, true
			}
		}
	}
	if got != want {
		t.Errorf("got the edges %v, want %v", got, want)
	}
}

func TestNearSearchIsAlmostExact(t *testing.T) {
	t.Parallel()
	a := evolve(2000, 100, 15, aminoAcids)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(a), func(i, j int) { a[i], a[j] = a[j], a[i] })
	treeCost := func(s *search) (sum int32) {
		for node, parent := range arborescence(len(s.nodes), s.edges(shortlist)) {
			if int(parent) < len(s.nodes) {
				cost, _ := s.costs(int32(node), parent)
				sum += cost
			}
		}
		return sum
	}
	near, all := newTestSearch(a), newTestSearch(a)
	near.compareNear(searchEfforts[usualEffort[Mixed]])
	all.compareAll()
	if got, best := treeCost(near), treeCost(all); got > best*105/100 {
		t.Errorf("the tree costs %d, and %d with every pair compared", got, best)
	}
}

func TestFindStems(t *testing.T) {
	t.Parallel()
	a := evolve(60, 50, 4, "ACGU")
	for _, row := range a {
		for i := range 7 {
			row[40-i] = "UGCA"[slices.Index([]byte("ACGU"), row[5+i])]
		}
	}
	g := newGroup([]Alignment{a}, Mixed, 1)
	g.grids[0].parents = findParents(g.grids[0], &g.alphabet, Options{Method: Mixed})
	got := findStems(g.grids[0], &g.alphabet, 0, 50)
	if len(got) != 1 || got[0] != (stem{5, 40, 7, got[0].gain}) {
		t.Errorf("got %v, want seven pairs from columns 5 and 40", got)
	}
}
