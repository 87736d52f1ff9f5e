package fasta

import (
	"bytes"
	"sync"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/work"
)

// A File is parsed text. Its units are the records, and before them the lead if
// the text does not begin with a header.
type File struct {
	Lead     bool
	Ends     []uint32 // where each unit ends in the text
	Headers  [][]byte // slices of the text, without '>' and line end; nil for the lead
	Residues []byte   // every sequence, end to end
	Offsets  []uint32 // unit i's sequence is Residues[Offsets[i]:Offsets[i+1]]

	text []byte
}

// Parse splits text, reusing f's memory. continued says that the text begins
// inside a record. Otherwise a lead that records follow is a title, and has no
// sequence, unless it is long and nearly all capitals.
func (f *File) Parse(text []byte, continued bool) {
	f.reset(text)
	for at := 0; at < len(text); {
		var header []byte
		lead := at == 0 && f.Lead
		if !lead {
			end := lineEnd(text, at)
			header = text[at+1 : end]
			at = PastDescription(header, text, end)
		}
		f.Residues, at = appendBody(f.Residues, text, at)
		mayBeTitle := lead && !continued && at < len(text)
		if mayBeTitle && isTitle(text[:at]) {
			f.Residues = f.Residues[:0]
		}
		f.Headers = append(f.Headers, header)
		f.Ends = append(f.Ends, uint32(at))
		f.Offsets = append(f.Offsets, uint32(len(f.Residues)))
	}
}

// pieceSize is about the text that one thread parses at a time. It stays in the cache.
const pieceSize = 512 << 10

// ParseOn is Parse on several threads.
func (f *File) ParseOn(threads int, text []byte, continued bool) {
	var cuts []int
	if threads > 1 {
		cuts = cutPieces(text)
	}
	if len(cuts) <= 2 {
		f.Parse(text, continued)
		return
	}
	f.reset(text)
	spares := sync.Pool{New: func() any { return new(File) }}
	turns := work.NewTurns(len(cuts) - 1)
	work.Do(threads, len(cuts)-1, func(i int) {
		defer turns.Pass(i)
		piece := spares.Get().(*File)
		defer spares.Put(piece)
		piece.Parse(text[cuts[i]:cuts[i+1]], continued)
		turns.Await(i)
		room := f.extend(piece, cuts[i])
		turns.Pass(i)
		copy(room, piece.Residues)
	})
}

// cutPieces returns the offsets that divide text between records, from 0 to its length. It
// returns none if a piece would be too long to copy, or the first would have a lead alone.
func cutPieces(text []byte) []int {
	const longest = 16 * pieceSize
	mark := []byte("\n>")
	if !bytes.Contains(text[:min(len(text), pieceSize)], mark) {
		return nil
	}
	cuts := []int{0}
	for at := 0; len(text)-at > 2*pieceSize; {
		n := bytes.Index(text[at+pieceSize:min(at+longest, len(text))], mark)
		if n < 0 {
			return nil
		}
		at += pieceSize + n + 1
		cuts = append(cuts, at)
	}
	return append(cuts, len(text))
}

// extend adds the units of the piece that begins at an offset in f's text, and returns the
// room for their residues.
func (f *File) extend(piece *File, offset int) []byte {
	before := len(f.Residues)
	f.Residues = f.Residues[:before+len(piece.Residues)]
	f.Headers = append(f.Headers, piece.Headers...)
	for i, end := range piece.Ends {
		f.Ends = append(f.Ends, uint32(offset)+end)
		f.Offsets = append(f.Offsets, uint32(before)+piece.Offsets[i+1])
	}
	return f.Residues[before:]
}

// reset empties f, and gives it room for text.
func (f *File) reset(text []byte) {
	if f.Ends == nil {
		const shortRecord = 16                                              // bytes; with more marks than one in so many, most are likely no headers
		n := min(bytes.Count(text, []byte{'>'}), len(text)/shortRecord) + 2 // and a lead, and the first offset
		f.Ends = make([]uint32, 0, n)
		f.Headers = make([][]byte, 0, n)
		f.Offsets = make([]uint32, 0, n)
	}
	*f = File{
		Lead:     len(text) > 0 && text[0] != '>',
		Ends:     f.Ends[:0],
		Headers:  f.Headers[:0],
		Residues: heap.Reuse(f.Residues, len(text))[:0],
		Offsets:  append(f.Offsets[:0], 0),
		text:     text,
	}
}

// isTitle tells a title from residues that lack a header.
func isTitle(lead []byte) bool {
	const (
		minCapitals   = 200 // more than a title in capitals has
		capitalTenths = 9   // the rest is line ends and blanks
	)
	capitals := 0
	for _, c := range lead {
		if ascii.IsUpper(c) {
			capitals++
		}
	}
	return capitals < minCapitals || capitals < len(lead)/10*capitalTenths
}

// Prefix returns f's first n units, with their own copy of the residues.
func (f *File) Prefix(n int) *File {
	return &File{f.Lead, f.Ends[:n], f.Headers[:n], bytes.Clone(f.Residues[:f.Offsets[n]]), f.Offsets[:n+1], f.text}
}

// Sequence returns unit i's symbols.
func (f *File) Sequence(i int) []byte { return f.Residues[f.Offsets[i]:f.Offsets[i+1]:f.Offsets[i+1]] }

// Size returns the bytes of text in unit i.
func (f *File) Size(i int) int {
	if i == 0 {
		return int(f.Ends[0])
	}
	return int(f.Ends[i] - f.Ends[i-1])
}

// Body returns unit i's text after its header.
func (f *File) Body(i int) []byte {
	end := int(f.Ends[i])
	if i == 0 && f.Lead {
		return f.text[:end]
	}
	return f.text[end-f.Size(i)+1+len(f.Headers[i]) : end]
}
