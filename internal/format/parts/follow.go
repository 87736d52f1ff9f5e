package parts

// A Follower follows the structure of a tar, if that is what it is given, through
// pieces of any size.
type Follower struct {
	Tar
	block []byte // the start of a header that the last piece cut
}

// Follow takes the next bytes.
func (f *Follower) Follow(text []byte) {
	for len(text) > 0 {
		n := int(min(f.Step(), int64(len(text))))
		switch {
		case f.Body > 0:
			f.Body -= int64(n)
		case f.Glue > 0:
			f.TakeGlue(text[:n])
		case n == BlockSize:
			f.Header(text[:n])
		default:
			f.block = append(f.block, text[:n]...)
			if len(f.block) == BlockSize {
				f.Header(f.block)
				f.block = f.block[:0]
			}
		}
		text = text[n:]
	}
}

// Step returns how many bytes are left of the member, the glue or the header that comes next.
func (f *Follower) Step() int64 {
	switch {
	case f.Body > 0:
		return f.Body
	case f.Glue > 0:
		return f.Glue
	}
	return int64(BlockSize - len(f.block))
}
