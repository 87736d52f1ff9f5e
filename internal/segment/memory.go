package segment

// DefaultMemory is what decoding may use unless it is told otherwise. Any segment of
// the default window fits in it.
const DefaultMemory = 4 << 30
