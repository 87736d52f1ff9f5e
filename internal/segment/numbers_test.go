package segment

import "testing"

// A numbered is a Format, a Role or a Codec.
type numbered interface {
	~uint8
	Known() bool
	String() string
}

// A pin holds a constant to the number and the name that archives and users know it by.
// Pins are only ever added.
type pin[T numbered] struct {
	number   uint8
	constant T
	name     string
}

// checkPins also fails if a known number has no pin.
func checkPins[T numbered](t *testing.T, pins []pin[T]) {
	t.Helper()
	pinned := map[T]bool{}
	for _, p := range pins {
		pinned[p.constant] = true
		if uint8(p.constant) != p.number || p.constant.String() != p.name {
			t.Errorf("%s, number %d, has become %v, number %d", p.name, p.number, p.constant, uint8(p.constant))
		}
	}
	for n := range 256 {
		if T(n).Known() != pinned[T(n)] {
			t.Errorf("number %d: known is %v, but pinned is %v", n, T(n).Known(), pinned[T(n)])
		}
	}
}

func TestFormatsKeepTheirNumbers(t *testing.T) {
	t.Parallel()
	checkPins(t, []pin[Format]{
		{0, Bytes, "bytes"},
		{1, UTF16, "utf-16"},
		{2, FASTA, "fasta"},
		{3, RawResidues, "raw residues"},
		{4, AlignedFASTA, "aligned fasta"},
		{5, A2M, "a2m"},
		{6, A3M, "a3m"},
		{7, Stockholm, "stockholm"},
		{8, PHYLIP, "phylip"},
		{9, Clustal, "clustal"},
	})
}

func TestRolesKeepTheirNumbers(t *testing.T) {
	t.Parallel()
	checkPins(t, []pin[Role]{
		{0, Residues, "residues"},
		{1, Links, "links"},
		{2, Headers, "headers"},
		{3, Annotation, "annotation"},
		{4, Layout, "layout"},
		{5, Index, "index"},
		{6, Raw, "raw"},
	})
}

func TestCodecsKeepTheirNumbers(t *testing.T) {
	t.Parallel()
	checkPins(t, []pin[Codec]{
		{0, Stored, "stored"},
		{1, Zstd, "zstd"},
		{2, CAD, "cad"},
		{3, Huffman, "huffman"},
		{4, RecordLayout, "record-layout"},
		{5, RecordLengths, "record-lengths"},
		{6, CaseRuns, "case-runs"},
		{7, RecordLinks, "record-links"},
		{8, Homology, "homology"},
		{9, HomologyMixed, "homology-mixed"},
		{10, HeaderQuick, "header-quick"},
		{11, HeaderMixed, "header-mixed"},
		{12, TextMixed, "text-mixed"},
		{13, RowLinks, "row-links"},
		{14, RowsMTF, "pbwt-mtf"},
		{15, RowsPBWT, "pbwt"},
		{16, RowsTree, "tree"},
		{17, RowsMixed, "tree-mixed"},
		{18, RowsMax, "tree-max"},
		{19, FamilyLayout, "family-layout"},
		{20, FamilyNotes, "family-notes"},
		{21, MarkupQuick, "markup-quick"},
		{22, MarkupMixed, "markup-mixed"},
		{23, RowsQuick, "tree-quick"},
		{24, BytesLZ, "bytes-lz"},
		{25, BytesMixed, "bytes-mixed"},
		{26, RecordForest, "record-forest"},
		{27, HomologyLanes, "homology-lanes"},
		{28, RowLinkRuns, "row-link-runs"},
		{29, UnitEnds, "unit-ends"},
		{30, HeaderWords, "header-words"},
		{31, RowGaps, "row-gaps"},
	})
}
