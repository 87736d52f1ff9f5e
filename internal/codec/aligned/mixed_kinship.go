package aligned

import "slices"

// A kinship is the tree of the rows coded so far in a strip. A copy of its parent is
// left out, and its children go to the row that it copies.
type kinship struct {
	nodes  []kin
	planes []block
	stride int
	queue  [][2]int32 // a row, and the one that the walk came from
	ranked []uint64
}

type kin struct {
	self               int32 // the row itself, or the one that it copies
	up, child, sibling int32
	surprise           uint16 // the row's mean share of misses
}

func (k *kinship) reset(rows, width int) {
	k.stride = blocksFor(width)
	k.nodes, k.planes = resize(k.nodes, rows), resize(k.planes, rows*k.stride)
}

func (k *kinship) blocks(row int32) []block { return k.planes[int(row)*k.stride:][:k.stride] }

// add enters a coded row under up, which is -1 or a row that is not a copy.
func (k *kinship) add(row, up int32, cells []byte, surprise uint16) {
	k.nodes[row] = kin{self: row, up: up, child: -1, sibling: -1, surprise: surprise}
	if up >= 0 {
		k.nodes[row].sibling, k.nodes[up].child = k.nodes[up].child, row
	}
	slice(k.blocks(row), cells)
}

// nearest walks breadth first over reach rows from start, and returns them, start
// first and the others by their distance from it. Each is a distance above 32 bits
// of row.
func (k *kinship) nearest(start int32, reach int) []uint64 {
	queue := append(k.queue[:0], [2]int32{start, -1})
	for i := 0; i < len(queue) && len(queue) < reach; i++ {
		at, from := queue[i][0], queue[i][1]
		if up := k.nodes[at].up; up >= 0 && up != from {
			queue = append(queue, [2]int32{up, at})
		}
		for c := k.nodes[at].child; c >= 0 && len(queue) < reach; c = k.nodes[c].sibling {
			if c != from {
				queue = append(queue, [2]int32{c, at})
			}
		}
	}
	ranked, origin := append(k.ranked[:0], uint64(start)), k.blocks(start)
	for _, q := range queue[1:] {
		both, missing, extra := differences(origin, k.blocks(q[0]))
		ranked = append(ranked, uint64(both+missing+extra/4)<<32|uint64(q[0]))
	}
	slices.Sort(ranked[1:])
	k.queue, k.ranked = queue, ranked
	return ranked
}
