// Package editscript describes where sequences align to earlier ones, and codes that
// description: the edit script.
package editscript

// A Link is a gapless stretch of one record that aligns to earlier residues.
// Positions count from the start of the first record. A gapped alignment is a chain
// of links with the same Source and Identity.
type Link struct {
	At, From, Length uint32 // From < At; neither stretch leaves its record
	Source           uint32 // the record that holds From
	Identity         uint8  // the chain's class
}

// End returns the position after the link.
func (l Link) End() uint32 { return l.At + l.Length }

// Identities is the number of identity classes. The last, Exact, has no mismatch.
const (
	Identities = 14
	Exact      = Identities - 1
)

// mismatchCeilings bounds each class's mismatches, per 1000 residues, from above.
var mismatchCeilings = [Exact]int{1000, 700, 630, 560, 480, 400, 320, 240, 160, 100, 55, 25, 8}

// Classify returns the identity class of a chain.
func Classify(mismatches, length int) uint8 {
	if mismatches == 0 {
		return Exact
	}
	class := Exact - 1
	for int64(mismatches)*1000 > int64(mismatchCeilings[class])*int64(length) {
		class--
	}
	return uint8(class)
}

// A Script is the lengths and links of a run of records.
type Script struct {
	Offsets []uint32 // record i spans Offsets[i] to Offsets[i+1]
	Links   []Link   // by position, not overlapping
}

// MaxLinks is the most links that a script of n residues may have. It keeps a forged
// script's memory in proportion to its block.
func MaxLinks(n int) int { return n/8 + 256 }

// Len returns the number of residues.
func (s *Script) Len() int { return int(s.Offsets[len(s.Offsets)-1]) }

// Each visits the records in order, with their links.
func (s *Script) Each(yield func(record int, links []Link) bool) {
	rest := s.Links
	for record, end := range s.Offsets[1:] {
		n := 0
		for n < len(rest) && rest[n].At < end {
			n++
		}
		if !yield(record, rest[:n]) {
			return
		}
		rest = rest[n:]
	}
}

// Parents returns the other record that each record's longest link leads to, or -1.
func (s *Script) Parents() []int32 {
	parents := make([]int32, len(s.Offsets)-1)
	for record, links := range s.Each {
		parents[record] = -1
		var longest uint32
		for _, l := range links {
			if int(l.Source) != record && l.Length > longest {
				parents[record], longest = int32(l.Source), l.Length
			}
		}
	}
	return parents
}
