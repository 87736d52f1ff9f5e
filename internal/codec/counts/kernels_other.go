//go:build !amd64 || purego

package counts

// Without assembly nothing calls the kernels.
const hasAVX2 = false

var (
	decodeSitesAVX2 func(*Sites, int, *laneDecoder, *refillTable)
	encodeSitesAVX2 func(*Sites, int, *[MaxSites]uint16) int
	pickAVX2        func(*Shares, *Affinity, uint32, uint8, uint16, uint32) (uint8, uint32, uint32)
)
