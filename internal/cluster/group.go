package cluster

import "slices"

// A Grouping joins records into clusters, and fills groups with the clusters. It takes
// eight bytes a record, four of which are the caller's weights.
type Grouping struct {
	up       []uint32 // an earlier record of the same cluster, or the record itself if it is the first
	weights  []uint32 // a cluster's, at its first record
	capacity uint64
	apart    []uint8 // a bit for each record; nil until one is set
}

// NewGrouping starts with each record as a cluster of its own. It keeps weights, which
// has one for each of at most 1<<32 records, and overwrites it.
func NewGrouping(weights []uint32, capacity uint32) *Grouping {
	up := make([]uint32, len(weights))
	for i := range up {
		up[i] = uint32(i)
	}
	return &Grouping{up: up, weights: weights, capacity: uint64(capacity)}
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
	a, b = min(a, b), max(a, b)
	if a == b || uint64(g.weights[a])+uint64(g.weights[b]) > g.capacity {
		return false
	}
	g.up[b] = a
	g.weights[a] += g.weights[b]
	return true
}

// SetApart says that a record is of a second kind, whose clusters fill groups of their own. A
// cluster has the kind of its first record. This takes a further bit a record.
func (g *Grouping) SetApart(record uint32) {
	if g.apart == nil {
		g.apart = make([]uint8, len(g.up)/8+1)
	}
	g.apart[record/8] |= 1 << (record % 8)
}

// kind returns 1 for a record that is set apart, and else 0.
func (g *Grouping) kind(record int) uint8 {
	if g.apart == nil {
		return 0
	}
	return g.apart[record/8] >> (record % 8) & 1
}

// An openGroup may take further clusters.
type openGroup struct {
	number uint32
	filled uint64
}

// Fill puts whole clusters into groups, in the order of their first records, and ends
// the Grouping. It returns each record's group, in the memory of the weights, and the
// number of groups. Only a group of one record can outweigh the capacity.
func (g *Grouping) Fill() (owners []uint32, groups int) {
	const latest = 8          // a cluster may go to any of this many groups
	var byKind [2][]openGroup // the oldest first
	owners = g.weights
	for record, up := range g.up {
		if int(up) != record {
			owners[record] = owners[up]
			continue
		}
		weight := uint64(g.weights[record])
		open := &byKind[g.kind(record)]
		i := slices.IndexFunc(*open, func(o openGroup) bool { return o.filled+weight <= g.capacity })
		if i < 0 {
			if len(*open) == latest {
				*open = slices.Delete(*open, 0, 1)
			}
			i = len(*open)
			*open = append(*open, openGroup{number: uint32(groups)})
			groups++
		}
		(*open)[i].filled += weight
		owners[record] = (*open)[i].number
	}
	*g = Grouping{}
	return owners, groups
}
