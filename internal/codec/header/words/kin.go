package words

import "slices"

// A kinship groups the lines that are relatives of each other, directly or not, and of
// about one length. In a collection of strains, a group is a gene.
type kinship struct {
	members []uint32 // group by group, each in order
	starts  []uint32 // by line: where its group starts in members
	places  []uint32 // by line: where it stands there
}

// A line joins its relative's group if their lengths differ by at most one part in kinShare.
const kinShare = 4

func (k *kinship) group(relatives, lengths []int32) {
	n := len(relatives) + 1
	k.members, k.starts, k.places = cleared(k.members, n), cleared(k.starts, n), cleared(k.places, n)
	// At first starts holds each line's founder, and members each founder's count.
	for i, r := range relatives {
		founder := uint32(i + 1)
		if r >= 0 {
			if a, b := lengthOf(lengths, i), lengthOf(lengths, int(r)); kinShare*max(a-b, b-a) <= a {
				founder = k.starts[r+1]
			}
		}
		k.starts[i+1], k.places[i+1] = founder, k.members[founder]
		k.members[founder]++
	}
	var next uint32
	for i := 1; i < n; i++ {
		if founder := k.starts[i]; founder == uint32(i) {
			k.starts[i], next = next, next+k.members[i]
		} else {
			k.starts[i] = k.starts[founder]
		}
		k.places[i] += k.starts[i]
	}
	for i := 1; i < n; i++ {
		k.members[k.places[i]] = uint32(i)
	}
}

// earlier returns the lines of n's group that come before it.
func (k *kinship) earlier(n uint32) []uint32 { return k.members[k.starts[n]:k.places[n]] }

// nearest returns the earlier line of n's group that stands nearest to another line, or 0.
func (k *kinship) nearest(n, other uint32) uint32 {
	earlier := k.earlier(n)
	if len(earlier) == 0 {
		return 0
	}
	i, _ := slices.BinarySearch(earlier, other+1)
	if i == len(earlier) || i > 0 && other-earlier[i-1] < earlier[i]-other {
		i--
	}
	return earlier[i]
}
