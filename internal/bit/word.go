package bit

// A uint64 serves as a small vector: eight lanes of a byte, or four of 16 bits, with the
// first lane lowest. One operation then works on all of them, provided that no lane
// carries into the next, or borrows from it.
const (
	Ones8 = 0x0101010101010101 // times a value, it has that value in each byte
	Tops8 = Ones8 << 7

	Ones16 = 0x0001000100010001
	Tops16 = Ones16 << 15

	// Ones32 and Evens16 are for products, which need twice the room: alternate 16-bit
	// lanes are multiplied as two of 32 bits.
	Ones32  = 0x0000000100000001
	Evens16 = Ones32 * 0xffff
)

// Min8 returns the lesser of each byte and limit. limit is at most 128, and no byte is
// 128 or more above it.
func Min8(word uint64, limit uint8) uint64 {
	excess := word + uint64(128-limit)*Ones8 // under a top bit, where there is any
	over := excess & Tops8
	return word - excess&(over-over>>7)
}

// Load16 returns four lanes as a word. The compiler makes one load of it.
func Load16[T int16 | uint16](lanes *[4]T) uint64 {
	return uint64(uint16(lanes[0])) | uint64(uint16(lanes[1]))<<16 | uint64(uint16(lanes[2]))<<32 | uint64(uint16(lanes[3]))<<48
}

// Store16 undoes Load16.
func Store16[T int16 | uint16](lanes *[4]T, word uint64) {
	lanes[0] = T(word)
	lanes[1] = T(word >> 16)
	lanes[2] = T(word >> 32)
	lanes[3] = T(word >> 48)
}

// Highs16 puts a word together again from the products of its even and its odd lanes. It
// keeps the upper 16 bits of each.
func Highs16(even, odd uint64) uint64 { return even>>16&Evens16 | odd&^Evens16 }
