//go:build !amd64 || purego

package residue

func weighFlags(intervals []uint32, misses, sites, codes []uint8, odds *laneOdds, heat uint32) {
	weighFlagsGo(intervals, misses, sites, codes, odds, heat)
}

func packFlags(states *[lanes]uint32, words []byte, intervals []uint32) int {
	return packFlagsGo(states, words, intervals)
}

func (c *flagCoder) decode(misses, sites []uint8, odds *laneOdds, heat uint32) {
	c.decodeGo(misses, sites, odds, heat)
}

func (c *codeCoder) decode(s *tableSet, codes, first, second []uint8) {
	c.decodeGo(s, codes, first, second)
}

func inherit(sites, rivals []uint8, distance int, codes []uint8, a *aging) {
	inheritGo(sites, rivals, distance, codes, a)
}

func findRecurrences(second *[stripes]uint8, before *rowsBefore) { findRecurrencesGo(second, before) }
