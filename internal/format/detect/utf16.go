package detect

import "bytes"

// UTF16 looks for a byte order mark, or for ASCII with a NUL beside each byte.
func UTF16(head []byte) (found, bigEndian bool) {
	const (
		look        = 1 << 10 // bytes
		minLength   = 4       // one character may be chance
		asciiTenths = 9       // of the characters, which leaves room for names in other scripts
	)
	switch {
	case bytes.HasPrefix(head, []byte("\xfe\xff")):
		return true, true
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		return true, false
	}
	head = head[:min(len(head), look)]
	var little, big int
	for i := 0; i+1 < len(head); i += 2 {
		if isNarrow(head[i+1], head[i]) {
			little++
		} else if isNarrow(head[i], head[i+1]) {
			big++
		}
	}
	found = len(head) >= minLength && max(little, big)*10 >= len(head)/2*asciiTenths
	return found, big > little
}

// isNarrow reports whether two bytes of UTF-16 are a character of text that one would hold.
func isNarrow(high, low byte) bool { return high == 0 && low != 0 && classes[low] != control }
