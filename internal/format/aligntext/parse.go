package aligntext

import (
	"bytes"
	"slices"

	"github.com/protzip/protzip/internal/segment"
)

// MaxLines is the most lines that a text of the given size may have. Text with
// more is no alignment, and its layout would take many times its own memory.
func MaxLines(size int) int {
	const (
		freeLines    = 1 << 20 // so many take little memory, however short they are
		bytesPerLine = 8       // the lines of an alignment are longer
	)
	return min(size, freeLines+size/bytesPerLine)
}

// MaxRowBytes is the most that the rows of a text of the given size can hold, fill included.
func MaxRowBytes(size int) int { return 2 * size }

// MaxTrackBytes is the same for the tracks, of which the consensus is as long as a row.
func MaxTrackBytes(size int) int { return 4 * size }

// Parse takes units, consecutive texts as Split cuts them, apart. lead says that
// the first is a lead. The document aliases the units. Parse reports false if
// they have more than MaxLines lines.
func Parse(units [][]byte, format segment.Format, lead bool) (*Document, bool) {
	p := parser{
		doc:   &Document{Families: make([]Family, len(units)), Words: []string{""}},
		words: map[string]int32{},
	}
	size := 0
	for _, text := range units {
		size += len(text)
	}
	room := MaxLines(size)
	for i, text := range units {
		p.text = text
		p.Family = &p.doc.Families[i]
		p.Lead = lead && i == 0
		if !p.scan(room) {
			return nil, false
		}
		room -= len(p.Lines)
		if format == segment.PHYLIP {
			p.readPHYLIP()
		} else {
			p.readNamed(format)
		}
		if !p.gather() {
			return nil, false
		}
	}
	return p.doc, true
}

// A parser reads one family at a time. It first gives each line a kind and finds
// its words, then gathers the words and describes the gaps between them.
type parser struct {
	doc     *Document
	words   map[string]int32 // index in doc.Words
	habit   [Kinds][maxWords]habit
	trimmed bool  // the last Consensus line had Trim
	group   uint8 // the last grouped line's Group

	*Family
	text   []byte
	source []source // one for each of Lines
	fills  []int32  // for each row, the columns that precede its first line
}

// A source is where a line and its words lie in the text.
type source struct {
	line  span
	words [maxWords]span
	count uint8 // of words
}

// scan cuts the text into at most limit lines, each Blank or Prose for now.
func (p *parser) scan(limit int) bool {
	guess := min(bytes.Count(p.text, []byte{'\n'})+1, limit)
	p.Lines = make([]Line, 0, guess)
	p.source = slices.Grow(p.source[:0], guess)
	p.fills = p.fills[:0]
	for line, end := range lines(p.text) {
		if len(p.Lines) == limit {
			return false
		}
		p.Lines = append(p.Lines, Line{End: end})
		p.source = append(p.source, source{line: line})
		if body := trim(p.text, line); body.len() > 0 {
			p.set(len(p.Lines)-1, Prose, body)
		}
	}
	return true
}

// body returns the trimmed text of a line that is still Prose or Blank.
func (p *parser) body(i int) span { return p.source[i].words[0] }

// set gives line i its kind and its words.
func (p *parser) set(i int, kind Kind, words ...span) {
	p.Lines[i].Kind = kind
	p.source[i].count = uint8(copy(p.source[i].words[:], words))
}

// addRow starts a row and returns its index.
func (p *parser) addRow(name []byte) int32 {
	p.Names = append(p.Names, name)
	p.fills = append(p.fills, 0)
	return int32(len(p.fills) - 1)
}

// intern returns the index of text in the document's Words, which it adds if it is new.
func (p *parser) intern(text []byte) int32 {
	i, ok := p.words[string(text)]
	if !ok {
		i = int32(len(p.doc.Words))
		p.doc.Words = append(p.doc.Words, string(text))
		p.words[p.doc.Words[i]] = i
	}
	return i
}
