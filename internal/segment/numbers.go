package segment

// The numbers in this file are stored in archives. None may change or be reused.

// A Format is the kind of text that a segment holds.
type Format uint8

// The formats. All are live but UTF16.
const (
	Bytes Format = iota // anything that is not one of the others
	UTF16               // read-only; stored as Bytes is, and named so that lookups can say why they fail
	FASTA
	RawResidues
	AlignedFASTA
	A2M
	A3M
	Stockholm
	PHYLIP
	Clustal
)

var formatNames = []string{
	"bytes", "utf-16", "fasta", "raw residues", "aligned fasta", "a2m", "a3m", "stockholm", "phylip", "clustal",
}

// Known reports whether this release defines f.
func (f Format) Known() bool { return int(f) < len(formatNames) }

func (f Format) String() string { return name(formatNames, uint8(f)) }

// HasRecords reports whether f's units are FASTA records.
func (f Format) HasRecords() bool { return FASTA <= f && f <= A3M }

// HasUnits reports whether f is made of records or families.
func (f Format) HasUnits() bool { return f.HasRecords() || f.HasFamilies() }

// HasFamilies reports whether f's units are whole alignments.
func (f Format) HasFamilies() bool { return Stockholm <= f && f <= Clustal }

// A Role says what a stream holds.
type Role uint8

// The roles. All are live but Index.
const (
	Residues   Role = iota // sequences or alignment rows
	Links                  // parents, and where unaligned records align to them
	Headers                // FASTA headers, row names and #=GS lines
	Annotation             // #=GF, #=GR, #=GC and consensus lines
	Layout                 // lengths, wrapping, line ends, case, padding and odd lines
	Index                  // what lookups need beyond the text; only listings use it, since no stream has it
	Raw                    // text in no known format
)

var roleNames = []string{"residues", "links", "headers", "annotation", "layout", "index", "raw"}

// Known reports whether this release defines r.
func (r Role) Known() bool { return int(r) < len(roleNames) }

func (r Role) String() string { return name(roleNames, uint8(r)) }

// A Codec names the decoder of a stream. A changed model takes a new number.
type Codec uint8

// The codecs. Each is live, which is to say that an encoder can select it, unless it is
// marked as read-only.
const (
	Stored Codec = iota
	Zstd
	CAD
	Huffman
	RecordLayout
	RecordLengths
	CaseRuns
	RecordLinks // read-only; its model lives on as the script of RecordForest
	Homology    // read-only, in legacy/tables
	HomologyMixed
	HeaderQuick // read-only, in legacy/token
	HeaderMixed
	TextMixed
	RowLinks // read-only in archives; package msa writes links in this form
	RowsMTF
	RowsPBWT
	RowsTree
	RowsMixed
	RowsMax
	FamilyLayout
	FamilyNotes
	MarkupQuick
	MarkupMixed
	RowsQuick
	BytesLZ
	BytesMixed
	RecordForest
	HomologyLanes
	RowLinkRuns
	UnitEnds
	HeaderWords
	RowGaps
)

// LastEarlyCodec is the highest in an early archive, which is one from commit 671f085.
const LastEarlyCodec = MarkupMixed

var codecNames = []string{
	"stored", "zstd", "cad", "huffman", "record-layout", "record-lengths", "case-runs", "record-links",
	"homology", "homology-mixed", "header-quick", "header-mixed", "text-mixed",
	"row-links", "pbwt-mtf", "pbwt", "tree", "tree-mixed", "tree-max",
	"family-layout", "family-notes", "markup-quick", "markup-mixed",
	"tree-quick",
	"bytes-lz", "bytes-mixed",
	"record-forest", "homology-lanes",
	"row-link-runs",
	"unit-ends",
	"header-words",
	"row-gaps",
}

// Known reports whether this release defines c.
func (c Codec) Known() bool { return int(c) < len(codecNames) }

func (c Codec) String() string { return name(codecNames, uint8(c)) }

func name(names []string, n uint8) string {
	if int(n) < len(names) {
		return names[n]
	}
	return "unknown"
}
