package detect

import "bytes"

// UTF16 looks for a byte order mark, or for ASCII with a NUL beside each byte.
func UTF16(head []byte) (found, bigEndian bool) {
	if big := bytes.HasPrefix(head, []byte("\xfe\xff")); big || bytes.HasPrefix(head, []byte("\xff\xfe")) {
		return true, big
	}
	head = head[:min(len(head), 1024)]
	var little, big int
	for i := 0; i+1 < len(head); i += 2 {
		if a, b := head[i], head[i+1]; b == 0 && classes[a] != control && a != 0 {
			little++
		} else if a == 0 && classes[b] != control && b != 0 {
			big++
		}
	}
	return len(head) >= 4 && max(little, big)*10 >= len(head)/2*9, big > little
}
