// Package segment holds the types that pass between the container and the
// packages that turn text into streams.
//
// A segment's text is tiled by units: records or families, each running up to the
// start of the next. Text ahead of the first one is a unit too, the lead: a BOM, a
// title, headerless residues, or the rest of a unit that the previous segment cut.
// Every unit belongs to one block, and a block decodes to its units, in text order,
// with no help from any other block.
package segment

// Params are the choices that shape an encoding, and the goroutines it may use.
// Threads never changes the output.
type Params struct {
	Level       int    // 1 to 9
	Method      Method // a residue codec that overrides the level's
	K           int    // dictionary slots, for MethodCAD
	TreeWindow  int    // for MethodTree; 0 is the codec's default
	TreeOverlap int    // likewise
	MaxBlock    int    // about the most text in a block of records; 0 for no limit
	MaxGapless  int    // the most text without gaps that may be coded as an alignment; 0 for no limit
	Threads     int    // at least 1
	Grouped     bool   // the text is a group of relatives, which loses little by small blocks
	Continued   bool   // the text begins inside a unit that the previous segment cut
}

// A Method is a published method that the user asked for by name.
type Method uint8

// The methods. The alignment methods leave other input to the level's codec.
const (
	MethodAuto Method = iota
	MethodCAD
	MethodPBWT
	MethodTree
)

// Methods are the methods by the names that users give them.
var Methods = map[string]Method{"": MethodAuto, "cad": MethodCAD, "pbwt": MethodPBWT, "tree": MethodTree}

// Encoded is one segment's text as blocks.
type Encoded struct {
	Format Format
	Blocks []Block
	Ends   []uint32 // unit i is text[Ends[i-1]:Ends[i]]; no unit is empty
	Owners []uint32 // each unit's block; nil if the blocks take the units in turn
	Lead   bool     // the first unit is a lead

	FewProteins bool // the text is short and mostly ordinary proteins, which no general codec suits better

	// Keys passes the ID and AC of each family of block i to add. It is nil for records,
	// whose headers are found from Ends.
	Keys func(i int, add func(key []byte))

	Records  int64 // FASTA records, or alignment rows
	Residues int64 // sequence symbols other than the gap symbols - . ~
}

// A Block is an independently decodable set of units.
type Block struct {
	Units   int // at least 1, at most Size
	Size    int // bytes of text; bounds every count and allocation in a decoder
	Streams []Stream
}

// A Stream is one codec's output.
type Stream struct {
	Role  Role
	Codec Codec
	Data  []byte
}

// Text is a decoded block.
type Text struct {
	Data []byte
	Ends []uint32 // unit i is Data[Ends[i-1]:Ends[i]]
}

// Unit returns unit i's text.
func (t Text) Unit(i int) []byte {
	var start uint32
	if i > 0 {
		start = t.Ends[i-1]
	}
	return t.Data[start:t.Ends[i]]
}

// An Entry describes one unit without its residues.
type Entry struct {
	Lead   bool
	Header []byte // a record's, without '>' and line end; a family's DE, if that was asked for
	ID     []byte // a record's header up to a space or tab, or a family's ID
	AC     []byte // a family's accession
	Length int    // a record's sequence symbols, or a family's columns
	Rows   int    // a family's rows
}

// A Track is the markup of one row of an alignment, or of its columns, under one tag.
type Track struct {
	Name int32 // index among the family's names, or -1 for the columns
	Tag  int32 // index among the block's words; 0 is Clustal's consensus
	Data []byte
}
