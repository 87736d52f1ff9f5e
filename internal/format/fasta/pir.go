package fasta

import "bytes"

// PastDescription returns where a record's sequence may begin, given its header and
// the index in text at which that ends. In PIR, the format of MODELLER's alignments, a
// line of description comes first. A PIR header opens with a type such as "P1;", and
// the sequence after the description ends with '*'.
func PastDescription(header, text []byte, end int) int {
	if len(header) < 3 || header[2] != ';' {
		return end
	}
	switch string(header[:2]) {
	case "P1", "F1", "D1", "DL", "DC", "RL", "RC", "N1", "N3", "XX":
	default:
		return end
	}
	start := end
	for _, c := range []byte("\r\n") {
		if start < len(text) && text[start] == c {
			start++
		}
	}
	described := lineEnd(text, start)
	if bytes.HasPrefix(bytes.TrimLeft(text[start:described], " \t"), []byte(">")) {
		return end
	}
	sequence, _, _ := bytes.Cut(text[described:], []byte(">"))
	if bytes.IndexByte(sequence, '*') < 0 {
		return end
	}
	return described
}
