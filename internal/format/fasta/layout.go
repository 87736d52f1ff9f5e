package fasta

// A Piece is a run of sequence symbols and the separator that follows it. A body's
// first piece has no symbols, and every other has at least one.
type Piece struct {
	Symbols   int
	Separator []byte
}

// Pieces appends the pieces of unit i's body to dst.
func (f *File) Pieces(dst []Piece, i int) []Piece {
	body := f.Body(i)
	if len(f.Sequence(i)) == 0 {
		return append(dst, Piece{Separator: body})
	}
	described := PastDescription(f.Headers[i], body, 0)
	at := 0
	symbols := 0 // ahead of body[at]
	for {
		end, _ := skipSeparator(body, max(at, described))
		dst = append(dst, Piece{symbols, body[at:end]})
		if end == len(body) {
			return dst
		}
		at = end
		for at < len(body) && isSymbol(body[at]) {
			at++
		}
		symbols = at - end
	}
}

// A Style is an even wrapping: Head, then lines of Width symbols with Line between
// them, then Tail. An empty sequence has Head alone.
type Style struct {
	Head, Line, Tail []byte
	Width            int
}

// Size returns the bytes in the body of a sequence of n symbols.
func (s *Style) Size(n int) int {
	if n == 0 {
		return len(s.Head)
	}
	return len(s.Head) + n + int(uint32(n-1)/uint32(s.Width))*len(s.Line) + len(s.Tail)
}

// Fits reports whether Append would rebuild body, which holds n symbols. With the
// size right and the separators where they belong, the other bytes must be those symbols.
func (s *Style) Fits(body []byte, n int) bool {
	if len(body) != s.Size(n) || !startsWith(body, s.Head) {
		return false
	}
	if n == 0 {
		return true
	}
	at := len(s.Head)
	for ; n > s.Width; n -= s.Width {
		at += s.Width
		if !startsWith(body[at:], s.Line) {
			return false
		}
		at += len(s.Line)
	}
	return startsWith(body[at+n:], s.Tail)
}

// startsWith is quicker than bytes.HasPrefix for a byte or two.
func startsWith(text, prefix []byte) bool {
	for i, c := range prefix {
		if text[i] != c {
			return false
		}
	}
	return true
}

// Append appends the body that wraps sequence in this style.
func (s *Style) Append(dst, sequence []byte) []byte {
	dst = appendShort(dst, s.Head)
	if len(sequence) == 0 {
		return dst
	}
	for ; len(sequence) > s.Width; sequence = sequence[s.Width:] {
		dst = appendShort(append(dst, sequence[:s.Width]...), s.Line)
	}
	return appendShort(append(dst, sequence...), s.Tail)
}

func appendShort(dst, separator []byte) []byte {
	if len(separator) == 1 {
		return append(dst, separator[0])
	}
	return append(dst, separator...)
}
