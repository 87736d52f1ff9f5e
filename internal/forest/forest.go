// Package forest orders items that each name a parent.
package forest

import "slices"

// Order returns the items in their own order, except that an item's ancestors
// are moved ahead of it. parents[i] is item i's parent, or -1 for a root. It
// reports false for a parent out of range or a cycle.
func Order(parents []int32) ([]int32, bool) {
	order := make([]int32, 0, len(parents))
	visit := make([]int32, len(parents)) // 1 + the item whose climb reached this one
	for i := range parents {
		first, at := len(order), int32(i)
		for at >= 0 && visit[at] == 0 {
			visit[at] = int32(i) + 1
			order = append(order, at)
			at = parents[at]
			if at < -1 || int(at) >= len(parents) {
				return nil, false
			}
		}
		if at >= 0 && visit[at] == int32(i)+1 {
			return nil, false
		}
		slices.Reverse(order[first:])
	}
	return order, true
}
