//go:build !amd64 || purego

package counts

func decodeSites(s *Sites, groups int, d *laneDecoder) { sitesGo(s, groups, d, nil) }

func encodeSites(s *Sites, groups int, pending *[MaxSites]uint16) int {
	return sitesGo(s, groups, nil, pending)
}

func pick(s *Shares, a *Affinity, allowed uint32, symbol uint8, rate uint16, slot uint32) (_ uint8, from, to uint32) {
	return pickGo(s, a, allowed, symbol, rate, slot)
}
