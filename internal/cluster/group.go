package cluster

// A Grouping joins records into clusters, and fills groups with the clusters. It takes
// eight bytes a record, four of which are the caller's weights.
type Grouping struct {
	up       []uint32 // an earlier record of the same cluster, or the record itself if it is the first
	weights  []uint32 // a cluster's, at its first record
	capacity uint64
}

// NewGrouping starts with each record as a cluster of its own. It keeps weights, which
// has one for each of at most 1<<32 records, and overwrites it.
func NewGrouping(weights []uint32, capacity uint32) *Grouping {
	up := make([]uint32, len(weights))
	for i := range up {
		up[i] = uint32(i)
	}
	return &Grouping{up, weights, uint64(capacity)}
}

// First returns the earliest record of a record's cluster.
func (g *Grouping) First(record uint32) uint32 {
	for ; g.up[record] != record; record = g.up[record] {
		g.up[record] = g.up[g.up[record]]
	}
	return record
}

// Join makes one cluster of two records' clusters, unless they are one already or
// would outweigh the capacity, and reports whether it did. The caller passes the pairs
// with the most votes first.
func (g *Grouping) Join(a, b uint32) bool {
	a, b = g.First(a), g.First(b)
	if a, b = min(a, b), max(a, b); a == b || uint64(g.weights[a])+uint64(g.weights[b]) > g.capacity {
		return false
	}
	g.up[b] = a
	g.weights[a] += g.weights[b]
	return true
}

// Fill puts whole clusters into groups, in the order of their first records, and ends
// the Grouping. It returns each record's group, in the memory of the weights, and the
// number of groups. Only a group of one record can outweigh the capacity.
func (g *Grouping) Fill() (owners []uint32, groups int) {
	const open = 8 // a cluster may go to any of this many latest groups
	var filled [open]uint64
	owners = g.weights
	for record, up := range g.up {
		if int(up) != record {
			owners[record] = owners[up]
			continue
		}
		weight, group := uint64(g.weights[record]), max(0, groups-open)
		for group < groups && filled[group%open]+weight > g.capacity {
			group++
		}
		if group == groups {
			filled[group%open] = 0
			groups++
		}
		filled[group%open] += weight
		owners[record] = uint32(group)
	}
	*g = Grouping{}
	return owners, groups
}
