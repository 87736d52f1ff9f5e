package aligned

import (
	"bytes"
	"cmp"
	"math"
	"math/bits"
	"runtime"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/work"
)

// batchRows is how many rows are linked among themselves. It bounds the search's
// memory, and the totals in the link model.
const batchRows = 1 << 18

// findParents returns each row's parent, or -1.
func findParents(g *grid, a *alphabet, o Options) []int32 {
	parents := roots(g.rows)
	if !o.Method.hasTree() {
		return parents
	}
	batches := (g.rows + batchRows - 1) / batchRows
	work.Do(o.Threads, batches, func(batch int) {
		s := newSearch(g, a, parents, batch*batchRows, o.Links, o.Threads/batches)
		effort := searchEfforts[cmp.Or(o.Effort, usualEffort[o.Method])]
		keep := shortlist / 2 // further edges hardly change the tree
		switch {
		case o.Method == Tree:
			keep = shortlist
			s.compareWindows(s.byLikelihood(), o.Window, o.Overlap)
		case len(s.nodes) <= effort.allPairs:
			s.compareAll()
		default:
			s.compareNear(effort)
		}
		for i, p := range arborescence(len(s.nodes), s.edges(keep)) {
			if int(p) < len(s.nodes) {
				parents[s.nodes[i]] = s.nodes[p]
			}
		}
	})
	return parents
}

// A search gathers candidate edges among the distinct rows of a batch, its nodes.
type search struct {
	grid     *grid
	alphabet *alphabet
	threads  int
	nodes    []int32 // each node's row
	planes   []block
	stride   int
	inserts  []uint32 // a hash of each node's insertions
	best     []shortlists
}

// shortlists are a node's cheapest parents among earlier nodes and among later ones,
// cheapest first. The earlier ones alone span the batch, so a cluster of close rows
// is never left without a good edge into it.
type shortlists [2][shortlist]offer

const shortlist = 4

type offer struct{ from, cost int32 }

// The costs of an edge, in about bits.
const (
	residueCost = 4 // a residue that the parent lacks
	gapCost     = 1 // a gap where the parent has a residue
	insertCost  = 4 // any difference in the insertions
	noEdge      = math.MaxInt32
)

// newSearch starts on the batch that begins at row from, and sets its copies' parents.
func newSearch(g *grid, a *alphabet, parents []int32, from int, form LinkForm, threads int) *search {
	s := &search{grid: g, alphabet: a, threads: threads}
	s.setAsideCopies(parents, from, min(from+batchRows, g.rows), form)
	s.prepare()
	return s
}

// setAsideCopies makes nodes of the distinct rows, and links each other row to one that
// is the same. With RunLinks, that is for choice the row after the last one's twin, which
// is likely to have the same name too. Then come the row above, and the first such row.
func (s *search) setAsideCopies(parents []int32, from, to int, form LinkForm) {
	g := s.grid
	first := make(map[uint64]int32, to-from)
	originals := make([]int32, to-from) // the first row that is the same as each
	twin := int32(-1)                   // the last row's parent, if it is a copy
	for r := int32(from); int(r) < to; r++ {
		var inserts uint64
		for i := range g.strips {
			inserts = xxh3.HashSeed(g.strips[i].of(r), inserts)
		}
		key := xxh3.HashSeed(g.row(r), inserts)
		p, ok := first[key]
		switch {
		case !ok || !bytes.Equal(g.row(r), g.row(p)):
			first[key], p = r, r
			s.nodes, s.inserts = append(s.nodes, r), append(s.inserts, uint32(inserts))
		case form == RunLinks && twin >= 0 && originals[int(twin)+1-from] == p:
			parents[r] = twin + 1
		case originals[int(r)-1-from] == p:
			parents[r] = r - 1
		default:
			parents[r] = p
		}
		originals[int(r)-from], twin = p, parents[r]
	}
}

// searchColumns is the most columns compared, evenly spread; more would add nothing.
const searchColumns = 1 << 15

func (s *search) prepare() {
	step := s.grid.width/searchColumns + 1
	numbers := make([]byte, s.grid.width/step)
	s.stride = blocksFor(len(numbers))
	s.planes = heap.Make[block](len(s.nodes) * s.stride)
	s.best = heap.Make[shortlists](len(s.nodes))
	for i, r := range s.nodes {
		row := s.grid.row(r)
		for j := range numbers {
			numbers[j] = s.alphabet.number[row[j*step]]
		}
		slice(s.blocks(int32(i)), numbers)
		for k := range 2 * shortlist {
			s.best[i][k%2][k/2] = offer{-1, noEdge}
		}
	}
}

func (s *search) blocks(node int32) []block { return s.planes[int(node)*s.stride:][:s.stride] }

// costs returns the cost of a given b, and of b given a. A near parent is cheap to name.
func (s *search) costs(a, b int32) (int32, int32) {
	both, onlyA, onlyB := differences(s.blocks(a), s.blocks(b))
	apart := s.nodes[a] - s.nodes[b]
	shared := residueCost*both + insertCost*bit.Of[int](s.inserts[a] != s.inserts[b]) + bits.Len32(uint32(max(apart, -apart)))/2
	return int32(shared + residueCost*onlyA + gapCost*onlyB), int32(shared + residueCost*onlyB + gapCost*onlyA)
}

// propose enters from in to's shortlist if it is cheap enough and new.
func (s *search) propose(to, from, cost int32) {
	list := &s.best[to][bit.Of[int](from > to)]
	if cost >= list[shortlist-1].cost || slices.Contains(list[:], offer{from, cost}) {
		return
	}
	i := shortlist - 1
	for ; i > 0 && list[i-1].cost > cost; i-- {
		list[i] = list[i-1]
	}
	list[i] = offer{from, cost}
}

func (s *search) compare(a, b int32) {
	ab, ba := s.costs(a, b)
	s.propose(a, b, ab)
	s.propose(b, a, ba)
}

// edges returns the first keep edges of each shortlist, and one from the root to each
// node. The root costs more than any parent would: even a poor one leads to like rows.
func (s *search) edges(keep int) []edge {
	edges := make([]edge, 0, len(s.nodes)*(2*keep+1))
	for to, lists := range s.best {
		edges = append(edges, edge{int32(len(s.nodes)), int32(to), 2 * residueCost * searchColumns})
		for _, list := range lists {
			for _, o := range list[:keep] {
				if o.from >= 0 {
					edges = append(edges, edge{o.from, int32(to), o.cost})
				}
			}
		}
	}
	return edges
}

// byLikelihood returns the nodes, likeliest first under the columns' frequencies.
func (s *search) byLikelihood() []int32 {
	g, a, scores := s.grid, s.alphabet, make([]int64, len(s.nodes))
	counts := make([]uint32, tileWidth*len(a.symbols))
	for from := 0; from < g.width; from += tileWidth {
		to := min(from+tileWidth, g.width)
		clear(counts)
		for _, r := range s.nodes {
			for j, b := range g.row(r)[from:to] {
				counts[int(a.number[b])*tileWidth+j]++
			}
		}
		for i, r := range s.nodes {
			for j, b := range g.row(r)[from:to] {
				scores[i] += int64(log2(counts[int(a.number[b])*tileWidth+j]))
			}
		}
	}
	order := make([]int32, len(s.nodes))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortStableFunc(order, func(x, y int32) int { return cmp.Compare(scores[y], scores[x]) })
	return order
}

const defaultWindow = 30 // CHAPAO's, with an overlap of 20

// compareWindows compares, once, each pair that shares a window of order.
func (s *search) compareWindows(order []int32, window, overlap int) {
	if window <= 0 {
		window = defaultWindow
	}
	window = min(window, batchRows)
	if overlap <= 0 {
		overlap = window * 2 / 3
	}
	step := max(window-overlap, 1)
	for i, a := range order {
		start := (max(i-window+1, 0) + step - 1) / step * step // of the first window that has i
		for _, b := range order[start:i] {
			s.compare(a, b)
		}
	}
}

// A searchEffort shapes compareNear.
type searchEffort struct {
	sorts, reach, rounds int // reach is the neighbours on each side in a sorted order
	allPairs             int // the most nodes for which comparing every pair is as quick
}

// MaxEffort is the highest Options.Effort.
const MaxEffort = 6

var searchEfforts = [MaxEffort + 1]searchEffort{
	1: {3, 4, 0, 100}, {4, 3, 1, 200}, {6, 4, 1, 300}, {8, 5, 1, 500}, {12, 6, 2, 1500}, {36, 6, 3, 1500},
}

var usualEffort = [...]int{Mixed: 5, Max: MaxEffort, Quick: 4}

func (s *search) compareAll() {
	for a := range int32(len(s.nodes)) {
		for b := range a {
			s.compare(a, b)
		}
	}
}

// compareNear finds good edges in near-linear time. It compares rows that are close
// in the file or when sorted by a sample of columns, as in gPBWT order, and then each
// row with its candidates' candidates.
func (s *search) compareNear(e searchEffort) {
	orders := make([][]int32, e.sorts)
	work.Do(s.threads, e.sorts, func(i int) { orders[i] = s.sortBySample(uint64(i)) })
	for _, order := range orders {
		for i, x := range order {
			if ahead := 32; i%ahead == 0 {
				s.fetch(order[i:min(i+ahead, len(order))])
			}
			for _, y := range order[max(i-e.reach, 0):i] {
				s.compare(x, y)
			}
		}
	}
	before := heap.Make[shortlists](len(s.best))
	seen := make([]int32, len(s.best)) // 1 + the last node compared with this one
	earlier := make([]int32, len(s.best))
	var others []int32
	for range e.rounds {
		copy(before, s.best)
		clear(seen)
		for x, lists := range before {
			earlier[x] = lists[0][0].from
		}
		for _, x := range depthFirst(earlier) {
			seen[x], others = x+1, others[:0]
			for k := range 4 * shortlist * shortlist {
				via := before[x][k&1][k>>1%shortlist].from
				if via < 0 {
					continue
				}
				k /= 2 * shortlist
				if y := before[via][k&1][k>>1].from; y >= 0 && seen[y] != x+1 {
					seen[y], others = x+1, append(others, y)
				}
			}
			s.fetch(others)
			for _, y := range others {
				s.compare(x, y)
			}
		}
	}
}

// fetch reads what comparing the nodes will, so that the cache misses overlap.
func (s *search) fetch(nodes []int32) {
	var warm uint64
	for _, node := range nodes {
		warm += uint64(s.best[node][0][0].cost+s.nodes[node]) + uint64(s.inserts[node])
		if blocks := s.blocks(node); len(blocks) > 0 {
			warm += blocks[0][0] + blocks[len(blocks)-1][len(block{})-1]
		}
	}
	runtime.KeepAlive(warm)
}

// sortBySample returns the nodes sorted by the columns that seed picks. Seed 0 picks
// none, which leaves the file's order.
func (s *search) sortBySample(seed uint64) []int32 {
	const nodeBits, sample = 18, 15 // a key is three bits a column, then the node
	var columns []int
	for i := 0; i < sample && seed > 0 && s.grid.width > 0; i++ {
		seed = seed*6364136223846793005 + 1442695040888963407
		columns = append(columns, int(seed>>33)%s.grid.width)
	}
	keys := make([]uint64, len(s.nodes))
	for i, r := range s.nodes {
		row, key := s.grid.row(r), uint64(0)
		for _, j := range columns {
			key = key<<3 | uint64(s.alphabet.number[row[j]]&7)
		}
		keys[i] = key<<nodeBits | uint64(i)
	}
	slices.Sort(keys)
	order := make([]int32, len(keys))
	for i, key := range keys {
		order[i] = int32(key & (batchRows - 1))
	}
	return order
}
