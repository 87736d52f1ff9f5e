package aligned

// An edge offers from as the parent of to.
type edge struct{ from, to, cost int32 }

// arborescence returns each of n nodes' parent in a minimum spanning arborescence
// rooted at node n. Every node needs an edge from the root.
//
// It is Edmonds' algorithm in Tarjan's O(E log E) form. A walk follows each node's
// cheapest incoming edge backwards. When it meets itself, the cycle becomes a new
// node, whose incoming edges cost what they would add in place of the cycle's own.
// The cycles are then opened again, outermost first.
func arborescence(n int, edges []edge) []int32 {
	const none = -1
	heap := make(edgeHeap, len(edges))
	incoming := roots(2*n + 1) // each node's heap; nodes past n are cycles
	for i, e := range edges {
		heap[i] = heapNode{cost: e.cost, left: none, right: none}
		incoming[e.to] = heap.merge(incoming[e.to], int32(i))
	}
	var (
		chosen  = roots(2*n + 1) // each node's edge
		cycle   = roots(2*n + 1) // the cycle that took the node in
		outer   = roots(2*n + 1) // as cycle, with paths compressed
		reached = roots(2*n + 1) // the walk that first came to the node
		nodes   = int32(n + 1)
	)
	find := func(v int32) int32 {
		top := v
		for outer[top] != none {
			top = outer[top]
		}
		for v != top {
			next := outer[v]
			outer[v], v = top, next
		}
		return top
	}
	reached[n] = int32(n)
	var path []int32
	for walk := range int32(n) {
		path = path[:0]
		for v := find(walk); reached[v] == none; {
			reached[v], path = walk, append(path, v)
			from := v
			for from == v {
				chosen[v], incoming[v] = incoming[v], heap.pop(incoming[v])
				from = find(edges[chosen[v]].from)
			}
			heap.add(incoming[v], -heap[chosen[v]].cost)
			v = from
			if reached[from] != walk {
				continue
			}
			v, nodes = nodes, nodes+1
			for member := int32(none); member != from; path = path[:len(path)-1] {
				member = path[len(path)-1]
				cycle[member], outer[member] = v, v
				incoming[v] = heap.merge(incoming[v], incoming[member])
			}
		}
	}
	// An edge that is kept displaces the choices of all the nodes that it enters.
	parents := make([]int32, n)
	for v := nodes - 1; v >= 0; v-- {
		if chosen[v] == none {
			continue
		}
		e := edges[chosen[v]]
		parents[e.to] = e.from
		for inner := e.to; inner != v; inner = cycle[inner] {
			chosen[inner] = none
		}
	}
	return parents
}

// An edgeHeap holds skew heaps of edges, each named by its root; -1 is empty.
type edgeHeap []heapNode

type heapNode struct {
	cost, owed  int32 // owed is yet to be added to the costs below this node
	left, right int32
}

// add adds n to every cost in a heap.
func (h edgeHeap) add(root, n int32) {
	if root >= 0 {
		h[root].cost += n
		h[root].owed += n
	}
}

func (h edgeHeap) settle(i int32) {
	h.add(h[i].left, h[i].owed)
	h.add(h[i].right, h[i].owed)
	h[i].owed = 0
}

func (h edgeHeap) merge(a, b int32) (root int32) {
	link := &root
	for a >= 0 && b >= 0 {
		if h[b].cost < h[a].cost {
			a, b = b, a
		}
		h.settle(a)
		node := &h[a]
		*link, link = a, &node.left
		a, node.right = node.right, node.left
	}
	*link = max(a, b)
	return root
}

// pop returns the heap without its root.
func (h edgeHeap) pop(root int32) int32 {
	h.settle(root)
	return h.merge(h[root].left, h[root].right)
}
