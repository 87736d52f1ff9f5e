package segment

// DefaultMemory is what decoding may use unless it is told otherwise. Any segment of
// the default window fits in it.
const DefaultMemory = 4 << 30

// MiB is the unit in which costs are stated.
const MiB = 1 << 20

// A Cost is the most that a codec allocates to decode a block, in bytes. It leaves out what
// every block takes, which block.WorkMemory adds: its text in pieces, and so much for each unit.
type Cost struct {
	PerByte int64 // for each byte of the block's text
	Fixed   int64 // tables of one size, for each stream

	// A stream's other tables start at Least, and grow by Growth for each byte of text, up to Most.
	Least, Growth, Most int64
}
