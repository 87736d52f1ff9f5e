//go:build !amd64 || purego

package counts

const fastScan = false

func decodeScan(*Coder, *Scanner, *Site, *Weight, int, *Weight) int { panic("unreachable") }

func pick(s *Shares, a *Affinity, not1, not2, symbol uint8, rate uint16, slot uint32) (_ uint8, from, to uint32) {
	return pickGo(s, a, not1, not2, symbol, rate, slot)
}
