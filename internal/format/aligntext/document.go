// Package aligntext takes Stockholm, PHYLIP and Clustal text apart and puts it
// back together, byte for byte.
//
// A family becomes its names, rows, markup tracks, notes and prose, and a list of
// lines that says how those were laid out. Any bytes parse: a line that fits no
// other kind is prose.
package aligntext

import (
	"bytes"
	"iter"

	"github.com/protzip/protzip/internal/segment"
)

// A Document is a run of families.
type Document struct {
	Families []Family
	Words    []string // markup tags and white space other than spaces; the first is empty
}

// A Family is one alignment, or a fragment of one, and the text around it.
type Family struct {
	Lead    bool // the text does not begin with a family's first line
	Lines   []Line
	Names   [][]byte // the rows' names, then names that only markup and notes use
	Rows    [][]byte // a row that joins late is filled on the left to line up with the rest
	Tracks  []segment.Track
	Notes   [][]byte // the tag and text of each Note line
	Prose   [][]byte // the text of each Prose line
	Width   int      // the bytes that most rows have in the text
	Columns int      // Width, less any white space inside such a row
}

// A Kind says which words a line has.
type Kind uint8

// The kinds, with their words. The numbers are stored in archives.
const (
	Blank        Kind = iota
	Prose             // text
	Open              // "# STOCKHOLM 1.0"
	Close             // "//"
	Row               // name, symbols, and perhaps a running count
	More              // symbols
	RowMarkup         // "#=GR", name, tag, symbols
	ColumnMarkup      // "#=GC", tag, symbols
	Note              // "#=GS", name, text
	Consensus         // marks for the symbols of the last Row line
	Kinds             // the number of kinds
)

// keywords holds the first word of the kinds that have a fixed one.
var keywords = [Kinds]string{
	Open: "# STOCKHOLM 1.0", Close: "//", RowMarkup: "#=GR", ColumnMarkup: "#=GC", Note: "#=GS",
}

// HasSymbols reports whether lines of this kind have a Width.
func (k Kind) HasSymbols() bool { return Row <= k && k <= ColumnMarkup }

// HasName reports whether lines of this kind have a Name.
func (k Kind) HasName() bool { return k.isOfRow() || k == RowMarkup || k == Note }

// isOfRow reports whether lines of this kind show part of a row.
func (k Kind) isOfRow() bool { return k == Row || k == More }

// HasTag reports whether lines of this kind have a Tag.
func (k Kind) HasTag() bool { return k == RowMarkup || k == ColumnMarkup }

// An End is a line's terminator.
type End uint8

// The terminators. The numbers are stored in archives.
const (
	LF End = iota
	CRLF
	CR
	NoEnd
)

var terminators = [...]string{LF: "\n", CRLF: "\r\n", CR: "\r", NoEnd: ""}

// A Line is the layout of one line of text.
type Line struct {
	Kind  Kind
	End   End
	Style Style
	Trail Gap   // white space after the last word
	Name  int32 // index in Names
	Tag   int32 // index in Words
	Width int32 // symbols on this line
	// Counted says that a Row line ends in a number: the row's previous number, plus
	// the residues on this line, plus Excess.
	Counted bool
	Excess  int32

	track int32 // index in Tracks
	at    int32 // where the line's symbols start in their row or track
}

// A Style is the spacing of a line. Lines of one kind mostly share it.
type Style struct {
	Gaps  [maxWords]Gap // white space before each word
	Group uint8         // if not 0, a space follows each run of this many symbols but the last
	Trim  bool          // a Consensus line drops the spaces at its end
}

// maxWords is the most words in a line, which RowMarkup has.
const maxWords = 4

// The Name of a track that is for the columns, and the Tag of Clustal's consensus.
const (
	noName       = -1
	consensusTag = 0
)

// longest returns the length of the longest text.
func longest(texts [][]byte) (length int) {
	for _, text := range texts {
		length = max(length, len(text))
	}
	return length
}

// Residues counts the symbols other than gaps and spaces.
func Residues(symbols []byte) int {
	n := len(symbols)
	for _, gap := range []byte("-.~ ") {
		n -= bytes.Count(symbols, []byte{gap})
	}
	return n
}

// Keys returns the values of the family's first "#=GF ID" and "#=GF AC" lines.
func (f *Family) Keys() (id, ac []byte) {
	for _, text := range f.Prose {
		keyword, rest := cutWord(text)
		if string(keyword) != "#=GF" {
			continue
		}
		tag, rest := cutWord(rest)
		value, _ := cutWord(rest)
		if id == nil && string(tag) == "ID" {
			id = value
		} else if ac == nil && string(tag) == "AC" {
			ac = value
		}
	}
	return id, ac
}

// NoteNames yields each note's index in Notes, and its name's in Names.
func (f *Family) NoteNames() iter.Seq2[int, int32] {
	return func(yield func(int, int32) bool) {
		note := 0
		for i := 0; note < len(f.Notes); i++ {
			if l := &f.Lines[i]; l.Kind == Note {
				if !yield(note, l.Name) {
					return
				}
				note++
			}
		}
	}
}
